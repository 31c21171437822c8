package format_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
)

const flow = "v0,v1,f\n1,2,0.5\n1,3,-2\n2,3,1234.25\n2,10,0\n3,10,7\n"

func TestSignalsAsPeopleSaveThem(t *testing.T) {
	c, swap := parse(t, square), func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(flow) }
	for name, text := range map[string]string{
		"clean":                 flow,
		"any order":             "v0,v1,f\n10,3,-7\n2,10,0\n3,2,-1234.25\n1,3,-2\n1,2,.5",
		"columns reversed":      "f,v1,v0\n0.5,2,1\n-2,3,1\n1234.25,3,2\n0,10,2\n7,10,3\n",
		"source and target":     swap("v0,v1", " Source , TARGET"),
		"mark and CRLF":         "\ufeff" + swap("\n", "\r\n"),
		"tabs":                  swap(",", "\t"),
		"blanks":                "flow from north to south\n" + swap(",", "  "),
		"semicolons":            swap(",", ";"),
		"decimal commas":        swap(",", ";", ".", ","),
		"tabs and commas":       swap(",", "\t", ".", ","),
		"quoted commas":         swap("0.5", `"0,5"`, "1234.25", `"1234,25"`),
		"hint":                  "sep=|\n" + swap(",", "|"),
		"title":                 "Flows, 2024\nRows:,5\n,,\n" + flow,
		"blank rows":            swap("\n", "\n \n,,\n"),
		"trailing separators":   swap("\n", ",\n"),
		"comments":              "# made by hand\n" + swap("\n2,3", "\n# middle\n2,3"),
		"commented header":      "# " + flow,
		"keys as floats":        swap("1,2,", "1.0,2.000e+00,"),
		"minus sign":            swap("-", "−"),
		"row numbers and notes": ",v0,v1,f,note\n0,1,2,0.5,a\n1,1,3,-2,\n2,2,3,1234.25,b\n3,2,10,0,c\n4,3,10,7,d\n",
		"bare":                  "0.5\n-2\n1234.25\n0\n7\n",
		"bare with header":      "Survey\n\nnet flow\n0.5\n-2\n1234.25\n0\n7\n",
		"bare decimal commas":   "f\n0,5\n-2\n1234,25\n0\n7\n",
		"bare, all commas":      "f\n0,5\n-2,0\n1234,25\n0,0\n7,0\n",
		"bare with notes":       "f,note\n0.5,a\n-2,b\n1234.25,c\n0,d\n7,e\n",
		"bare under a date":     "Survey\n2024-01-31\n0.5\n-2\n1234.25\n0\n7\n",
		"bare from pandas":      ",0\n0,0.5\n1,-2\n2,1234.25\n3,0\n4,7\n",
		"array":                 array(">f4", "False", "5,", "\x3f\x00\x00\x00\xc0\x00\x00\x00\x44\x9a\x48\x00\x00\x00\x00\x00\x40\xe0\x00\x00"),
		"matrix":                "%%MatrixMarket matrix array real general\n5 1\n0.5\n-2\n1234.25\n0\n7\n",
		"TNTP":                  "From To Volume Cost\n1 2 0.5 1\n3 1 2 1\n2 3 1234.25 1\n2 10 3 1\n10 2 3 1\n3 10 7 1\n",
	} {
		s, err := signalFrom(t, c, text, format.SignalOptions{})
		if err != nil || s.Degree != 1 || !slices.Equal(s.Values, []float64{0.5, -2, 1234.25, 0, 7}) {
			t.Errorf("%s: got %v, %v", name, s, err)
		}
	}
}

func TestBadSignals(t *testing.T) {
	c, swap := parse(t, square), func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(flow) }
	for text, want := range map[string]string{
		"":                                     "file is empty",
		"v0,v1\n1,2\n":                         "no column holds values",
		swap("2,10,0\n", ""):                   "1-cell (2,10) is missing",
		flow + "3,1,2\n":                       "input:7: 1-cell (1,3) is repeated from line 3",
		swap("1,3,", "1,10,"):                  "input:3: the complex has no 1-cell (1,10)",
		swap("1,3,", "1,4,"):                   "input:3: the complex has no 1-cell (1,4)",
		swap("1,3,", "3,3,"):                   "input:3: the complex has no 1-cell (3,3)",
		swap("-2", "NaN"):                      `input:3: column "f": "NaN" is not a finite number`,
		swap("-2", "1e999"):                    "not a finite number",
		swap("-2", ""):                         `input:3: column "f": the value is missing`,
		swap("-2", "#DIV/0!"):                  `input:3: column "f": "#DIV/0!" is not a number`,
		swap(".", ","):                         "input:2: row has 4 fields",
		swap("1234.25", `"1,234"`):             "input:4: column \"f\": \"1,234\" has ','",
		swap("1234.25", `"1,234"`, "0.5", "1"): "may mark decimals or thousands",
		swap(",", ";", "1234.25", "1.234", ".", ","):    "input:4: column \"f\": \"1.234\" has '.'",
		swap("v1,f", "v1,v1"):                           "two columns are named",
		swap("v0,v1,f\n", ""):                           "hold the vertices of cells",
		swap("v0,v1", "i,j"):                            "hold the vertices of cells",
		"v0,v1,v2,v3,f\n":                               "has dimension 2",
		"1\n2\n3\n":                                     "has 3 rows of values, but the degrees of the complex need [4, 5, 2]",
		"#N/A\n1\n2\n3\n4\n":                            "input:1: column 1",
		"0,5\n1,25\n2,5\n3,5\n4,5\n":                    "two integers or one number",
		"f\n1\n\n2\n3\n4\n":                             "may be values of degree 1",
		"f\nlost\n1\n2\n3\n4\n":                         "may be values of degree 1",
		"f\n1\x00\n":                                    "input:2: a zero byte",
		"a,b\nc,d\n":                                    "no column holds values",
		array("<f2", "False", "2,", "\x00\x3c\x00\x7c"): "+Inf on 2-cell (2,3,10)",
	} {
		_, err := signalFrom(t, c, text, format.SignalOptions{})
		wantError(t, text, err, want)
	}
	_, err := signalFrom(t, parse(t, "from,to\na,b\n"), "town,f\nb,1\na,2\n", format.SignalOptions{})
	wantError(t, "names without their header", err, "no header calls it a key")
}

func TestDegreeAndColumns(t *testing.T) {
	circle, rows := parse(t, "1 2\n2 3\n1 3\n"), "a,b,c\n1,2,3\n4,5,6\n7,8,9\n"
	_, err := signalFrom(t, circle, rows, format.SignalOptions{})
	wantError(t, "ambiguous", err, "fit degrees 0 and 1")
	s, err := signalFrom(t, circle, rows, format.SignalOptions{Degree: new(1), Columns: []string{"C", "1"}})
	if err != nil || csv(t, circle, s) != "v0,v1,c,a\n1,2,3,1\n1,3,6,4\n2,3,9,7\n" {
		t.Errorf("got %v, %v", s, err)
	}
	_, err = signalFrom(t, parse(t, square), flow, format.SignalOptions{Degree: new(2)})
	wantError(t, "other degree", err, "for degree 1, not 2")
}

func TestOrientationIsParity(t *testing.T) {
	c := parse(t, "1 2 3\n")
	for key, want := range map[string]float64{"1,2,3": 1, "2,3,1": 1, "3,1,2": 1, "2,1,3": -1, "1,3,2": -1, "3,2,1": -1} {
		if s, err := signalFrom(t, c, "v0,v1,v2,f\n"+key+",1\n", format.SignalOptions{}); err != nil || s.Values[0] != want {
			t.Errorf("%s: got %v, %v", key, s, err)
		}
	}

	// Cells that a caller assembled may be in any order and orientation.
	edges := &chain.Shapes{Width: 2, Vertices: []int32{2, 1, 0, 1}}
	c, err := chain.Assemble([]chain.Degree{{Layout: backend.Scalars(3)}, {Layout: backend.Scalars(2), Shapes: edges}}, chain.Vertices{Labels: []int64{-5, 0, 1 << 40}})
	if err != nil {
		t.Fatal(err)
	}
	s, err := signalFrom(t, c, "v0,v1,f\n-5,0,1\n0,1099511627776,2\n", format.SignalOptions{})
	if err != nil || csv(t, c, s) != "v0,v1,f\n1099511627776,0,-2\n-5,0,1\n" {
		t.Errorf("got %v, %v", s, err)
	}
}

func TestWeights(t *testing.T) {
	c := parse(t, "1 2\n2 3\n")
	weights := func(text string) (*chain.InnerProduct, error) {
		return format.ReadWeights(t.Context(), files(t, "w", text), c, 1, format.SignalOptions{})
	}
	const banner = "%%MatrixMarket matrix array real "
	for text, want := range map[string]string{
		"v0,v1,w\n3,2,3\n2,1,2\n":                        "[2 3]",
		"from,to,flow,Weight\n1,2,-1,2\n2,3,0,3":         "[2 3]",
		"2\n3\n":                                         "[2 3]",
		array("|u1", "False", "2,", "\x02\x03"):          "[2 3]",
		banner + "general\n2 1\n2\n3\n":                  "[2 3]",
		banner + "symmetric\n2 2\n2\n-1\n3\n":            "[2 -1 -1 3]",
		array("|u1", "True", "2, 2", "\x02\x01\x01\x03"): "[2 1 1 3]",
	} {
		if w, err := weights(text); err != nil || fmt.Sprint(w.Matrix().Value) != want {
			t.Errorf("%q: got %v, %v", text, w, err)
		}
	}
	for text, want := range map[string]string{
		"v0,v1,w\n1,2,1\n2,3,0\n":               "w:3: weight 0 is not positive",
		array("|i1", "False", "2,", "\x02\xff"): "weight -1 of 1-cell (2,3)",
		"a,b\n1,2\n3,4\n":                       "one column",
		"1\n2\n3\n":                             "degree 1 needs 2",
		banner + "symmetric\n2 2\n1\n2\n1\n":    "positive definite",
		banner + "general\n1 2\n1\n2\n":         "1×2",
	} {
		_, err := weights(text)
		wantError(t, text, err, want)
	}
}

// stalks returns a complex whose cells have names and several coordinates.
func stalks(t testing.TB, names ...string) *chain.Complex {
	t.Helper()
	vertices, _ := backend.NewLayout([]int{2, 0, 1})
	edges, _ := backend.NewLayout([]int{2})
	c, err := chain.Assemble([]chain.Degree{{Layout: vertices, Names: names}, {Layout: edges, Names: []string{"e"}}}, chain.Vertices{})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestSignalsOnStalks(t *testing.T) {
	c := stalks(t, "a", "b", "c")
	for _, text := range []string{"1\n2\n3\n", "Cell,Coordinate,value\nc,0,3\na,1,2\na,0,1\n", "v0,coordinate,value\nc,0,3\na,1,2\na,0,1\n"} {
		s, err := signalFrom(t, c, text, format.SignalOptions{})
		if err != nil || csv(t, c, s) != "cell,coordinate,value\na,0,1\na,1,2\nc,0,3\n" {
			t.Errorf("%q: got %v, %v", text, s, err)
		}
	}
	for rows, want := range map[string]string{
		"e,0,1\n":        `coordinate 1 of 1-cell "e" is missing`,
		"a,0,1\nb,0,1\n": `input:3: cell "b" has 0 coordinates`,
		"a,0,1\nz,0,1\n": `input:3: the complex has no 0-cell "z"`,
	} {
		_, err := signalFrom(t, c, "cell,coordinate,f\n"+rows, format.SignalOptions{})
		wantError(t, rows, err, want)
	}
}

func TestSignalsReadBack(t *testing.T) {
	complexes := []*chain.Complex{{}, parse(t, "5\n"), stalks(t, "@a", "'=b", " c,\n"), stalks(t, "same", "", "same"), parse(t, "%%MatrixMarket matrix array real general\n2 1\n-1\n1\n")}
	for _, family := range generate.Families() {
		c, err := generate.New(t.Context(), family, 40, generate.Options{Shuffle: true})
		if err != nil {
			t.Fatal(err)
		}
		complexes = append(complexes, c)
	}
	r, dir := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	for i, c := range complexes {
		for n := range max(c.Dim(), 0) + 1 {
			s := &chain.Signal{Degree: n, Width: 1 + (i+n)%3}
			s.Names = []string{"v1", "=cmd()", "2024"}[:s.Width]
			for range s.Width * c.Size(n) {
				s.Values = append(s.Values, r.NormFloat64()*math.Pow(10, float64(r.IntN(40)-20)))
			}
			for _, name := range []string{"s.csv", "s.TSV", "s.npy", "s.mtx.gz", "s.vtk"} {
				if name == "s.vtk" && (c.Degree(1).Shapes == nil || n > 3) {
					continue
				}
				path := filepath.Join(dir, name)
				if err := format.SaveSignal(t.Context(), path, c, s); err != nil {
					t.Fatal(err)
				}
				got, err := format.ReadSignal(t.Context(), path, c, format.SignalOptions{Degree: &n})
				if err != nil || !slices.Equal(got.Values, s.Values) || got.Names != nil && !slices.Equal(got.Names, s.Names) {
					t.Errorf("complex %d, degree %d, %s: got %v, %v", i, n, name, got, err)
				}
			}
		}
	}
}

// A long table is cut into chunks, which must not change values or errors.
func TestLongSignals(t *testing.T) {
	c, s := mesh(t, 20_000)
	text := shuffled(csv(t, c, s))
	if got, err := signalFrom(t, c, text, format.SignalOptions{}); err != nil || !slices.Equal(got.Values, s.Values) {
		t.Errorf("shuffled rows differ: %v", err)
	}
	lines := strings.SplitAfter(text, "\n")
	_, err := signalFrom(t, c, text+lines[20_000]+lines[1], format.SignalOptions{})
	wantError(t, "repeats", err, fmt.Sprintf("input:%d: ", len(lines)))
	wantError(t, "repeats", err, "repeated from line 20001")
	lines[15_000], lines[25_000] = "0,0,1\n", "x\n"
	_, err = signalFrom(t, c, strings.Join(lines, ""), format.SignalOptions{})
	wantError(t, "two faults", err, "input:15001: ")
}

// The square has one edge more than it has vertices, so a lost value changes the degree.
func TestFaultyFirstValue(t *testing.T) {
	c := parse(t, square)
	_, err := signalFrom(t, c, "\n2\n3\n4\n5\n", format.SignalOptions{})
	wantError(t, "an empty first value", err, "give the degree")
	var warning string
	_, err = signalFrom(t, c, "about 1\n2\n3\n4\n5\n", format.SignalOptions{Warn: func(w string) { warning = w }})
	if err != nil || !strings.Contains(warning, `"about 1" is taken as a header`) {
		t.Errorf("a word before the first value gives error %v and warning %q", err, warning)
	}
}

func TestKeysOnMixedMesh(t *testing.T) {
	c := parse(t, "OFF\n5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n4 0 1 2 3\n3 1 4 2\n")
	s, err := signalFrom(t, c, "v0,v1,f\n4,2,6\n0,1,1\n3,0,2\n1,2,3\n1,4,4\n2,3,5\n", format.SignalOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := csv(t, c, s), "v0,v1,f\n0,1,1\n0,3,-2\n1,2,3\n1,4,4\n2,3,5\n2,4,-6\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	_, err = signalFrom(t, c, "v0,v1,v2,v3,f\n0,1,2,3,1\n", format.SignalOptions{})
	wantError(t, "the keys of a quadrilateral", err, "only simplices have keys")
}

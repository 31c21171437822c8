package format_test

import (
	stdcsv "encoding/csv"
	"image"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
)

// fuzzComplex checks that whatever reads in a format is a complex, and that its
// fields can be written and read back.
func fuzzComplex(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := format.Read(t.Context(), "-", format.Options{Format: name, Stdin: strings.NewReader(text)})
		if err != nil {
			return
		}
		if err := file.Complex.Check(); err != nil {
			t.Fatal(err)
		}
		if s, err := file.Signal(t.Context(), "", format.SignalOptions{}); err == nil {
			readsBack(t, file.Complex, s)
		}
	})
}

func readsBack(t *testing.T, c *chain.Complex, s *chain.Signal) {
	text := csv(t, c, s)
	if got, err := signalFrom(t, c, text, format.SignalOptions{Degree: &s.Degree}); err != nil || !slices.Equal(got.Values, s.Values) {
		t.Fatalf("%q reads back as %v, %v", text, got, err)
	}
}

const (
	edgeSeed   = "Roads\n\nfrom;to;flow\n\"a;b\";=c;1,5\n=c;d;-2\nd;d;3\n"
	tntpSeed   = "<NUMBER OF LINKS> 2\n~ Tail Head : Volume Cost ;\n1 2 : 5 9 ;\n2 1 : 7 9 ;\n"
	pointSeed  = "x,y,height\n0,0,1\n1,0,2\n0,1.5,3\n"
	matrixSeed = market + "coordinate real symmetric\n% note\n2 2 2\n1 1 2\n2 1 -1.5\n"
)

func FuzzDetection(f *testing.F) {
	fuzzComplex(f, "", square, edgeSeed, tntpSeed, pointSeed, matrixSeed, "0.5 1\n2 3\n", "\xff\xfe1\x00 \x002\x00")
}

func FuzzFacets(f *testing.F) {
	fuzzComplex(f, "facets", square, "# a\n1,2 # b\n3.0\n", "#\nfacets:=[[1,2,4],\n[2,3]];", "{1 2}\n(2 3)")
}

func FuzzEdges(f *testing.F) {
	fuzzComplex(f, "edges", edgeSeed, "1 2 0.5\n2 1.0 1\n", "a;b;7;8\n-;-;m;m\nx;y;1.400,25;(3)\nTotal;;1;2\n", "sep=|\nv0|v1|a|b\n1|2|3|\n")
}

func FuzzDictionaries(f *testing.F) {
	fuzzComplex(f, "edges", "0 1 {'a': 1.5, 'b': 'x, y'}\n(1, 2) 0 {}\n", "a,b,{'w': np.float64(2), 'at': [1, {2: None}]}\n")
}

func FuzzAdjacency(f *testing.F) {
	fuzzComplex(f, "adjacency", matrixSeed, ",a,b\nb,1,\na,0,2\n", "0 1\n-1 0\n")
}

func FuzzTNTP(f *testing.F) {
	fuzzComplex(f, "tntp", tntpSeed, "From To Volume Cost\n1 2 3 4\n", "~\tTail\tHead\t;\n1\t10\t20\t\t;\n")
}

func FuzzPoints(f *testing.F) {
	fuzzComplex(f, "points", pointSeed, "0 0\n1 0\n2 2\n", array("|u1", "False", "3, 2", "121342"))
}

func FuzzMatrix(f *testing.F) {
	fuzzComplex(f, "matrix", matrixSeed, market+"array integer skew-symmetric\n2 2\n1\n", ",e\nu,-1\nv,1\n", array("|i1", "True", "2, 1", "12"))
}

func FuzzArray(f *testing.F) {
	fuzzComplex(f, "npy", array("<f2", "True", "2, 2", "12345678"), array(">i4", "False", "1,", "1234"), array("|b1", "False", "", "1"))
}

func FuzzPNG(f *testing.F) {
	box := image.Rect(0, 0, 3, 2)
	fuzzComplex(f, "png", string(encode(f, image.NewGray(box))), string(encode(f, image.NewNRGBA64(box))))
}

func FuzzSignal(f *testing.F) {
	for _, seed := range []string{
		flow, "f\n0,5\n1\n2\n3\n4\n", "cell,coordinate,f\na,0,1\na,1,2\nc,0,3\n", "from;to;\"f\"\na;b;1,5\nc;b;2\n",
		array("|u1", "False", "2, 2", "1234"), matrixSeed, tntpSeed,
	} {
		f.Add(seed)
	}
	complexes := []*chain.Complex{parse(f, square), parse(f, "from,to\na,b\nb,c\n"), stalks(f, "a", "b", "c"), {}}
	f.Fuzz(func(t *testing.T, text string) {
		for _, c := range complexes {
			if s, err := signalFrom(t, c, text, format.SignalOptions{}); err == nil {
				readsBack(t, c, s)
			}
			w, err := format.ReadWeights(t.Context(), "-", c, 1, format.SignalOptions{Stdin: strings.NewReader(text)})
			if err == nil && w.Size() != c.Size(1) {
				t.Fatalf("%d weights for %d coordinates", w.Size(), c.Size(1))
			}
		}
	})
}

// FuzzNames checks that any name of a cell or a column reads back, and never
// starts a field as a formula would.
func FuzzNames(f *testing.F) {
	for _, name := range []string{"=1+1", "'=x", "'s", "a\"b,\nc", " -1", "# x", "NaN", "source", "\t@", "1,5"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		for _, cells := range [][]string{{name, "b", "c"}, nil} {
			c, s := stalks(t, cells...), &chain.Signal{Width: 2, Values: []float64{1, 2, 3, 4, 5, 6}, Names: []string{name, name}}
			readsBack(t, c, s)
			r := stdcsv.NewReader(strings.NewReader(csv(t, c, s)))
			rows, err := r.ReadAll()
			if err != nil || len(rows) != 4 {
				t.Fatalf("encoding/csv finds %q, %v", rows, err)
			}
			for _, field := range slices.Concat(rows...) {
				if strings.IndexAny(strings.TrimSpace(field), "=+-@") == 0 {
					t.Fatalf("field %q is a formula", field)
				}
			}
		}
	})
}

func FuzzMatching(f *testing.F) {
	f.Add("degree,upper,lower\n2,1,4\n")
	f.Add("1;0;0\n\n1;2.0;3")
	f.Fuzz(func(t *testing.T, text string) {
		pairs, _ := format.ReadMatching(t.Context(), "-", strings.NewReader(text))
		for i, p := range pairs {
			if p.Degree < 1 || min(p.Upper, p.Lower) < 0 || i > 0 && p.Line <= pairs[i-1].Line {
				t.Fatalf("pair %d is %+v", i, p)
			}
		}
	})
}

package format_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// flowsOf returns the table of a file's own signal, and the warnings.
func flowsOf(t *testing.T, name, text string, opt format.Options) (table, warnings string) {
	t.Helper()
	f := read(t, files(t, name, text), opt)
	if len(f.Fields) == 0 {
		return cells(f.Complex), strings.Join(f.Warnings, "\n")
	}
	var b strings.Builder
	s := trial.Must(f.Signal(t.Context(), "", format.SignalOptions{}))
	if err := (format.WriteOptions{PlainNames: true}).WriteSignal(t.Context(), &b, "csv", f.Complex, s); err != nil {
		t.Fatal(err)
	}
	return b.String(), strings.Join(f.Warnings, "\n")
}

func wantWarning(t *testing.T, what, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("%q: warns %q, want %q", what, got, want)
	}
}

func TestLinksAsPeopleSaveThem(t *testing.T) {
	const (
		path = "v0,v1,f\na,b,1400.25\nb,c,-2000\n"
		tntp = "<NUMBER OF NODES> 3\n<END OF METADATA>\n"
	)
	for _, test := range [][4]string{
		{"a.csv", "from,to,f\na,b,\"1,400.25\"\nb,c,\"(2,000)\"\n", path},
		{"a.csv", "from;to;f\nb;c;-2.000\na;b;1.400,25\n", path},
		{"a.csv", "from;to;f\na;b;1'400.25\nb;c;(2'000)\n", path},
		{"a.tsv", "from\tto\tf\na\tb\t1\u202f400,25\nb\tc\t−2\u202f000\n", path},
		{"a.csv", "from;to;f\na;b;1,234\nb;c;1,234,567\n", "v0,v1,f\na,b,1234\nb,c,1234567\n"},
		{"a.csv", "from,to,f\n,,vehicles\na,b,1400.25\nb,c,-2000\n", path, "line 2 as a row of units"},
		{"a.csv", "p,q,f\n[-],[-],[m³/s]\na,b,1400.25\nb,c,-2000\n", path, "line 2 as a row of units"},
		{"a.csv", "from,to,f\na,b,1400.25\nb,c,-2000\n,,\nTotal,,7\n\n", path, "line 5 as a row of totals"},
		{"a.csv", "from,to,f\na,b,1400.25\nb,c,-2000\nYhteensä,,-599.75\n", path, "row of totals"},
		{"a.csv", "from,to,f\na,b,1\nTotal,b,1\n", "v0,v1,f\nTotal,b,1\na,b,1\n"},

		{"a.csv", "Von,Nach,6,12,18\na,b,1,2,3\n", "v0,v1,6,12,18\na,b,1,2,3\n", "header with numbers for names"},
		{"a.csv", "u,v,2019,2024\n1,2,0.5,1\n2,3,2,3\n", "v0,v1,2019,2024\n1,2,0.5,1\n2,3,2,3\n", "header with numbers for names"},
		{"a.csv", "0,1,2\na,b,0.5\n", "v0,v1,2\na,b,0.5\n", "header with numbers for names"},
		{"a.csv", "Von,Nach,7\na,b,1\n", "v0,v1,value\nNach,Von,-7\na,b,1\n", "the first row is read as a link"},
		{"a.csv", "a,b,1,2,3\nb,c,4,5,6\n", "v0,v1,3,4,5\na,b,1,2,3\nb,c,4,5,6\n"},
		{"a.csv", "0,1,2\n1,2,0.5\n", "v0,v1,value\n0,1,2\n1,2,0.5\n", "if it numbers the columns"},

		{"a", "# x\n(0, 1) (0, 0) {'f': np.float64(2.5), 'at': (1, 2), 'on': True}\n", "v0,v1,f,on\n\"(0, 0)\",\"(0, 1)\",-2.5,-1\n", `"at" holds no numbers`},
		{"a", "New York,Bern,{'a': 1, 'b': 2}\nBern,Sion,{'b': 4, 'a': 3}\n", "v0,v1,a,b\nBern,\"New York\",-1,-2\nBern,Sion,3,4\n"},
		{"a.txt", "a b 1e-05\nb c 2\n", "v0,v1,value\na,b,1e-05\nb,c,2\n"},
		{"a.csv", "from,a,b,All\na,0,3,3\nb,0,0,0\nAll,0,3,3\n", "v0,v1,weight\na,b,3\n", "skipped the totals"},
		{"a.csv", "from,to,f\n,,-\na,b,1400.25\nb,c,2000-\n", path, "line 2 as a row of units"},
		{"a.csv", ",1,2,3\n3,,4,\n1,0,5,\n2,1,0,0\n", "v0,v1,weight\n1,2,4\n2,3,-4\n", "cancels 2 of the 10"},

		{"a.tntp", "~\tFrom\tTo\tToll\tVolume\tCost\t;\n\t1\t2\t\t5\t9\t;\n\t2\t3\t1\t6\t\t;\n", "v0,v1,Volume\n1,2,5\n2,3,6\n"},
		{"a.tntp", "~ Link From To Volume ;\n7 1 2 5 ;\n", "v0,v1,Volume\n1,2,5\n"},
		{"a.tntp", "From To Volume Cost\n1 10 20 5 9\n2 20 30 6 9\n", "v0,v1,Volume\n10,20,5\n20,30,6\n", "link's number"},
		{"a.tntp", "From To Volume Capacity Cost\n1 2 5 9\n2 3 6 9\n", "v0,v1,Volume\n1,2,5\n2,3,6\n"},
		{"a.tntp", "~ Init node Term node Capacity Free Flow Time ;\n1 2 5 9 ;\n2 3 6 ;\n", "3,2"},
		{"a.tntp", tntp + "1 10 20 ;\n2 20 30 ;\n", "3,2", "link's number"},
		{"a.tntp", tntp + "1 2 ;\n2 3 ;\n", "3,2"},
		{"a.tntp", tntp + "1 2 5\n", "v0,v1,Volume\n1,2,5\n", "counts 3 nodes, but the links have 2"},
	} {
		got, warnings := flowsOf(t, test[0], test[1], format.Options{})
		if got != test[2] {
			t.Errorf("%q gives %q, want %q", test[1], got, test[2])
		}
		wantWarning(t, test[1], warnings, test[3])
	}
	for text, want := range map[string]string{
		"from,to,f\na,b,\"1,400.25\"\nb,c,\"14,00.5\"\n": `a.csv:3: column "f": "14,00.5" is not a number`,
		"from;to;f\na;b;1,400.25\nb;c;1.400,25\n":        `a.csv:3: column "f": "1.400,25" has ','`,
		"from,to,f\na,b,x\nb,c,1\n":                      `a.csv:2: column "f": "x" is not a number`,
		"0 1 {}\nNew York Bern {}\n":                     `a.csv:2: "New York Bern" is not two nodes`,
	} {
		_, err := format.Read(t.Context(), files(t, "a.csv", text), format.Options{})
		wantError(t, text, err, want)
	}
}

func TestMarginsOfSignals(t *testing.T) {
	c := parse(t, square)
	for text, want := range map[string]string{
		"v0,v1,f\n-,-,kg/s\n1,2,1.5\n1,3,2.5\n2,3,3.5\n2,10,4.5\n3,10,5.5\n,,17.5\n":          "row of totals",
		"name,f\na,1.5\nb,2.5\nc,3.5\nd,4.5\ne,5.5\nSumme,17.5\n":                             "row of totals",
		"f\nkW\n1.5\n2.5\n3.5\n4.5\n5.5\n17.5\n":                                              "row of totals",
		"0\n1.5\n2.5\n3.5\n4.5\n5.5\n":                                                        "header that numbers the columns",
		",f\n0,1.5\n1,2.5\n3,3.5\n2,4.5\n4,5.5\n":                                             "2 follows 3 on line 5",
		"\"\",f\n1,1.5\n2,2.5\n3,3.5\n4,4.5\n5,5.5\n":                                         "",
		"1 2 {'f': 1.5}\n3 1 {'f': -2.5}\n2 3 {'f': 3.5}\n2 10 {'f': 4.5}\n3 10 {'f': 5.5}\n": "",
	} {
		warnings := ""
		s, err := signalFrom(t, c, text, format.SignalOptions{Warn: func(w string) { warnings += w }})
		if err != nil || fmt.Sprint(s.Values) != "[1.5 2.5 3.5 4.5 5.5]" {
			t.Errorf("%q gives %v, %v", text, s, err)
		}
		wantWarning(t, text, warnings, want)
	}
}

func TestEndsAndEncoding(t *testing.T) {
	const text = "n,\xca\xf3\xe4\xe0,\xce\xf2,7\nx,\xe0,\xe1,5\n" // Windows-1251
	opt := format.Options{Encoding: "cp1251", Ends: []string{"от", "Куда"}}
	got, _ := flowsOf(t, "a.csv", text, opt)
	if got != "v0,v1,7\nа,б,-5\n" {
		t.Errorf("got %q", got)
	}

	// A signal in UTF-8 with the same columns needs no options of its own.
	f := read(t, files(t, "a.csv", text), opt)
	s, err := f.Signal(t.Context(), files(t, "b.csv", "От,Куда,g\nа,б,3\n"), format.SignalOptions{Encoding: opt.Encoding})
	if err != nil || s.Values[0] != 3 {
		t.Errorf("signal is %v, %v", s, err)
	}
	_, err = format.Read(t.Context(), files(t, "a.csv", "from,to\na,\x81\n"), format.Options{Encoding: "Shift_JIS"})
	wantError(t, "wrong code page", err, "a.csv:2: text is not in the encoding")
}

func TestFileOrder(t *testing.T) {
	for _, test := range []struct {
		name, complex, values, want string
		degree                      int
	}{
		{"a.txt", "2 1 3\n0 1 2\n", "f\n5\n6\n", "[6 -5]", 2},
		{"a.off", "OFF\n5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n3 1 4 2\n4 0 1 2 3\n", array("|u1", "False", "2,", "\x05\x06"), "[6 -5]", 2},
		{"a.csv", "from,to\nb,c\nb,a\na,b\n", "f\n5\n6\n2\n", "[-4 5]", 1},
	} {
		f, values := read(t, files(t, test.name, test.complex), format.Options{}), files(t, "values", test.values)
		s, err := f.Signal(t.Context(), values, format.SignalOptions{Order: format.FileOrder, Degree: &test.degree})
		if err != nil || fmt.Sprint(s.Values) != test.want {
			t.Fatalf("%s: got %v, %v; want %s", test.name, s, err, test.want)
		}
		var out strings.Builder
		err = format.WriteOptions{Source: f, Order: format.FileOrder}.WriteSignal(t.Context(), &out, "mtx", f.Complex, s)
		if test.degree == 1 {
			wantError(t, "netted links", err, "3 rows for 2 cells")
			continue
		}
		if err != nil || !strings.HasSuffix(out.String(), "1 1 5\n2 1 6\n") {
			t.Errorf("%s: wrote %q, %v", test.name, &out, err)
		}
		for order, want := range map[format.Order]string{format.DefaultOrder: "--order file", format.CellOrder: ""} {
			warnings := ""
			s := trial.Must(f.Signal(t.Context(), values, format.SignalOptions{Order: order, Warn: func(w string) { warnings += w }}))
			if fmt.Sprint(s.Values) != "[5 6]" {
				t.Errorf("%s in cell order: %v", test.name, s.Values)
			}
			wantWarning(t, test.name, warnings, want)
		}
	}
}

func TestUnoriented(t *testing.T) {
	f := read(t, files(t, "a.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 2 1 7\n"), format.Options{})
	for _, source := range []string{"color", files(t, "keyed.csv", "v0,v1,v2,f\n0,2,1,7\n")} {
		for unoriented, want := range map[bool]float64{false: -7, true: 7} {
			s := trial.Must(f.Signal(t.Context(), source, format.SignalOptions{Unoriented: unoriented}))
			if s.Values[0] != want {
				t.Errorf("%s, unoriented %t: %v", source, unoriented, s.Values)
			}
		}
	}
}

func TestWeightedEdgesAreNoticed(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{40, 4000} {
		c, _ := mesh(t, size)
		var triangles strings.Builder
		if err := format.WriteFacets(t.Context(), &triangles, c); err != nil {
			t.Fatal(err)
		}
		_, warnings := flowsOf(t, "a.txt", shuffled(triangles.String()), format.Options{})
		wantWarning(t, "triangles", warnings, "")
		for _, weights := range []int{3, 1000} {
			var edges strings.Builder
			for _, e := range rng.Perm(c.Cells(1)) {
				ends := c.Degree(1).Shapes.Cell(e)
				fmt.Fprintln(&edges, ends[0]+1000, ends[1]+1000, rng.IntN(weights))
			}
			_, warnings := flowsOf(t, "a.txt", edges.String(), format.Options{})
			wantWarning(t, fmt.Sprint(size, weights), warnings, "--format edges")
		}
	}
}

func TestForeignFormatsAreNamed(t *testing.T) {
	c := read(t, files(t, "ours.mat", square), format.Options{}).Complex // a name alone is no reason to refuse
	got := cells(parse(t, "(1 2)\n(2 3)\n"))
	if got != "3,2" {
		t.Errorf("facets in round brackets give %s", got)
	}
	for _, test := range [][3]string{
		{"a.inp", "Job 1\n*Node\n", "Abaqus"},
		{"a.ele", "1 3 0\n1 4 2 3\n", "TetGen"},
		{"a.txt", "digraph G {\n a -> b\n}\n", "Graphviz"},
		{"a.mesh", "MFEM mesh v1.0\n", "MFEM"},
		{"a.png", "\xff\xd8\xff\xe0", "JPEG"},
		{"a.vtu", `<?xml version="1.0"?><VTKFile type="PUnstructuredGrid"/>`, "only lists other files"},
		{"a.csv", "\x89HDF\r\n\x1a\n\x00", "HDF5"},
		{"a.off", "<!DOCTYPE html>\n", "web page"},
		{"a", `{"directed": false, "nodes": []}`, "node-link"},
	} {
		path := files(t, test[0], test[1])
		_, err := format.Read(t.Context(), path, format.Options{})
		wantError(t, test[0], err, test[2])
		_, err = format.ReadSignal(t.Context(), path, c, format.SignalOptions{})
		wantError(t, test[0]+" as a signal", err, test[2])
	}
}

func TestErrorsCanBeMatched(t *testing.T) {
	ctx, path := t.Context(), files(t, "a.txt", "1 2\nx\n")
	_, err := format.Read(ctx, path, format.Options{})
	at, ok := errors.AsType[*format.Error](err)
	if !ok || at.File != path || at.Line != 2 {
		t.Errorf("got %#v", err)
	}

	failure := func(_ any, err error) error { return err }
	s := chain.NewSignal(0, nil)
	for name, err := range map[string]error{
		"ReadSignal":   failure(format.ReadSignal(ctx, path, nil, format.SignalOptions{})),
		"ReadWeights":  failure(format.ReadWeights(ctx, path, nil, 0, format.SignalOptions{})),
		"ReadPoints":   failure(format.ReadPoints(ctx, path, nil, nil)),
		"File.Signal":  failure(new(format.File).Signal(ctx, "", format.SignalOptions{})),
		"WriteSignal":  format.WriteSignal(ctx, io.Discard, "csv", nil, s),
		"WriteVectors": format.WriteVectors(ctx, io.Discard, "vtk", nil, nil),
		"WriteFacets":  format.WriteFacets(ctx, io.Discard, nil),
		"WriteMatrix":  format.WriteMatrix(ctx, io.Discard, (*mat.Dense)(nil)),
		"WriteSparse":  format.WriteSparse(ctx, io.Discard, (*backend.Matrix)(nil)),
		"Folder":       format.SaveMatrixFolder(ctx, t.TempDir(), nil, map[string]mat.Matrix{"a": (*chain.Signal)(nil)}),
		"Cliques":      failure(simplicial.Cliques(ctx, nil, 2)),
		"Signal":       failure(generate.Signal(nil, "normal", 0, 1)),
	} {
		wantError(t, name, err, "nil")
	}
}

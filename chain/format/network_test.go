package format_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format"
)

func TestFlows(t *testing.T) {
	for _, test := range [][3]string{
		{"a.csv", "from,to,flow\n10,2,5\n2,10,1\n2,3,4\n3,2,4\n2,10,0.5\n3,3,7\n", "v0,v1,flow\n2,3,0\n2,10,-3.5\n3,3,7\n"},
		{"a.csv", "id,Target,kind,Source,a,b\n1,x,road,y,1,2\n", "v0,v1,a,b\nx,y,-1,-2\n"},
		{"a.csv", "from,to,f\n1,2.0,1\n2,10.0,2\n", "v0,v1,f\n1,2,1\n2,10,2\n"},
		{"a.csv", "from,to,f\n7,007,1\n", "v0,v1,f\n'007,7,-1\n"},
		{"a.csv", "from,to,f\n\u00e9,b,1\nb, e\u0301 ,3\n", "v0,v1,f\nb,\u00e9,2\n"},
		{"a.csv", "from;to;f\nZ\xfcrich;\"a;\"\"b\"\"\nc\";1,5\n", "v0,v1,f\nZürich,\"a;\"\"b\"\"\nc\",1.5\n"},
		{"a.csv", "from,to,f\n#go,=1+1,1\n", "v0,v1,f\n\"#go\",'=1+1,1\n"},
		{"a.csv", "start,end,f\na,b,1\n", "v0,v1,f\na,b,1\n"},
		{"a.edges", "a b 2\nc b 3\n", "v0,v1,value\na,b,2\nb,c,-3\n"},
		{"a.tntp", "<NUMBER OF LINKS> 2\n<END OF METADATA>\n~ Tail Head : Volume Cost ;\n\t1 2 : 5 9 ;\n\t2 1 : 7 9;\n", "v0,v1,Volume\n1,2,-2\n"},
	} {
		path := files(t, test[0], test[1])
		f := read(t, path, format.Options{})
		for _, source := range []string{"", path} {
			s, err := f.Signal(t.Context(), source, format.SignalOptions{})
			if err != nil {
				t.Fatal(err)
			}
			got := csv(t, f.Complex, s)
			if got != test[2] {
				t.Errorf("%q gives %q, want %q", test[1], got, test[2])
			}
			if again, err := signalFrom(t, f.Complex, got, format.SignalOptions{}); err != nil || csv(t, f.Complex, again) != got {
				t.Errorf("%q reads back as %v, %v", got, again, err)
			}
		}
	}
}

func TestFieldsByName(t *testing.T) {
	f := read(t, files(t, "a.csv", "from,to,flow,toll,lanes\na,b,1,,2\nb,c,3,5,4\n"), format.Options{})
	if s, err := f.Signal(t.Context(), "Lanes", format.SignalOptions{}); err != nil || fmt.Sprint(s.Values) != "[2 4]" {
		t.Errorf("one field: %v, %v", s, err)
	}
	if s, err := f.Signal(t.Context(), "", format.SignalOptions{Columns: []string{"3", "flow"}}); err != nil || fmt.Sprint(s.Values) != "[2 1 4 3]" {
		t.Errorf("two fields: %v, %v", s, err)
	}
	wantError(t, "gaps", errors.Join(f.Gaps()...), `a.csv:2: column "toll": the value is missing`)
	_, err := f.Signal(t.Context(), "toll", format.SignalOptions{})
	wantError(t, "gap", err, `a.csv:2: column "toll": the value is missing; fill it in, or choose other columns with --column`)
	_, err = f.Signal(t.Context(), "speed", format.SignalOptions{})
	wantError(t, "absent", err, `no field "speed", only "flow", "toll", "lanes"`)
}

func TestFill(t *testing.T) {
	// A tetrahedron and a pentagon share the edge c-d, and b has a loop.
	path := files(t, "a.csv", "from,to\na,b\na,c\na,d\nb,b\nb,c\nb,d\nc,d\nd,e\ne,f\nf,g\ng,c\n")
	for text, want := range map[string]string{"none": "7,11", "triangles": "7,11,4", "3": "7,11,4,1", "cliques:9": "7,11,4,1", "cycles": "7,11,4", "cycles:5": "7,11,5"} {
		fill, err := format.ParseFill(text)
		if err != nil {
			t.Fatal(err)
		}
		c := read(t, path, format.Options{Fill: fill}).Complex
		if err := c.Check(); err != nil || cells(c) != want {
			t.Errorf("%s: %s cells, %v; want %s", text, cells(c), err, want)
		}
	}
	for _, text := range []string{"0", "cycles:2", "cliques:x", "all"} {
		_, err := format.ParseFill(text)
		wantError(t, text, err, "cliques:DIMENSION")
	}

	var complete strings.Builder
	for i := range 80 {
		for j := range i {
			fmt.Fprintln(&complete, i, j)
		}
	}
	for text, want := range map[string]string{complete.String(): "too large", square: "only a graph"} {
		_, err := format.Read(t.Context(), files(t, "a.txt", text), format.Options{Fill: format.Fill{Cliques: 15}})
		wantError(t, "fill", err, want)
	}
}

func TestNamesSurviveSpreadsheets(t *testing.T) {
	for mark, names := range map[string][]string{
		"'": {"007", "1-2", "1E5", "1e-5", "1.10", "3/4", "12:30", "$5", "(5)", "MAR1", "Sept-2", "2-Jan", "2020-01-02T10:00", "5pm", "true", "1234567890123456", "'007", "=A1"},
		"":  {"7", "0", "A1", "1a", "E5", "May", "Marl1", "'90s"},
	} {
		for _, name := range names {
			field := name
			if name == "'007" {
				field = mark + name
			}
			f := read(t, files(t, "links.csv", "from,to,f\n"+field+",zz,1\n"), format.Options{})
			text := csv(t, f.Complex, f.Fields[0].Signal)
			if want := "v0,v1,f\n" + mark + name + ",zz,1\n"; text != want {
				t.Errorf("wrote %q, want %q", text, want)
			}
			if got := parse(t, text).CellName(0, 0); got != name {
				t.Errorf("%q reads back as %q", name, got)
			}
			if _, err := signalFrom(t, f.Complex, text, format.SignalOptions{}); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestEdgeListsWithoutKeys(t *testing.T) {
	if f := read(t, files(t, "links.csv", "u,v,weight\n1,2,5\n2,3,7\n"), format.Options{}); cells(f.Complex) != "3,2" {
		t.Errorf("weighted edges give the cells %s", cells(f.Complex))
	}
	if f := read(t, files(t, "links.txt", "a b\nb c\nc a\n"), format.Options{}); cells(f.Complex) != "3,3" {
		t.Errorf("two columns of names give the cells %s", cells(f.Complex))
	}
	for text, want := range map[string]string{
		"a b c\nb c d\n":     "is not an integer; if this is an edge list",
		"0 1 1 0\n1 0 0 1\n": "repeated; if this is no facet list, name its format, such as adjacency",
	} {
		_, err := format.Read(t.Context(), files(t, "links.txt", text), format.Options{})
		wantError(t, text, err, want)
	}
}

func TestGraphsInArrays(t *testing.T) {
	for name, test := range map[string]struct{ shape, values, format, cells string }{
		"tails over heads":     {"2, 5", "\x00\x01\x02\x03\x00" + "\x01\x02\x03\x00\x02", "edges", "4,5"},
		"a directed adjacency": {"3, 3", "\x00\x01\x00" + "\x00\x00\x01" + "\x00\x00\x00", "adjacency", "3,2"},
	} {
		path := files(t, "a.npy", array("|u1", "False", test.shape, test.values))
		wantWarning(t, name, strings.Join(read(t, path, format.Options{}).Warnings, ""), "read as an image; --format "+test.format)
		if got := cells(read(t, path, format.Options{Format: test.format}).Complex); got != test.cells {
			t.Errorf("%s: got the cells %s, want %s", name, got, test.cells)
		}
	}
}

package format_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format"
)

func TestFacetLists(t *testing.T) {
	for _, text := range []string{
		square,
		"# a square\n\n 1\t2  3 # first\n2 3 10",
		"\ufeff1 2 3 \r\n1 2\r\n2 3 10\r\n10\r\n",
		"1,2,3\n2, 3, 10,\n",
		"1.000e+00 2.000e+00 3.000e+00\n2.0 3.0 10.0\n",
		"1\u00a02\u00a03\n2 3 10\n",
		"### [a square]\nfacets:=[ [ 1, 2, 3 ],\n  [ 2, 3,\n 10 ] ];\n",
		"facets =\n[[1,2,3],[2,3,10],[]]",
		"[(1, 2, 3), (2, 3, 10)]",
		"{1 2 3}\n{2 3 10}\n",
	} {
		var b strings.Builder
		if err := format.WriteFacets(t.Context(), &b, parse(t, text)); err != nil || b.String() != "1 2 3\n2 3 10\n" {
			t.Errorf("%q gives %q, %v", text, b.String(), err)
		}
	}
}

// Long files are cut into chunks, and their widths guessed from the last line.
func TestLongFacetLists(t *testing.T) {
	const n = 40_000
	var strip strings.Builder
	for v := range n {
		fmt.Fprintln(&strip, v, v+1, v+2)
	}
	for _, text := range []string{strip.String(), "# strip\n\n" + strip.String(), strip.String() + "7\n", "7\n" + strip.String(), strip.String() + "# end"} {
		if got, want := cells(parse(t, text)), fmt.Sprintf("%d,%d,%d", n+2, 2*n+1, n); got != want {
			t.Errorf("got %s cells, want %s", got, want)
		}
	}
	_, err := format.Read(t.Context(), files(t, "a.txt", strip.String()+"x\n"+strip.String()+"y\n"), format.Options{})
	wantError(t, "two faults", err, "a.txt:40001: ")
}

func TestDetection(t *testing.T) {
	for _, test := range []struct{ name, text, format, cells string }{
		{"empty.txt", "# nothing\n", "facets", ""},
		{"path", "1 2\n2 3\n", "facets", "3,2"},
		{"list.json", "[[1, 2, 3]]", "facets", "3,3,1"},
		{"links.txt", "Source Target\n1 2\n", "edges", "2,1"},
		{"snap.txt", "# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", "edges", "3,2"},
		{"pairs.CSV", "1,2\n2,3\n", "edges", "3,2"},
		{"flows.csv", "1,2,0.5\n2,3,1\n", "edges", "3,2"},
		{"names.tsv", "a\tb\nb\tc\n", "edges", "3,2"},
		{"roads", "From \tTo \tVolume \tCost \n1 \t2 \t5 \t1 \n", "tntp", "2,1"},
		{"cloud.csv", "id;Y;X\n1;0;0\n2;1,5;0\n3;0;1,5\n", "points", "3,3,1"},
		{"cloud.txt", "0.5 0.5\n1.5 0.5\n0.5 1.5\n", "points", "3,3,1"},
		{"flat.xyz", "0 0 7\n1 0 7\n0 1 7\n", "points", "3,3,1"},
		{"incidence.csv", "-1,0\n1,-1\n0,1\n", "matrix", "3,2"},
		{"incidence", "%%MatrixMarket matrix coordinate pattern general\n3 2 0\n", "mtx", "3,2"},
		{"grid", array("|u1", "False", "2, 2", "1234"), "npy", "4,4,1"},
	} {
		f, err := format.Read(t.Context(), files(t, test.name, test.text), format.Options{})
		if err != nil {
			t.Error(err)
		} else if f.Format != test.format || cells(f.Complex) != test.cells {
			t.Errorf("%s is %s with cells %s", test.name, f.Format, cells(f.Complex))
		}
	}
}

func TestBadComplexes(t *testing.T) {
	wide := ""
	for v := range 60 {
		wide += fmt.Sprint(v, " ")
	}
	for _, test := range [][3]string{
		{"a.txt", "1 2 3\n2 x 4\n", `a.txt:2: facet list: "x" is not an integer`},
		{"a.txt", "1 2 3\n2 3.5 4\n", `a.txt:2: facet list: "3.5"`},
		{"a.txt", "1 2 3\n\n2 4 2\n", "a.txt:3: vertex 2 is repeated"},
		{"a.txt", "1 99999999999999999999\n", "too large"},
		{"a.txt", wide, "a.txt:1: a facet of 60 vertices"},
		{"a", "#\nfacets:=[[1,2],\n[2,3]", "a:3: file ends inside brackets"},
		{"a", "[[1,2],3]", "outside the brackets"},
		{"a", "[[1,2)]", "closes no bracket"},
		{"a", "[[[1,2]]]", "inside a facet"},
		{"a", "[[1,2]]\n[[2,3]]", "a:2: a second list"},
		{"a.csv", "1,2,3\n2,3,4\n", "cannot tell"},
		{"a.csv", "v0,v1,v2\n1,2,3\n", "not of edges"},
		{"a.csv", "from,to,flow\n", "no links"},
		{"a.csv", "from,to,flow\na,b,1\nc,,2\n", `a.csv:3: column "to": the name is missing`},
		{"a.csv", "from,to,flow\na,b,1\nb,c,n/a\n", `a.csv:3: column "flow": "n/a" is not a number`},
		{"a.csv", "from,to\n\"a,b\n", "a.csv:2: a quote is never closed"},
		{"a.csv", "from,to,a" + strings.Repeat(",b", 2000) + strings.Repeat("\n1,2,3", 2000), "nearly all rows lack values"},
		{"a.csv", "x,y,z\n0,0,0\n1,0,1\n", "only planar"},
		{"a.tntp", "From To Volume Cost\n1 2 5 1\n2 1 5\n", "a.tntp:3: link has 3 fields"},
		{"a.json", `{"cells": []}`, "no reader"},
		{"a", "VERTEX_SE2 0 0 0 0\n", "no reader"},
		{"a.xlsx", "PK\x03\x04", "workbook"},
		{"a", "\x01\x02\x00\x00\x03", "binary data"},
		{"a.npy", array("<f8", "False", "1000000, 1000000", ""), "takes 8000000000000 bytes"},
		{"a.npy", array("<c16", "False", "0,", ""), "c16"},
	} {
		_, err := format.Read(t.Context(), files(t, test[0], test[1]), format.Options{})
		wantError(t, test[0], err, test[2])
	}
}

func TestOptions(t *testing.T) {
	path := files(t, "a.csv", "1,2,3\n2,3,4\n")
	for name, want := range map[string]string{"facets": "4,5,2", "EDGES": "3,2", "matrix": "2,3"} {
		if got := cells(read(t, path, format.Options{Format: name}).Complex); got != want {
			t.Errorf("as %s: %s cells, want %s", name, got, want)
		}
	}
	if _, err := format.Read(t.Context(), path, format.Options{Format: "dwg"}); !errors.Is(err, format.ErrUnknown) {
		t.Errorf("unknown format gives %v", err)
	}

	points := files(t, "a.csv", "x,y\n0,0\n4,0\n0,3\n")
	for radius, want := range map[float64]string{1.6: "3,1", 2.1: "3,2", math.Inf(1): "3,3,1"} {
		if got := cells(read(t, points, format.Options{Radius: radius}).Complex); got != want {
			t.Errorf("radius %v: %s cells, want %s", radius, got, want)
		}
	}

	own := format.Options{Readers: []format.Reader{{
		Name: "own", Extensions: []string{".own"},
		Sniff: func(data []byte) bool { return data[0] == '{' },
		Read: func(context.Context, []byte) (*format.File, error) {
			return &format.File{Complex: parse(t, square), Warnings: []string{"beware"}}, nil
		},
	}}}
	for _, path := range []string{files(t, "a.OWN.gz", "1 2"), files(t, "a", `{"cells": []}`)} {
		if f := read(t, path, own); f.Format != "own" || f.Warnings[0] != path+": beware" {
			t.Errorf("added reader gives %+v", f)
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := format.Read(ctx, path, format.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancellation gives %v", err)
	}
}

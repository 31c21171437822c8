package main

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format"
)

// newFormatDesk has small files as common programs write them.
func newFormatDesk(t *testing.T) *desk {
	dir, err := filepath.Abs("testdata/formats")
	w := newDesk(t)
	w.check(err)
	w.check(os.CopyFS(".", os.DirFS(dir)))
	return w
}

// roundTrip compresses without loss, and reconstructs to a file.
func (w *desk) roundTrip(complex, flags, out string) {
	w.Helper()
	w.ok("compress %s %s --pairs 0 -o a.morsel", complex, flags)
	w.ok("reconstruct %s a.morsel -o %s", complex, out)
}

func TestFilesAsProgramsWriteThem(t *testing.T) {
	w := newFormatDesk(t)
	for line, want := range map[string][2]string{
		"numbered-links.tntp":                {"[3 3] []", "link's number"},
		"empty-field.tntp":                   {"[3 3] []"},
		"networkx-two.edgelist":              {"[4 4] [{weight} {cap}]", "read as a flow"},
		"networkx-default.edgelist":          {"[3 3] [{weight}]", "read as a flow"},
		"networkx-weighted.txt":              {"[4 4] [{value}]"},
		"hours.csv":                          {"[3 3] [{7} {8} {9}]"},
		"line.csv --ends 3,2":                {"[3 3] [{h7}]", `"Line" holds no numbers`},
		"blank.csv":                          {"[3 2] [{h6} {h7} {h8}]", `blank.csv:3: column "h7"`},
		"twoway.csv":                         {"[3 2] [{trips}]", "netted on 1 edge(s), which cancels 200 of the 205"},
		"blanked-cell.vtk":                   {"[16 24 8] [{rho}]", "1 cell(s) that the file marks as hidden"},
		"adjacency.mtx":                      {"[5 5] []", "square symmetric matrix is read as the boundary ∂₁; --format adjacency"},
		"adjacency.mtx --format adjacency":   {"[5 5] []"},
		"weighted-edges.txt":                 {"[7 11 4] []", "look like weighted edges; --format edges"},
		"weighted-edges.txt --format edges":  {"[4 4] [{value}]"},
		"weighted-edges.txt --format facets": {"[7 11 4] []"},
		"triangles.npy":                      {"[6 7 2] [{value}]", "read as an image; --format facets"},
		"triangles.npy --format facets":      {"[4 5 2] []"},
		"little-endian.off":                  {"[4 5 2] []"},
		"braces.off":                         {"[4 5 2] []"},
		"square.vtu":                         {"[4 5 2] []"},
		"square.mesh":                        {"[4 5 2] []"},
		"free-text-header.ply":               {"[4 5 2] []", "line 3"},
		"extra-face-values.ply":              {"[4 5 2] []", "from line 14"},
		"extra-record.ply":                   {"[3] []", "1 row(s) after the 3"},
		"two-views.msh":                      {"[4 5 2] [{pressure} {temperature}]"},
	} {
		var got struct {
			Cells  []int
			Fields []struct{ Name string }
		}
		w.json(&got, "info %s", line)
		w.same(line, fmt.Sprint(got.Cells, got.Fields), want[0])
		_, _, stderr := w.run("info %s", line)
		if !strings.Contains(stderr, want[1]) || want[1] == "" && stderr != "" {
			t.Errorf("%s: warns %q, want %q", line, stderr, want[1])
		}
	}
	w.same("hole", w.get("info blanked-cell.vtk").Betti, []int{1, 1, 0})
	w.same("a cycle", w.get("info adjacency.mtx --format adjacency").Betti, []int{1, 1})
}

func TestValuesAsProgramsWriteThem(t *testing.T) {
	w := newFormatDesk(t)
	for _, test := range [][3]string{
		{"byte-scalars.vtk", "", "v0,ct\n0,0\n1,1\n2,100\n3,255\n"},
		{"networkx-weighted.txt", "--keep cycles", "v0,v1,value\n0,1,5\n0,2,-9\n1,2,7\n2,3,4\n"},
		{"replacement-character.csv", "--keep cycles", "v0,v1,flow\nBern,Sion,2\nBern,Z\ufffdrich,-1\n"},
		{"mesh-only.msh", "--signal data-only.msh", "v0,temperature\n0,1\n1,2\n2,3\n3,4\n"},
		{"two.txt", "--signal flow.npz", "v0,v1,flow\n0,1,0\n0,2,1\n1,2,2\n1,3,3\n2,3,4\n"},
		{"line.csv --ends 3,2", "--keep cycles", "v0,v1,h7\nBasel,Bern,1\nBasel,Sion,-2\nBern,Sion,3\n"},
		{"blank.csv", "--keep cycles --column h8", "v0,v1,h8\nBasel,Bern,-3\nBasel,Sion,4\n"},
		{"clock.csv", "--keep cycles", "v0,v1,'08:00,'09:00\nBasel,Bern,-1,-2\nBasel,Sion,3,4\n"},
		{"clock.csv --plain-names", "--keep cycles", "v0,v1,08:00,09:00\nBasel,Bern,-1,-2\nBasel,Sion,3,4\n"},
		{"unsorted-edges.csv --order file", "--keep cycles --degree 1 --signal file-order.csv", "v0,v1,flow\n0,1,30\n0,2,20\n1,2,-10\n"},
	} {
		w.roundTrip(test[0], test[1], "back.csv")
		w.same(test[0], w.read("back.csv"), test[2])
	}

	// What goes in without keys in the file's order comes out in it.
	w.ok("reconstruct unsorted-edges.csv a.morsel --order file -o back.mtx")
	w.same("file order", w.matrix("back.mtx").RawMatrix().Data, []float64{10, 20, 30})

	// Both cells have positive volume, so the twin that orients them alike has their density.
	w.roundTrip("lagrange-wedge.vtk", "--keep cycles", "back.vtk")
	f, err := format.Read(t.Context(), "back.vtk", format.Options{})
	w.check(err)
	w.same("density", f.Fields[len(f.Fields)-1].Signal.Values, []float64{1, 1})
}

func TestDoubtfulAndForeignFiles(t *testing.T) {
	w := newFormatDesk(t)
	w.warns("index column is not in order", "hodge two.txt --signal pandas-sorted.csv -o -")
	w.warns("--order file", "hodge unsorted-edges.csv --signal file-order.csv --degree 1 -o -")
	for name, want := range map[string]string{"triangle.graphml": "is a GraphML network", "ansys.msh": "is an ANSYS Fluent mesh"} {
		w.fails(exitFailure, want, "info %s", name)
		w.fails(exitFailure, want, "hodge two.txt --signal %s -o -", name)
	}
	_, _, stderr := w.run("compress blank.csv --keep cycles -o a.morsel")
	w.same("one error", stderr, "morsel: blank.csv:3: column \"h7\": the value is missing; fill it in, or choose other columns with --column\n")
	w.fails(exitUsage, "two columns", "info line.csv --ends 2")
	w.fails(exitUsage, "not a known code page", "info line.csv --encoding klingon")

	w.write("jp.csv", "from,to,flow\n\x93\x8c\x8b\x9e,\x91\xe5\x8d\xe3,5\n")
	w.warns("--encoding", "info jp.csv")
	w.roundTrip("jp.csv --encoding shift-jis", "--keep cycles", "back.csv")
	w.same("Shift-JIS", w.read("back.csv"), "v0,v1,flow\n大阪,東京,-5\n")
}

func TestPlacesAndMatrixFormat(t *testing.T) {
	w := newFormatDesk(t)
	w.write("places.csv", "node,x,y\n3,1,1\n0,0,0\n1,1,0\n2,0,1\n")
	w.ok("compress two.txt --signal flow.npz -o a.morsel")
	for _, line := range []string{"hodge two.txt --signal flow.npz", "reconstruct two.txt a.morsel"} {
		w.ok("%s --points places.csv -o out.vtu", line)
		f, err := format.Read(t.Context(), "out.vtu", format.Options{})
		w.check(err)
		w.same(line, f.Complex.Vertices().Points, [][3]float64{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}})
	}
	w.fails(exitFailure, "which is an input", "hodge two.txt --signal flow.npz --points places.csv -o places.csv")

	w.ok("reduce blanked-cell.vtk --matrix-format npz -o reduced")
	w.same("reduced", w.get("info reduced").Betti[:2], []int{1, 1})
	w.same("zip", w.read("reduced/d1.npz")[:2], "PK")
}

func TestImageComesBack(t *testing.T) {
	w := newDesk(t)
	img := image.NewGray16(image.Rect(0, 0, 5, 4))
	for i := range 20 {
		img.SetGray16(i%5, i/5, color.Gray16{Y: uint16(i * i % 200)}) // would fit 8 bits
	}
	var file bytes.Buffer
	w.check(png.Encode(&file, img))
	w.write("in.png", file.String())
	w.roundTrip("in.png", "", "back.png")
	w.same("image", w.read("back.png"), file.String())
	w.ok("compress in.png --ratio 0.5 -o a.morsel")
	w.warns("rounded or clipped", "reconstruct in.png a.morsel -o back.png")
}

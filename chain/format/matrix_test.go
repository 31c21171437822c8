package format_test

import (
	"archive/zip"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain/format"
)

const market = "%%MatrixMarket matrix "

func TestMatrices(t *testing.T) {
	for text, want := range map[string]string{
		market + "coordinate real general\n% note\n\n2 3 4\n1 1 1.5\n2 3 1D1\n1 1 1\n2 1 0\n": "[2.5 0 0; 0 0 10]",
		market + "COORDINATE Pattern Symmetric\r\n2 2 2\r\n1 1\r\n2 1\r\n":                    "[1 1; 1 0]",
		market + "coordinate integer skew-symmetric\n2 2 1\n2 1 3":                            "[0 -3; 3 0]",
		market + "coordinate real symmetric\n2 2 1\n1 2 3":                                    "[0 3; 3 0]",
		market + "array real general\n2 2\n1\n2\n3 4\n":                                       "[1 3; 2 4]",
		market + "array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n":                              "[1 2 3; 2 4 5; 3 5 6]",
		market + "array integer skew-symmetric\n3 3\n1\n2\n3\n":                               "[0 -1 -2; 1 0 -3; 2 3 0]",
		"1;0,5\n0;0\n":          "[1 0.5; 0 0]",
		",e,f\nu,-1,0\nv,1,2\n": "[-1 0; 1 2]",
		array("|i1", "True", "2, 2", "\x01\x02\x03\xff"): "[1 3; 2 -1]",
	} {
		m, err := format.ReadMatrix(t.Context(), files(t, "m", text))
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		if got := fmt.Sprintf("%.3g", mat.Formatted(m, mat.FormatMATLAB())); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
		var b strings.Builder
		if err := format.WriteMatrix(t.Context(), &b, m); err != nil {
			t.Fatal(err)
		}
		if again, err := format.ReadMatrix(t.Context(), files(t, "m", b.String())); err != nil || !mat.Equal(m, again) {
			t.Errorf("%q reads back as %v, %v", b.String(), again, err)
		}
	}
	for text, want := range map[string]string{
		"2 2 1\n1 1 1\n": "starts with %%MatrixMarket",
		market + "array complex general\n1 1\n1 2\n":                "m.mtx:1: the matrix is complex",
		market + "coordinate real general\n2 2 1\n0 1 1\n":          "m.mtx:3: entry (0, 1) lies outside",
		market + "coordinate real general\n2 2 2\n1 1 1\n":          "m.mtx:2: the size line calls for 2 entries, but 1 follow",
		market + "coordinate real general\n2 2 1\n1 1 1 2\n":        `m.mtx:3: "2" follows`,
		market + "coordinate real general\n2 2 1\n1 1 nan\n":        "not a finite number",
		market + "coordinate integer general\n2 2 1\n1 1 0.5\n":     "not an integer",
		market + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n": "both triangles",
		market + "coordinate real general\n1000000000000 1 0\n":     "claims 1000000000000 rows",
		market + "coordinate real general\n1 2000000000 0\n":        "over the limit",
		market + "array real general\n100000 100000\n1\n":           "only 2 bytes follow",
	} {
		_, err := format.ReadMatrix(t.Context(), files(t, "m.mtx", text))
		wantError(t, text, err, want)
	}
}

func TestMatrixFolders(t *testing.T) {
	const b1, b2t = "-1,-1,0\n1,0,-1\n0,1,1\n", "1,-1,1\n"
	folder := func(namesAndContents ...string) string { return filepath.Dir(files(t, namesAndContents...)) }
	f := read(t, folder("B1_day.csv", b1, "B2t_day.csv", b2t, "flow.csv", "0.5\n2\n3\n", "README.md", "?"), format.Options{})
	s, err := f.Signal(t.Context(), "", format.SignalOptions{Degree: new(1)})
	if err != nil || cells(f.Complex) != "3,3,1" || csv(t, f.Complex, s) != "value\n0.5\n2\n3\n" {
		t.Errorf("got %s cells and %v, %v", cells(f.Complex), s, err)
	}
	if got := cells(read(t, folder("d1.csv", b1, "d3.csv", "1\n2\n"), format.Options{}).Complex); got != "3,3,2,1" {
		t.Errorf("a missing boundary gives %s cells", got)
	}
	for want, names := range map[string][]string{
		"∂∂ is not zero":       {"d1.csv", b1, "d2.csv", "1\n1\n1\n"},
		"would fit transposed": {"d1.csv", b1, "d2.csv", b2t},
		"are both boundary 1":  {"d1.csv", b1, "B1.csv", b1},
		"no boundary matrices": {"notes.txt", ""},
		"numbered 0":           {"d0.csv", b1},
		"d1.csv:1: column 1":   {"d1.csv", "#DIV/0!,-1,0\n1,0,-1\n0,1,1\n"},
		"d1.csv:2: column 3":   {"d1.csv", "-1,-1,0\n1,0\n0,1,1\n"},
	} {
		_, err := format.Read(t.Context(), folder(names...), format.Options{})
		wantError(t, names[0], err, want)
	}
}

func TestAnIncidenceMatrixWithoutSigns(t *testing.T) {
	const path = "1,0\n1,1\n0,1\n"
	// The same path, as scipy.sparse.save_npz stores NetworkX's default.
	stored := zipped(zip.Store, sparse("csc", "\x03\x00\x00\x00\x02\x00\x00\x00", "data", "\x01\x01\x01\x01", "indices", "\x00\x01\x01\x02", "indptr", "\x00\x02\x04")...)
	for file, opt := range map[string]format.Options{
		files(t, "b.npz", stored): {}, files(t, "b.csv", path): {Format: "matrix"}, filepath.Dir(files(t, "d1.csv", path)): {},
	} {
		wantWarning(t, file, strings.Join(read(t, file, opt).Warnings, ""), "has no signs")
	}
	dense := files(t, "b.npy", array("|u1", "False", "3, 5", "\x01\x01\x00\x01\x01\x01\x00\x01\x01\x00\x00\x01\x01\x00\x01"))
	wantWarning(t, "as an image", strings.Join(read(t, dense, format.Options{}).Warnings, ""), "--format matrix")
	if f := read(t, files(t, "b.csv", "-1,0\n1,-1\n0,1\n"), format.Options{Format: "matrix"}); len(f.Warnings) > 0 {
		t.Errorf("a signed matrix draws %q", f.Warnings)
	}
}

func TestSaveMatrixFolder(t *testing.T) {
	dir, c := filepath.Join(t.TempDir(), "out"), parse(t, square)
	if err := format.SaveMatrixFolder(t.Context(), dir, c, map[string]mat.Matrix{"psi1": mat.NewDense(1, 1, []float64{0.1})}); err != nil {
		t.Fatal(err)
	}
	wantError(t, "stale boundary", format.SaveMatrixFolder(t.Context(), dir, parse(t, "1 2\n"), nil), "d2.mtx would pass for a part")
	got := read(t, dir, format.Options{}).Complex
	if !mat.Equal(got.Boundary(1), c.Boundary(1)) || !mat.Equal(got.Boundary(2), c.Boundary(2)) {
		t.Error("boundaries differ")
	}
	if text, err := os.ReadFile(filepath.Join(dir, "psi1.mtx")); err != nil || string(text) != market+"coordinate real general\n1 1 1\n1 1 0.1\n" {
		t.Errorf("extra matrix is %q, %v", text, err)
	}
	wantError(t, "facets of matrices", format.SaveFacets(t.Context(), filepath.Join(dir, "a.txt"), got), "not distinct simplices")
}

func TestMatchings(t *testing.T) {
	const text = "degree,upper,lower\n2,1,4\n1,0,0\n"
	matching := func(text string) ([]format.Pair, error) {
		return format.ReadMatching(t.Context(), "-", strings.NewReader(text))
	}
	want := []format.Pair{{Degree: 2, Upper: 1, Lower: 4, Line: 2}, {Degree: 1, Line: 3}}
	for _, text := range []string{text, "Lower;Upper;Degree;loss\n4;1;2;0,5\n0;0;1;0\n", "\n2,1,4\n1,0,0"} {
		if got, err := matching(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{text, "degree,upper,lower,split\n2,1,4,0\n1,0,0,1\n"} {
		want[1].Split = strings.Contains(text, "split")
		var b strings.Builder
		if err := format.WriteMatching(t.Context(), &b, want); err != nil || b.String() != text {
			t.Errorf("wrote %q, %v", b.String(), err)
		}
		if got, err := matching(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{text + "0,1,1\n": "input:4: ", text + "1,-1,1\n": "input:4: ", text + "1,1\n": "missing", "a,b,c\n1,2,3\n": "needs the header"} {
		_, err := matching(text)
		wantError(t, text, err, want)
	}
}

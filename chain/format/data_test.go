package format_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/morse"
)

// The Hodge norms of the sample signals are tested through this package in package hodge.

// The expected values were computed with GUDHI, NumPy and SciPy.
func TestSampleHomology(t *testing.T) {
	table, err := os.ReadFile(sample.Path(t, "homology.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		row := strings.Fields(line)
		t.Run(row[0], func(t *testing.T) {
			f := read(t, sample.Path(t, row[0]), format.Options{})
			if got := cells(f.Complex); got != row[1] {
				t.Errorf("cells are %s, want %s", got, row[1])
			}
			data, err := os.ReadFile(f.Path)
			if err != nil {
				t.Fatal(err)
			}
			if piped := read(t, "-", format.Options{Stdin: bytes.NewReader(data)}); piped.Format != f.Format {
				t.Errorf("content tells %s, and the extension %s", piped.Format, f.Format)
			}
			if testing.Short() && f.Complex.Cells(1) > 20_000 {
				return
			}
			betti, err := morse.Engine{Backend: csr.Backend{}}.Betti(t.Context(), f.Complex)
			if got := strings.ReplaceAll(fmt.Sprint(betti), " ", ","); err != nil || got != "["+row[2]+"]" {
				t.Errorf("Betti numbers are %s, %v; want %s", got, err, row[2])
			}
		})
	}
}

func TestSampleCells(t *testing.T) {
	for name, want := range map[string]string{
		"flows/SiouxFalls_flow.tntp":    "24,38,2",
		"flows/ChicagoSketch_flow.tntp": "933,1475,112",
		"flows/forex":                   "25,300,2300",
		"grids/3d_hole.npy":             "27,54,36,8",
		"grids/microaneurysms.png":      "10404,20604,10201",
	} {
		var opt format.Options
		if filepath.Ext(name) == ".tntp" {
			opt.Fill.Cliques = 2
		}
		f := read(t, sample.Path(t, name), opt)
		if _, err := f.Signal(t.Context(), "", format.SignalOptions{}); err != nil || cells(f.Complex) != want {
			t.Errorf("%s: cells are %s, %v; want %s", name, cells(f.Complex), err, want)
		}
	}
}

// The expected values were computed with scipy.io.mmread.
func TestSampleMatrices(t *testing.T) {
	for name, want := range map[string]string{
		"LFAT5.mtx":          "14×14 46 8764004916",
		"can___24.mtx":       "24×24 160 408250",
		"full.mtx":           "3×3 9 35.75",
		"full_symmetric.mtx": "4×4 16 4567.176677",
		"n3c4-b4.mtx":        "6×15 30 -1245",
		"skew_int32.mtx":     "6×6 18 -600007356",
	} {
		m, err := format.ReadMatrix(t.Context(), sample.Path(t, "matrices/"+name))
		if err != nil {
			t.Fatal(err)
		}
		sum := 0.0
		m.DoNonZero(func(i, j int, v float64) { sum += float64((i+1)*(j+1)*(j+1)) * v })
		if got := fmt.Sprintf("%d×%d %d %.10g", m.Rows, m.Cols, len(m.Value), sum); got != want {
			t.Errorf("%s: size, entries and weighted sum are %s, want %s", name, got, want)
		}
	}
	_, err := format.ReadMatrix(t.Context(), sample.Path(t, "matrices/complex.mtx"))
	wantError(t, "complex.mtx", err, "is complex")
}

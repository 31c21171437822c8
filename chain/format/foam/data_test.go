package foam_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestSolvedTutorials(t *testing.T) {
	for _, run := range []struct {
		name, time string
		cells      int
		fields     []string
	}{
		{"elbow", "10", 918, []string{"phi", "U", "p"}},
		{"pitzDaily", "281", 12225, []string{"phi", "U", "p"}},
		{"airFoil2D", "313", 10720, []string{"phi"}},
		{"TJunction", "0.5", 3875, []string{"phi", "U", "p"}},
		{"channel395", "2", 60000, []string{"phi"}},
	} {
		t.Run(run.name, func(t *testing.T) {
			dir := sample.Path(t, "foam/"+run.name)
			m := trial.Must(foam.ReadMesh(t.Context(), dir))
			c := trial.Must(m.Complex(t.Context()))
			if err := c.Check(); err != nil || c.Cells(3) != run.cells {
				t.Fatalf("%d cells, want %d; check: %v", c.Cells(3), run.cells, err)
			}
			for _, name := range run.fields {
				f := trial.Must(m.ReadField(t.Context(), filepath.Join(dir, run.time, name)))
				if back := rewritten(t, m, f); !slices.Equal(back.Signal.Values, f.Signal.Values) {
					t.Errorf("%s changed on the way through a file", name)
				}
				if name != "phi" {
					continue
				}
				t.Logf("the frame of phi takes %d bytes", len(f.Frame))
				if len(f.Frame) > 32 {
					t.Errorf("the frame takes %d bytes", len(f.Frame))
				}
				// The solver balanced every cell, so any wrong sign shows.
				net := make([]float64, m.Cells)
				c.Boundary(3).DoNonZero(func(face, cell int, sign float64) { net[cell] += sign * f.Signal.Values[face] })
				worst := math.Max(slices.Max(net), -slices.Min(net))
				if largest := slices.Max(f.Signal.Values); worst > 1e-3*largest {
					t.Errorf("a cell has the net flux %g, and the largest flux is %g", worst, largest)
				}
			}
		})
	}
}

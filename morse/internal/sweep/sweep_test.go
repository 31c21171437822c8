package sweep

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

// ends marks the rows in which the columns end.
func ends(m *backend.Matrix) []bool {
	marks := make([]bool, m.Rows)
	for _, end := range m.Start[1:] {
		marks[m.Index[end-1]] = true
	}
	return marks
}

func TestTheSweepIsAPerfectMorseMatching(t *testing.T) {
	engine := morse.Engine{Backend: csr.Backend{}}
	for _, family := range []string{"alpha", "torus", "tetrahedral", "voxels"} {
		c := trial.Must(generate.New(t.Context(), family, 60, generate.Options{Seed: 1, Shuffle: true}))
		laws := spmat.Transpose(c.Boundary(1))
		order := Order(laws, c.Boundary(1))
		laws = spmat.Permute(laws, order, spmat.Range(laws.Cols))
		reduced, _ := Echelon(laws)
		d := spmat.Permute(c.Boundary(2), order, spmat.Range(c.Size(2)))
		moves := trial.Must(Match(t.Context(), engine.Backend, d, c.Boundary(3), ends(reduced)))

		// Moves that start in different rows are independent, so each row that has one is matched.
		matched := len(slices.Compact(slices.Clone(moves.First))) - 1
		critical, betti := c.Size(1)-matched-reduced.Cols, trial.Must(engine.Betti(t.Context(), c))[1]
		if critical != betti {
			t.Errorf("%s: %d critical edges for a Betti number of %d", family, critical, betti)
		}
		for row := range d.Rows {
			for move := moves.First[row]; move < moves.First[row+1]; move++ {
				rows, values := moves.Column(int(move))
				if int(rows[0]) != row || values[0] != 1 {
					t.Fatalf("%s: a move of row %d starts with %g in row %d", family, row, values[0], rows[0])
				}
			}
		}
		cycles := trial.Must(Cycles(t.Context(), laws, reduced))
		if cycles.Cols != c.Size(1)-reduced.Cols {
			t.Errorf("%s: %d cycles", family, cycles.Cols)
		}
		for name, m := range map[string]*backend.Matrix{"moves": moves.Matrix, "cycles": cycles} {
			if mat.Norm(trial.Mul(spmat.Dense(laws).T(), spmat.Dense(m)), 1) != 0 || len(m.Index) < 3*m.Cols {
				t.Errorf("%s: some %s are no cycles", family, name)
			}
		}
	}
}

package multigrid

import (
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

func (s *Solver) Levels() int { return len(s.levels) }

// Aggregated returns the next level by aggregation, and the prolongation.
func Aggregated(d *backend.Matrix, lengths []float64) (next, p *mat.Dense) {
	groups, contracted := normal(d, spmat.Transpose(d), lengths).aggregate()
	p = mat.NewDense(d.Cols, groups.count, nil)
	for i, c := range groups.coarse {
		if c != none {
			p.Set(i, int(c), groups.sign[i])
		}
	}
	return dense(contracted), p
}

// Eliminated returns the next level by elimination, and the inclusion of its nodes.
func Eliminated(d *backend.Matrix, lengths []float64) (next, inclusion *mat.Dense) {
	g := normal(d, spmat.Transpose(d), lengths)
	coarse, kept := g.independent()
	inclusion = mat.NewDense(d.Cols, len(kept), nil)
	for c, i := range kept {
		inclusion.Set(int(i), c, 1)
	}
	return dense(g.eliminate(coarse, kept)), inclusion
}

func dense(g *graph) *mat.Dense {
	a := mat.NewDense(g.len(), g.len(), nil)
	for i := range g.len() {
		a.Set(i, i, g.diagonal[i])
		to, values := g.arcs(int32(i))
		for p, j := range to {
			a.Set(i, int(j), values[p])
		}
	}
	return a
}

package sheaf

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
)

// Random returns a sheaf on a regular complex whose stalks have dimensions from
// 0 to largest, and whose maps are random but for having to commute. About a
// third of them have less than the rank that this leaves them.
func Random(ctx context.Context, base *chain.Complex, largest int, seed uint64) (*Sheaf, error) {
	if err := checkStalk(largest); err != nil {
		return nil, err
	}
	rng := source(seed)
	b, err := over(ctx, base, largest, func() int { return max(rng.IntN(largest+1), rng.IntN(largest+1)) })
	if err != nil {
		return nil, err
	}
	return b.restrict(func(n, cell int, faces []int32, signs []float64) ([]table, error) {
		rows, below := b.levels[n].layout.Dim(cell), b.levels[n-1].layout
		maps := make([]table, len(faces))
		if n == 1 {
			for f, face := range faces {
				maps[f] = randomMap(rng, rows, below.Dim(int(face)))
			}
			return maps, nil
		}
		free, err := leftKernel(b.localCoboundary(n-1, faces, signs))
		if err != nil {
			return nil, err
		}
		all := randomMap(rng, rows, free.rows).times(free).transposed()
		for f, face := range faces {
			cols := below.Dim(int(face))
			maps[f], all.values = table{cols, rows, all.values[:cols*rows]}.transposed(), all.values[cols*rows:]
			// A map that is forced to vanish must do so exactly.
			if floats.Norm(maps[f].values, 2) < 1e-10 {
				clear(maps[f].values)
			}
		}
		return maps, nil
	})
}

// localCoboundary returns the rows of δ of the listed n-cells, each times its
// coefficient, without the columns that they do not meet.
func (b *builder) localCoboundary(n int, cells []int32, coefficients []float64) table {
	rows, cols, first := 0, 0, map[int32]int{}
	for _, cell := range cells {
		rows += b.levels[n].layout.Dim(int(cell))
		for _, a := range b.levels[n].into(int(cell)) {
			if _, ok := first[a.face]; !ok {
				first[a.face], cols = cols, cols+b.levels[n-1].layout.Dim(int(a.face))
			}
		}
	}
	local, top := zeros(rows, cols), 0
	for c, cell := range cells {
		for _, a := range b.levels[n].into(int(cell)) {
			r := b.restriction(n, int(cell), a)
			for i := range r.rows {
				floats.AddScaled(local.row(top + i)[first[a.face]:][:r.cols], coefficients[c]*float64(a.sign), r.row(i))
			}
		}
		top += b.levels[n].layout.Dim(int(cell))
	}
	return local
}

// leftKernel returns orthonormal rows that span all x with x t = 0.
func leftKernel(t table) (table, error) {
	if len(t.values) == 0 {
		return scalar(t.rows, 1), nil
	}
	var svd mat.SVD
	if !svd.Factorize(t, mat.SVDFullU) {
		return table{}, errors.New("singular value decomposition did not converge")
	}
	var u mat.Dense
	svd.UTo(&u)
	rank := svd.Rank(1e-12)
	basis, err := tableOf(u.T(), t.rows, t.rows)
	return table{t.rows - rank, t.rows, basis.values[rank*t.rows:]}, err
}

// randomMap returns a matrix whose singular values are 0 or from ½ to 2.
func randomMap(rng *rand.Rand, rows, cols int) table {
	rank := min(rows, cols)
	if rank > 0 && rng.IntN(3) == 0 {
		rank = rng.IntN(rank)
	}
	core := zeros(rows, cols)
	for i := range rank {
		core.row(i)[i] = math.Exp2(2*rng.Float64() - 1)
	}
	return rotation(rng, rows).times(core).times(rotation(rng, cols))
}

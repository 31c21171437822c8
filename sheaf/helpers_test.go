package sheaf_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/sheaf"
)

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("error is %v, want it to contain %s", err, part)
		}
	}
}

func simplices(facets ...[]int) *chain.Complex {
	return trial.Must(simplicial.New(context.Background(), facets))
}

// A space is a small complex with known Betti numbers.
type space struct {
	name    string
	complex *chain.Complex
	betti   []int
}

func spaces() []space {
	var torus [][]int
	for i := range 7 {
		torus = append(torus, []int{i, (i + 1) % 7, (i + 3) % 7}, []int{i, (i + 2) % 7, (i + 3) % 7})
	}
	return []space{
		{"graph", simplices([]int{0, 1}, []int{1, 2}, []int{0, 2}, []int{2, 3}, []int{0, 3}, []int{1, 3}, []int{4, 5}, []int{6}), []int{3, 3}},
		{"torus", simplices(torus...), []int{1, 2, 1}},
		{"book with a handle", simplices([]int{0, 1, 2}, []int{0, 1, 3}, []int{0, 1, 4}, []int{2, 5}, []int{3, 5}), []int{1, 1, 0}},
		{"squares", trial.Must(cubical.New(context.Background(), 3, 4)), []int{1, 0, 0}},
		{"solid", simplices([]int{0, 1, 2, 3}, []int{1, 2, 3, 4}), []int{1, 0, 0, 0}},
	}
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// gauge returns a random invertible matrix that is far from orthogonal.
func gauge(rng *rand.Rand, n int) *mat.Dense {
	for {
		if g := mat.NewDense(n, n, normals(rng, n*n)); mat.Cond(g, 2) < 8 && mat.Norm(g, 2) > 0.5 {
			return g
		}
	}
}

// rebased returns s with a random change of basis in every stalk.
func rebased(s *sheaf.Sheaf, seed uint64) *sheaf.Sheaf {
	rng := rand.New(rand.NewPCG(seed, 1))
	cells, maps := slices.Collect(s.Cells()), slices.Collect(s.Maps())
	gauges := map[string]*mat.Dense{}
	for _, c := range cells {
		if c.Stalk > 0 {
			gauges[c.ID] = gauge(rng, c.Stalk)
		}
	}
	for i, m := range maps {
		if gauges[m.Face] != nil && gauges[m.Coface] != nil {
			var inverse, product mat.Dense
			trial.Must(0, inverse.Inverse(gauges[m.Face]))
			product.Product(gauges[m.Coface], m.Matrix, &inverse)
			maps[i].Matrix = &product
		}
	}
	return trial.Must(sheaf.New(context.Background(), cells, maps))
}

// withInner returns s with a random inner product on most stalks.
func withInner(s *sheaf.Sheaf, seed uint64) *sheaf.Sheaf {
	rng := rand.New(rand.NewPCG(seed, 2))
	cells := slices.Collect(s.Cells())
	for i, c := range cells {
		if c.Stalk > 0 && rng.IntN(4) > 0 {
			var w mat.SymDense
			w.SymOuterK(1, gauge(rng, c.Stalk))
			cells[i].Inner = &w
		}
	}
	return trial.Must(sheaf.New(context.Background(), cells, slices.Collect(s.Maps())))
}

// A reference is a sheaf as dense matrices, assembled from its cells and maps
// alone. Since gonum has no empty matrices, each degree from −1 to one past the
// top ends in a spare coordinate that nothing maps to or from.
type reference struct {
	sizes       map[int]int // without the spare coordinate
	gram, delta map[int]*mat.Dense
	top         int
}

func referenceOf(s *sheaf.Sheaf) reference {
	r := reference{map[int]int{}, map[int]*mat.Dense{}, map[int]*mat.Dense{}, s.Complex().Dim()}
	start, degree := map[string]int{}, map[string]int{}
	for c := range s.Cells() {
		start[c.ID], degree[c.ID] = r.sizes[c.Degree], c.Degree
		r.sizes[c.Degree] += c.Stalk
	}
	for n := -1; n <= r.top+1; n++ {
		r.delta[n] = mat.NewDense(r.sizes[n+1]+1, r.sizes[n]+1, nil)
		r.gram[n] = mat.DenseCopyOf(mat.NewDiagDense(r.sizes[n]+1, slices.Repeat([]float64{1}, r.sizes[n]+1)))
	}
	for c := range s.Cells() {
		if i := start[c.ID]; c.Inner != nil {
			r.gram[c.Degree].Slice(i, i+c.Stalk, i, i+c.Stalk).(*mat.Dense).Copy(c.Inner)
		}
	}
	for m := range s.Maps() {
		if rows, cols := m.Matrix.Dims(); rows*cols > 0 {
			i, j := start[m.Coface], start[m.Face]
			block := r.delta[degree[m.Face]].Slice(i, i+rows, j, j+cols).(*mat.Dense)
			block.Apply(func(p, q int, v float64) float64 { return v + float64(m.Sign)*m.Matrix.At(p, q) }, block)
		}
	}
	return r
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func inverse(a mat.Matrix) *mat.Dense {
	var inv mat.Dense
	trial.Must(0, inv.Inverse(a))
	return &inv
}

// boundary returns the adjoint of the coboundary into degree n.
func (r reference) boundary(n int) *mat.Dense {
	return product(inverse(r.gram[n-1]), r.delta[n-1].T(), r.gram[n])
}

func (r reference) laplacian(n int) *mat.Dense {
	l := product(r.boundary(n+1), r.delta[n])
	l.Add(l, product(r.delta[n-1], r.boundary(n)))
	return l
}

// image returns an orthonormal basis of the image of a, or nil if a is zero.
func image(a mat.Matrix) mat.Matrix {
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		panic("no singular values")
	}
	rank := 0
	for _, v := range svd.Values(nil) {
		if v > 1e-9 {
			rank++
		}
	}
	if rank == 0 {
		return nil
	}
	var u mat.Dense
	svd.UTo(&u)
	return u.Slice(0, u.RawMatrix().Rows, 0, rank)
}

func rank(a mat.Matrix) (n int) {
	if basis := image(a); basis != nil {
		_, n = basis.Dims()
	}
	return n
}

func (r reference) cohomology() []int {
	dims := make([]int, r.top+1)
	for n := range dims {
		dims[n] = r.sizes[n] - rank(r.delta[n]) - rank(r.delta[n-1])
	}
	return dims
}

// padded returns m with a spare row and column.
func padded(m mat.Matrix) *mat.Dense {
	rows, cols := m.Dims()
	p := mat.NewDense(rows+1, cols+1, nil)
	if rows*cols > 0 {
		p.Copy(m)
	}
	return p
}

func times(d int, betti []int) []int {
	out := slices.Clone(betti)
	for n := range out {
		out[n] *= d
	}
	return out
}

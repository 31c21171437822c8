package multigrid_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/multigrid"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// A lattice describes a square grid with some of its diagonals.
type lattice struct {
	diagonals float64 // the share of the squares that have one
	decades   float64 // that the weights of the edges span
	flipped   float64 // the share of the edges whose ends have one sign
	gaps      float64 // the share of the edges that are missing
}

var lattices = map[string]lattice{
	"squares":   {},
	"triangles": {diagonals: 1},
	"weighted":  {diagonals: 1, decades: 6},
	"signed":    {diagonals: 1, flipped: 0.01},
	"pieces":    {diagonals: 0.5, gaps: 0.55},
}

// incidence returns the matrix with a row for each edge and columns of length
// 1 or 0, and the lengths that they had.
func (l lattice) incidence(rng *rand.Rand, side int32) (d *backend.Matrix, lengths []float64) {
	var terms []spmat.Triplet
	join := func(i, j int32, wanted bool) {
		if !wanted || j >= side*side || rng.Float64() < l.gaps {
			return
		}
		e, w := int32(len(terms)/2), math.Pow(10, -l.decades*rng.Float64()/2)
		terms = append(terms, spmat.Triplet{Row: e, Col: i, Value: w}, spmat.Triplet{Row: e, Col: j, Value: math.Copysign(w, l.flipped-rng.Float64())})
	}
	for i := range side * side {
		join(i, i+side, true)
		join(i, i+1, (i+1)%side != 0)
		join(i, i+side+1, (i+1)%side != 0 && rng.Float64() < l.diagonals)
	}
	d = spmat.FromTriplets(len(terms)/2, int(side*side), terms)
	lengths = spmat.ColumnNorms(d)
	for j, length := range lengths {
		_, values := d.Column(j)
		floats.Scale(1/length, values)
	}
	return d, lengths
}

// project returns the projection of y on the columns of d, and the steps taken.
func project(t *testing.T, d *backend.Matrix, lengths, y []float64) ([]float64, int) {
	t.Helper()
	dt := spmat.Transpose(d)
	if !multigrid.Suits(dt, lengths) {
		t.Fatal("a graph does not suit")
	}
	s := trial.Must(multigrid.New(t.Context(), d, dt, lengths))
	if s.Levels() < 2 {
		t.Fatal("the graph was only factored")
	}
	b, x, projection := make([]float64, d.Cols), make([]float64, d.Cols), make([]float64, d.Rows)
	spmat.MulT(b, d, y, 1)
	steps := trial.Must(s.Solve(t.Context(), x, b, 1e-12*floats.Norm(b, 2), 200))
	spmat.Mul(projection, d, x, 1)
	return projection, steps
}

func TestAgreesWithDenseProjection(t *testing.T) {
	for name, l := range lattices {
		rng := rand.New(rand.NewPCG(1, 2))
		d, lengths := l.incidence(rng, 18)
		y := trial.Noise(rng, d.Rows)
		got, _ := project(t, d, lengths, y)

		var svd mat.SVD
		var x mat.Dense
		svd.Factorize(spmat.Dense(d), mat.SVDThin)
		svd.SolveTo(&x, mat.NewDense(d.Rows, 1, y), svd.Rank(1e-10))
		trial.Same(t, name, mat.NewDense(d.Rows, 1, got), trial.Mul(spmat.Dense(d), &x))
	}
}

// Conjugate gradients alone would take thousands of steps at this size.
func TestStepsStayFew(t *testing.T) {
	for name, l := range lattices {
		rng := rand.New(rand.NewPCG(1, 2))
		d, lengths := l.incidence(rng, 150)
		y := trial.Noise(rng, d.Rows)
		projection, steps := project(t, d, lengths, y)
		floats.Sub(y, projection)
		residual := make([]float64, d.Cols)
		spmat.MulT(residual, d, y, 1)
		if steps > 50 || floats.Norm(residual, 2) > 1e-9 {
			t.Errorf("%s: residual %g after %d steps", name, floats.Norm(residual, 2), steps)
		}
	}
}

// The coarse graphs are the Schur complement and the Galerkin matrix.
func TestCoarseMatrices(t *testing.T) {
	d, lengths := lattice{diagonals: 0.3, decades: 1, flipped: 0.1}.incidence(rand.New(rand.NewPCG(1, 2)), 7)
	weighted := spmat.Dense(spmat.Scaled(d, nil, lengths))
	a := trial.Mul(weighted.T(), weighted)
	galerkin, p := multigrid.Aggregated(d, lengths)
	trial.Same(t, "Galerkin matrix", galerkin, trial.Mul(p.T(), a, p))

	// The inverse of a Schur complement is a block of the inverse.
	schur, kept := multigrid.Eliminated(d, lengths)
	var inverse mat.Dense
	if err := inverse.Inverse(a); err != nil {
		t.Fatal(err)
	}
	trial.Same(t, "Schur complement", trial.Mul(schur, kept.T(), &inverse, kept), trial.Identity(schur.RawMatrix().Rows))
}

func TestUnequalEndsDoNotSuit(t *testing.T) {
	d, lengths := lattice{}.incidence(rand.New(rand.NewPCG(1, 2)), 7)
	if multigrid.Suits(spmat.Transpose(d), floats.Span(lengths, 0.5, 1)) {
		t.Error("took rows whose two entries differ in size for edges")
	}
}

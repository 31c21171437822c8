package hodge_test

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// preciseRest returns x less its weighted projection on the columns of d, by
// Gram–Schmidt with 2,000 bits.
func preciseRest(d *backend.Matrix, w, x []float64) []float64 {
	number := func(v float64) *big.Float { return new(big.Float).SetPrec(2000).SetFloat64(v) }
	dot := func(a, b []*big.Float) *big.Float {
		sum := number(0)
		for i := range a {
			term := number(w[i])
			sum.Add(sum, term.Mul(term, a[i]).Mul(term, b[i]))
		}
		return sum
	}
	var basis [][]*big.Float
	var squares []*big.Float
	rest := func(values []float64) (v []*big.Float) {
		for _, value := range values {
			v = append(v, number(value))
		}
		for n, b := range basis {
			factor := number(0).Quo(dot(v, b), squares[n])
			for i := range v {
				v[i].Sub(v[i], number(0).Mul(factor, b[i]))
			}
		}
		return v
	}
	for j := range d.Cols {
		v := rest(mat.Col(nil, j, d))
		if square := dot(v, v); square.Sign() > 0 && square.MantExp(nil) > -2000 {
			basis, squares = append(basis, v), append(squares, square)
		}
	}
	values := make([]float64, len(x))
	for i, v := range rest(x) {
		values[i], _ = v.Float64()
	}
	return values
}

// Gaussian weights join clusters of points by ever lighter edges. Every value of
// the harmonic part must be right, or there must be a warning.
func TestGaussianWeightsAreRightOrWarnedOf(t *testing.T) {
	const points = 18
	for seed := range uint64(6) {
		rng := seeded(seed)
		places := trial.Noise(rng, points)
		var edges [][]int
		for i := range points {
			places[i] = 0.3*places[i] + 2*float64(i/6)
			for j := max(i-3, 0); j < i; j++ {
				edges = append(edges, []int{j, i})
			}
		}
		graph := trial.Must(simplicial.New(t.Context(), edges))
		x, coboundary := noise(graph, 1), spmat.Transpose(graph.Boundary(1))
		for _, width := range []float64{2, 0.8, 0.5, 0.4, 0.3, 0.2} {
			w := make([]float64, graph.Size(1))
			for e := range w {
				ends := graph.Degree(1).Shapes.Cell(e)
				length := (places[ends[0]] - places[ends[1]]) / width
				w[e] = math.Exp(-length * length)
			}
			c := trial.Must(graph.WithInner(1, trial.Must(chain.Diagonal(w))))
			check := func(kind string, d *hodge.Decomposition, want []float64) {
				off := floats.Distance(d.Harmonic.Values, want, math.Inf(1))
				if warned := warns(d, "weak direction of boundary 1"); off > 1e-3 && !warned || width == 2 && warned {
					t.Errorf("%s, seed %d, width %g: off by %.1e, with warnings %q", kind, seed, width, off, d.Warnings)
				}
			}
			check("cochain", trial.Must(hodge.DecomposeCochain(t.Context(), c, x, hodge.Options{})), preciseRest(coboundary, w, x.Values))
			inverse := floats.DivTo(slices.Clone(w), slices.Repeat([]float64{1}, len(w)), w)
			want := preciseRest(coboundary, inverse, floats.MulTo(slices.Clone(w), w, x.Values))
			check("chain", trial.Must(hodge.Decompose(t.Context(), c, x, hodge.Options{})), floats.MulTo(want, want, inverse))
		}
	}
}

// A tiny map does to a sheaf what a tiny weight does to a graph. A tree has no
// harmonic part on its edges.
func TestATinyMapIsNotHarmonicInSilence(t *testing.T) {
	c := sheafOn([][2]int{{0, 1}, {1, 2}, {2, 3}}, 1, func(edge, _ int) mat.Matrix {
		return mat.NewDense(1, 1, []float64{[]float64{0.7, 1e-13, 1.3}[edge]})
	})
	s := trial.Must(hodge.NewSolver(t.Context(), c, 1, hodge.Options{}))
	if d := trial.Must(s.Decompose(t.Context(), noise(c, 1))); d.Harmonic.Norm > 1e-6 && !warns(d, "weak direction") {
		t.Errorf("the harmonic part is %v, with warnings %q", d.Harmonic.Values, d.Warnings)
	}
	if basis := trial.Must(s.Harmonic(t.Context())); basis.Width > 0 && len(s.Warnings()) == 0 {
		t.Errorf("%d harmonic vectors without a warning", basis.Width)
	}
}

// holed returns the Delaunay tetrahedra of random points round a cavity and a
// tunnel, and the places of their vertices.
func holed(t testing.TB, points int) (*chain.Complex, func(vertex int32) []float64) {
	solid := trial.Must(generate.TetrahedralOn(t.Context(), points, generate.Options{}))
	places := solid.Vertices().Points
	var facets [][]int
	for cell := range solid.Cells(3) {
		var facet []int
		var centre [3]float64
		for _, v := range solid.Degree(3).Shapes.Cell(cell) {
			facet = append(facet, int(v))
			floats.AddScaled(centre[:], 0.25, places[v][:])
		}
		if floats.Distance(centre[:], []float64{0.3, 0.3, 0.5}, 2) > 0.16 && math.Hypot(centre[0]-0.72, centre[1]-0.72) > 0.13 {
			facets = append(facets, facet)
		}
	}
	used := slices.Compact(slices.Sorted(slices.Values(slices.Concat(facets...))))
	return trial.Must(simplicial.New(t.Context(), facets)), func(v int32) []float64 { return places[used[v]][:] }
}

// The parts are right if they are orthogonal, two are the images of their
// potentials, and the third is a cycle and a cocycle. One system gives all that.
func TestSliversTakeOneSystem(t *testing.T) {
	solid, places := holed(t, 400)
	for n := 1; n <= 2; n++ {
		mesh := whitney(solid, n, places)
		for _, c := range []*chain.Complex{mesh, mesh.Dual()} {
			x := noise(c, c.PrimalDegree(n))
			d := trial.Must(hodge.Decompose(t.Context(), c, x, hodge.Options{Backend: csr.Backend{}}))
			w, down, up := c.Inner(x.Degree).Matrix(), c.Boundary(x.Degree), c.Boundary(x.Degree+1)
			apply := func(a *backend.Matrix, v []float64) []float64 {
				y := make([]float64, a.Rows)
				spmat.Mul(y, a, v, 1)
				return y
			}
			size, weighted := floats.Norm(x.Values, 2), floats.Norm(apply(w, x.Values), 2)
			worst := max(
				floats.Distance(apply(up, d.Curl.Potential.Values), d.Curl.Values, 2)/size,
				floats.Distance(apply(spmat.Transpose(down), d.Gradient.Potential.Values), apply(w, d.Gradient.Values), 2)/weighted,
				floats.Norm(apply(down, d.Harmonic.Values), 2)/size,
				floats.Norm(apply(spmat.Transpose(up), apply(w, d.Harmonic.Values)), 2)/weighted,
			)
			if worst > 1e-8 || d.Harmonic.Norm < 1e-6*d.Curl.Norm || min(d.Gradient.Iterations, d.Curl.Iterations) > 0 || len(d.Warnings) > 0 {
				t.Errorf("degree %d, dual %t: off by %.1e, harmonic part %g, %d and %d steps, warnings %q",
					n, c.IsDual(), worst, d.Harmonic.Norm, d.Gradient.Iterations, d.Curl.Iterations, d.Warnings)
			}
		}
	}
}

// BenchmarkSlivers includes the check of the mass matrix, which may factor it.
func BenchmarkSlivers(b *testing.B) {
	for _, points := range []int{400, 4000, 16_000} {
		for _, cochain := range []bool{false, true} {
			b.Run(fmt.Sprint("points=", points, "/cochain=", cochain), func(b *testing.B) {
				solid, places := holed(b, points)
				c, decompose := whitney(solid, 2, places), hodge.Decompose
				if cochain {
					decompose = hodge.DecomposeCochain
				}
				for b.Loop() {
					on := trial.Must(c.WithInner(2, trial.Must(chain.Gram(c.Inner(2).Matrix()))))
					trial.Must(decompose(b.Context(), on, noise(c, 2), hodge.Options{Backend: csr.Backend{}}))
				}
			})
		}
	}
}

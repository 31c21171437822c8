package lsq

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/checked"
)

// A problem makes a matrix with about n columns, and its metric.
type problem struct {
	name  string
	steps int // that the test allows
	make  func(rng *rand.Rand, n int) (*backend.Matrix, Metric)
}

func mesh(family string, n int) *chain.Complex {
	return must(generate.New(context.Background(), family, n, generate.Options{Seed: 1, Shuffle: true}))
}

func plain(fn func(rng *rand.Rand, n int) *backend.Matrix) func(*rand.Rand, int) (*backend.Matrix, Metric) {
	return func(rng *rand.Rand, n int) (*backend.Matrix, Metric) { return fn(rng, n), Metric{} }
}

func faces(family string) func(*rand.Rand, int) *backend.Matrix {
	return func(_ *rand.Rand, n int) *backend.Matrix { return mesh(family, n).Boundary(2) }
}

func vertices(family string, cellsPerVertex int) func(*rand.Rand, int) *backend.Matrix {
	return func(_ *rand.Rand, n int) *backend.Matrix {
		return spmat.Transpose(mesh(family, n*cellsPerVertex).Boundary(1))
	}
}

func transposed(fn func(*rand.Rand, int) *backend.Matrix) func(*rand.Rand, int) *backend.Matrix {
	return func(rng *rand.Rand, n int) *backend.Matrix { return spmat.Transpose(fn(rng, n)) }
}

// some keeps a random share of the columns.
func some(share float64, fn func(*rand.Rand, int) *backend.Matrix) func(*rand.Rand, int) *backend.Matrix {
	return func(rng *rand.Rand, n int) *backend.Matrix {
		d := fn(rng, n)
		return spmat.Columns(d, slices.DeleteFunc(spmat.Range(d.Cols), func(int32) bool { return rng.Float64() > share }))
	}
}

func weighted(inner func(*rand.Rand, int) *chain.InnerProduct, inverse bool, fn func(*rand.Rand, int) *backend.Matrix) func(*rand.Rand, int) (*backend.Matrix, Metric) {
	return func(rng *rand.Rand, n int) (*backend.Matrix, Metric) {
		d := fn(rng, n)
		return d, Metric{inner(rng, d.Rows), inverse}
	}
}

func spread(decades float64) func(*rand.Rand, int) *chain.InnerProduct {
	return func(rng *rand.Rand, n int) *chain.InnerProduct { return weights(rng, n, decades) }
}

// attached grows a graph in which new vertices prefer neighbours of high degree.
func attached(edges int) func(*rand.Rand, int) *backend.Matrix {
	return func(rng *rand.Rand, n int) *backend.Matrix {
		terms := []spmat.Triplet{{Col: 0, Value: -1}, {Col: 1, Value: 1}}
		for v := int32(2); v < int32(n); v++ {
			for range edges {
				e, u := int32(len(terms)/2), terms[rng.IntN(len(terms))].Col
				terms = append(terms, spmat.Triplet{Row: e, Col: u, Value: -1}, spmat.Triplet{Row: e, Col: v, Value: 1})
			}
		}
		return spmat.FromTriplets(len(terms)/2, n, terms)
	}
}

// twisted flips the signs of a few entries, so that no orientation is consistent.
func twisted(rng *rand.Rand, n int) *backend.Matrix {
	d := faces("torus")(rng, n)
	for range 5 {
		d.Value[rng.IntN(len(d.Value))] *= -1
	}
	return d
}

// bubbly puts hollow tetrahedra on a few triangles of a torus, so that their
// edges have three triangles and the kernel is large.
func bubbly(rng *rand.Rand, n int) *backend.Matrix {
	c := mesh("torus", n)
	var facets [][]int
	for cell := range c.Cells(2) {
		v := c.Degree(2).Shapes.Cell(cell)
		x, y, z, apex := int(v[0]), int(v[1]), int(v[2]), c.Cells(0)+cell
		if facets = append(facets, []int{x, y, z}); rng.IntN(1000) == 0 {
			facets = append(facets, []int{x, y, apex}, []int{x, z, apex}, []int{y, z, apex})
		}
	}
	return must(simplicial.New(context.Background(), facets)).Boundary(2)
}

// walled closes a tunnel of a torus, so that a long seam of edges has three triangles.
func walled(_ *rand.Rand, n int) *backend.Matrix {
	side := int(math.Sqrt(float64(n / 2)))
	at := func(i, j int) int { return i%side*side + j%side }
	var facets [][]int
	for i := range side {
		facets = append(facets, []int{at(i, 0), at(i+1, 0), side * side})
		for j := range side {
			facets = append(facets, []int{at(i, j), at(i+1, j), at(i+1, j+1)}, []int{at(i, j), at(i, j+1), at(i+1, j+1)})
		}
	}
	return must(simplicial.New(context.Background(), facets)).Boundary(2)
}

// connection is the coboundary of a nearly consistent sheaf of plane rotations.
func connection(rng *rand.Rand, n int) *backend.Matrix {
	d := mesh("delaunay", n).Boundary(1)
	angles := noise(rng, d.Rows)
	var terms []spmat.Triplet
	for e := range int32(d.Cols) {
		ends, signs := d.Column(int(e))
		for p, v := range ends {
			sin, cos := math.Sincos(angles[v] + 1e-3*rng.NormFloat64())
			for q, value := range []float64{cos, -sin, sin, cos} {
				terms = append(terms, spmat.Triplet{Row: 2*e + int32(q/2), Col: 2*v + int32(q%2), Value: signs[p] * value})
			}
		}
	}
	return spmat.FromTriplets(2*d.Cols, 2*d.Rows, terms)
}

var graphProblems = []problem{
	{"delaunay", 45, plain(faces("delaunay"))},
	{"alpha", 45, plain(faces("alpha"))},
	{"torus", 45, plain(faces("torus"))},
	{"cubical", 45, plain(faces("cubical"))},
	{"half", 5, plain(some(0.5, faces("delaunay")))},
	{"most", 45, plain(some(0.9, faces("delaunay")))},
	{"twisted", 50, plain(twisted)},
	{"bubbly", 45, plain(bubbly)},
	{"walled", 45, plain(walled)},
	{"vertices", 45, plain(vertices("alpha", 2))},
	{"vertices3d", 45, plain(vertices("tetrahedral", 2))},
	{"tree", 5, plain(attached(1))},
	{"hubs", 45, plain(attached(3))},
	{"edges", 3, plain(transposed(vertices("alpha", 2)))},
	{"dualEdges", 3, weighted(spread(8), true, transposed(faces("alpha")))},
	{"twistedEdges", 3, plain(transposed(twisted))},
	{"gramEdges", 60, weighted(banded, false, transposed(vertices("torus", 2)))},
	{"weights", 60, weighted(spread(3), false, faces("torus"))},
	{"extreme", 60, weighted(spread(12), true, vertices("delaunay", 2))},
	{"gram", 60, weighted(banded, false, faces("torus"))},
	{"inverse", 60, weighted(banded, true, vertices("delaunay", 2))},
}

var otherProblems = []problem{
	{"volume", 400, plain(faces("tetrahedral"))},
	{"volumeThird", 5000, plain(some(0.35, faces("tetrahedral")))},
	{"volumeHalf", 5000, plain(some(0.5, faces("tetrahedral")))},
	{"cliques", 5000, plain(faces("cliques"))},
	{"connection", 500, plain(connection)},
}

// TestLarge checks what defines a projection: it lies in the span, and what it
// leaves is orthogonal to every column.
func TestLarge(t *testing.T) {
	for i, pr := range slices.Concat(graphProblems, otherProblems) {
		t.Run(pr.name, func(t *testing.T) {
			ctx, rng, n := t.Context(), rand.New(rand.NewPCG(1, 2)), 40000
			if i >= len(graphProblems) {
				n = 4000
			}
			if testing.Short() {
				n /= 10
			}
			d, g := pr.make(rng, n)
			p, x := must(prepare(ctx, d, g)), noise(rng, d.Rows)
			first := p.method.Load()
			res := must(p.Project(ctx, x, 1, 1e-12))
			if i < len(graphProblems) && p.method.Load() != first {
				t.Error("fell back on a factor")
			}
			if res.Iterations > pr.steps || res.Residual > 1e-12 {
				t.Errorf("residual %g after %d steps, want at most %d", res.Residual, res.Iterations, pr.steps)
			}
			rest := make([]float64, len(x))
			spmat.Mul(rest, d, res.Coefficients, 1)
			if !floats.EqualApprox(rest, res.Projection, 1e-7) {
				t.Error("coefficients do not give the projection")
			}
			gradient := func(y []float64) float64 {
				y, r := slices.Clone(y), make([]float64, d.Cols)
				if !g.Inverse {
					g.Inner.Mul(y, y, 1)
				} else if err := g.Inner.Solve(ctx, y, y, 1); err != nil {
					t.Fatal(err)
				}
				spmat.MulT(r, d, y, 1)
				return floats.Norm(r, 2)
			}
			floats.SubTo(rest, x, res.Projection)
			if ratio := gradient(rest) / gradient(x); !(ratio < 1e-11) {
				t.Errorf("residual is %g", ratio)
			}

			// What is left is orthogonal already, and zero always is.
			for _, y := range [][]float64{rest, make([]float64, len(x))} {
				again := must(p.Project(ctx, y, 1, 0))
				if again.Iterations > pr.steps {
					t.Errorf("%d steps down to rounding level", again.Iterations)
				}
				if size := floats.Norm(again.Projection, 2); size > 1e-6*floats.Norm(x, 2) {
					t.Errorf("an orthogonal vector has a projection of norm %g", size)
				}
			}
		})
	}
}

// A method that is too slow gives way to a factor, and the last one fails aloud.
func TestSlowMethods(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	d := connection(rng, 2000)
	x := noise(rng, 2*d.Rows)
	p := must(prepare(t.Context(), d, Metric{}))
	want := must(p.Project(t.Context(), x, 2, 1e-12))
	slow := p.iterative(must(checked.Delegate{}.FactorOrBuiltin(t.Context(), &backend.System{Kind: backend.Normal, Matrix: p.d})))
	p.method.Store(&method{solve: slow.solve, limit: 3})
	if got := must(p.Project(t.Context(), x, 2, 1e-12)); !p.method.Load().last || !floats.EqualApprox(got.Projection, want.Projection, 1e-9) {
		t.Error("no factor took over, or it gave another projection")
	}
	p.method.Store(&method{solve: slow.solve, limit: 3, last: true})
	if _, err := p.Project(t.Context(), x, 2, 1e-12); !errors.Is(err, ErrConvergence) {
		t.Errorf("got %v, want ErrConvergence", err)
	}
}

// Nearly flat cells tie some values together, which multigrid on the diagonal
// of the metric does not see. Where a factor costs too much, the assembled
// matrix with its approximate inverse takes over.
func TestAMetricFarFromItsDiagonal(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	d := mesh("tetrahedral", 4000).Boundary(3)
	var terms []spmat.Triplet
	for j := range d.Cols {
		faces, signs := d.Column(j)
		stiffness := math.Pow(rng.Float64(), -1.5)
		for p, a := range faces {
			terms = append(terms, spmat.Triplet{Row: a, Col: a, Value: 1})
			for q, b := range faces {
				terms = append(terms, spmat.Triplet{Row: a, Col: b, Value: stiffness * signs[p] * signs[q]})
			}
		}
	}
	g, x := Metric{Inner: must(chain.Gram(spmat.FromTriplets(d.Rows, d.Rows, terms)))}, noise(rng, d.Rows)
	want := must(must(prepare(t.Context(), d, g)).Project(t.Context(), x, 1, 1e-12))
	p := must(Prepare(t.Context(), Problem{Matrix: d, Metric: g, Delegate: checked.Delegate{Backend: thrifty{}}}))
	got := must(p.Project(t.Context(), x, 1, 1e-12))
	if p.method.Load().lumped || got.Iterations > 300 || !floats.EqualApprox(got.Projection, want.Projection, 1e-6) {
		t.Errorf("off by %g after %d steps", floats.Distance(got.Projection, want.Projection, 2), got.Iterations)
	}
}

// thrifty finds every factor too costly.
type thrifty struct{ csr.Backend }

func (b thrifty) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	if s.Kind == backend.Definite {
		return nil, backend.ErrCostly
	}
	return b.Backend.Factor(ctx, s)
}

func TestSameAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewPCG(1, 2))
	d := faces("delaunay")(rng, 60000)
	x := noise(rng, 3*d.Rows)
	var results [][]float64
	for _, threads := range []int{1, 5} {
		runtime.GOMAXPROCS(threads)
		results = append(results, must(must(prepare(t.Context(), d, Metric{})).Project(t.Context(), x, 3, 1e-4)).Projection)
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("results differ")
	}
}

func benchmark(b *testing.B, problems []problem, sizes ...int) {
	for _, pr := range problems {
		for _, n := range sizes {
			b.Run(fmt.Sprintf("problem=%s/n=%d", pr.name, n), func(b *testing.B) {
				rng := rand.New(rand.NewPCG(1, 2))
				d, g := pr.make(rng, n)
				x := noise(rng, d.Rows)
				var res Result
				for b.Loop() {
					res = must(must(prepare(b.Context(), d, g)).Project(b.Context(), x, 1, 1e-12))
				}
				b.ReportMetric(float64(res.Iterations), "steps")
			})
		}
	}
}

func BenchmarkGraphs(b *testing.B) { benchmark(b, graphProblems, 100_000, 1_000_000) }
func BenchmarkOthers(b *testing.B) { benchmark(b, otherProblems, 13_000, 130_000) }

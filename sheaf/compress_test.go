package sheaf_test

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

// methods yields every strategy with every lift, to full collapse and half way.
func methods(keep morse.Keep) iter.Seq2[string, morse.Options] {
	return func(yield func(string, morse.Options) bool) {
		for _, strategy := range []morse.Strategy{morse.LeastEnergy{}, morse.Greedy{}, morse.Cumulative{}, morse.Random{}} {
			for _, lift := range []morse.Lift{morse.Orthogonal, morse.Morse} {
				for _, limit := range []morse.Limit{{}, morse.Ratio(0.4)} {
					name := fmt.Sprintf("%v, %s, %v lift, limit %v", keep, strategy.Name(), lift, limit)
					if !yield(name, morse.Options{Keep: keep, Strategy: strategy, Lift: lift, Limit: limit, Seed: 1}) {
						return
					}
				}
			}
		}
	}
}

func randomSignal(c *chain.Complex, degree, width int) *chain.Signal {
	return &chain.Signal{Degree: degree, Width: width, Values: normals(rand.New(rand.NewPCG(3, 4)), c.Size(degree)*width)}
}

// selection returns the columns of the identity at which flags is set.
func selection(flags []bool) *mat.Dense {
	var rows []float64
	for i, set := range flags {
		if set {
			rows = append(rows, make([]float64, len(flags)+1)...)
			rows[len(rows)-len(flags)-1+i] = 1
		}
	}
	if rows == nil {
		return nil
	}
	return mat.DenseCopyOf(mat.NewDense(len(rows)/(len(flags)+1), len(flags)+1, rows).T())
}

// into returns the map whose image the error of a compression lies in, as a
// matrix on the partners' coordinates.
func (r reference) into(n int, keep morse.Keep) *mat.Dense {
	if keep == morse.Cocycles {
		return r.boundary(n + 1)
	}
	return r.delta[n-1]
}

// lost returns the signal less its reconstruction, by the closed forms. The
// error lies in the span of the partners' columns, and the rest of the signal
// is orthogonal to that span, or else to the dropped coordinates.
func (r reference) lost(s *chain.Signal, z *morse.Compressed) *mat.Dense {
	partners, dropped := selection(z.Partners), selection(z.Dropped)
	if partners == nil {
		return mat.NewDense(r.sizes[s.Degree]+1, s.Width+1, nil)
	}
	w := r.gram[s.Degree]
	var span, test mat.Matrix
	if z.Keep == morse.Cocycles {
		span, test = product(r.boundary(s.Degree+1), partners), dropped
	} else {
		span, test = product(inverse(w), r.boundary(s.Degree).T(), partners), product(w, dropped)
	}
	if z.Lift == morse.Orthogonal {
		span = image(span)
		test = product(w, span)
	}
	return product(span, inverse(product(test.T(), span)), test.T(), padded(s))
}

func (r reference) norm(n int, x *mat.Dense) (sum float64) {
	squares := product(x.T(), r.gram[n], x)
	for j := range squares.RawMatrix().Cols {
		sum += math.Sqrt(squares.At(j, j))
	}
	return sum
}

func count(flags []bool) int {
	return len(slices.DeleteFunc(slices.Clone(flags), func(set bool) bool { return !set }))
}

func checkCompression(ctx context.Context, e morse.Engine, c *chain.Complex, r reference, s *chain.Signal, o morse.Options) error {
	result, err := e.Compress(ctx, c, s, o)
	if err != nil {
		return err
	}
	back, err := e.Reconstruct(ctx, c, result.Compressed)
	if err != nil {
		return err
	}
	allowed := r.into(s.Degree, o.Keep)
	dropped, most := count(result.Compressed.Dropped), rank(allowed)
	if o.Limit != (morse.Limit{}) {
		most = min(most, int(math.Round(0.4*float64(c.Size(s.Degree)))))
	}
	if dropped != most {
		return fmt.Errorf("dropped %d coordinates, want %d", dropped, most)
	}
	var lost, off mat.Dense
	lost.Sub(padded(s), padded(back))
	bound := 1e-9 * (result.Norm + result.Loss)
	if off.Sub(&lost, r.lost(s, result.Compressed)); mat.Norm(&off, 2) > bound {
		return fmt.Errorf("the reconstruction is %g from the closed form", mat.Norm(&off, 2))
	}
	if want := r.norm(s.Degree, &lost); math.Abs(result.Loss-want) > bound {
		return fmt.Errorf("the loss is given as %v, but is %v", result.Loss, want)
	}
	if basis := image(allowed); basis != nil {
		lost.Sub(&lost, product(basis, basis.T(), &lost))
	}
	if changed := mat.Norm(&lost, 2); changed > bound {
		return fmt.Errorf("the kept part changed by %g", changed)
	}
	return nil
}

func TestCompressionMatchesTheClosedForm(t *testing.T) {
	sheaves := maps.Collect(randomSheaves(t, 2))
	flat := trial.Must(sheaf.Flat(t.Context(), spaces()[1].complex, 3, 1))
	sheaves["flat"], sheaves["flat with inner products"] = flat, withInner(rebased(flat, 1), 1)
	if testing.Short() {
		maps.DeleteFunc(sheaves, func(name string, _ *sheaf.Sheaf) bool { return !strings.HasSuffix(name, "seed 1") })
	}
	for name, f := range sheaves {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c, r := f.Complex(), referenceOf(f)
			for n := range c.Dim() + 1 {
				s := randomSignal(c, n, 1+(n+len(name))%2)
				for _, keep := range []morse.Keep{morse.Cocycles, morse.Cycles} {
					for method, o := range methods(keep) {
						for _, b := range backends {
							if err := checkCompression(t.Context(), morse.Engine{Backend: b}, c, r, s, o); err != nil {
								t.Errorf("degree %d, %s, on %s: %v", n, method, b.Name(), err)
							}
						}
					}
				}
			}
		})
	}
}

func TestGreedyChoosesTheSameBlocksOnEveryBackend(t *testing.T) {
	base := trial.Must(generate.Alpha(t.Context(), 150, generate.Options{Seed: 1}))
	c := trial.Must(sheaf.Flat(t.Context(), base, 3, 1)).Complex()
	for n, keep := range []morse.Keep{morse.Cocycles, morse.Cocycles, morse.Cycles} {
		var first morse.Matching
		for _, b := range backends {
			o := morse.Options{Keep: keep, Strategy: morse.Greedy{}}
			m := trial.Must(morse.Engine{Backend: b}.Compress(t.Context(), c, randomSignal(c, n, 1), o)).Retraction.Matching()
			if first == nil {
				first = m
			}
			if len(m) == 0 || !slices.Equal(m, first) || slices.ContainsFunc(m, func(p morse.Pair) bool { return p.Split }) {
				t.Errorf("degree %d: %s chooses no pairs, split ones, or others than %s", n, b.Name(), backends[0].Name())
			}
		}
	}
}

func TestPoseGraphs(t *testing.T) {
	for name, want := range map[string]struct {
		vertices, edges, stalk int
		lowest                 []float64
	}{
		"intel":       {1728, 2512, 2, []float64{6.95832e-06, 6.95832e-06, 0.000350271}},
		"smallGrid3D": {125, 297, 3, []float64{0.0862141, 0.101137, 0.11466, 0.395872}},
		"sphere2500":  {2500, 4949, 3, []float64{0.00095321, 0.00124037, 0.00128989, 0.00450812}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, warnings, err := sheaf.ReadFile(t.Context(), sample.Path(t, "sheaves/"+name+".g2o"))
			if err != nil || warnings != nil {
				t.Fatal(warnings, err)
			}
			c := f.Complex()
			if c.Cells(0) != want.vertices || c.Cells(1) != want.edges || c.Size(0) != want.vertices*want.stalk {
				t.Errorf("%d vertices with %d coordinates, and %d edges", c.Cells(0), c.Size(0), c.Cells(1))
			}
			got := trial.Must(f.Laplacian(0).Lowest(t.Context(), len(want.lowest), hodge.Options{})).Values
			if !floats.EqualFunc(got, want.lowest, func(x, y float64) bool { return math.Abs(x/y-1) < 1e-5 }) {
				t.Errorf("lowest eigenvalues are %v, want %v", got, want.lowest)
			}
			if got := trial.Must(f.Cohomology(t.Context())); !slices.Equal(got, []int{0, c.Size(1) - c.Size(0)}) {
				t.Errorf("cohomology is %v", got)
			}
			if sections := trial.Must(f.Sections(t.Context())); sections.Width != 0 {
				t.Errorf("found %d global sections", sections.Width)
			}
			if testing.Short() && want.vertices > 1000 {
				return
			}
			checkKeptPart(t, c, 1, morse.Cycles)
			checkKeptPart(t, c, 0, morse.Cocycles)
		})
	}
}

// checkKeptPart compresses a signal on a graph in every way. On edges and on
// vertices alike, the part that is kept is the harmonic one.
func checkKeptPart(t *testing.T, c *chain.Complex, degree int, keep morse.Keep) {
	s := randomSignal(c, degree, 1)
	// The default tolerance is too coarse to measure 1e-9 beside an eigenvalue of 7e-6.
	solver := trial.Must(hodge.NewSolver(t.Context(), c, degree, hodge.Options{Tolerance: 1e-13}))
	engines := backends
	if c.Cells(0) > 1000 {
		engines = backends[2:]
	}
	for method, o := range methods(keep) {
		if c.Cells(0) > 1000 && o.Limit != (morse.Limit{}) {
			continue
		}
		for _, b := range engines {
			e := morse.Engine{Backend: b}
			result, err := e.Compress(t.Context(), c, s, o)
			if err != nil {
				t.Errorf("%s on %s: %v", method, b.Name(), err)
				continue
			}
			lost := trial.Must(e.Reconstruct(t.Context(), c, result.Compressed))
			floats.Sub(lost.Values, s.Values)
			loss, change := floats.Norm(lost.Values, 2), trial.Must(solver.Decompose(t.Context(), lost)).Harmonic.Norm
			if change > 1e-9*result.Norm || loss == 0 || math.Abs(result.Loss/loss-1) > 1e-9 {
				t.Errorf("%s on %s: the kept part changed by %g, and the loss of %g is given as %g", method, b.Name(), change, loss, result.Loss)
			}
		}
	}
}

// BenchmarkCollapse compresses a signal on the edges of a flat connection of
// rank 3, greedily and until no pair is left.
func BenchmarkCollapse(b *testing.B) {
	for _, triangles := range []int{1e4, 1e5} {
		b.Run(fmt.Sprint("triangles=", triangles), func(b *testing.B) {
			base := trial.Must(generate.Delaunay(b.Context(), triangles, generate.Options{Seed: 1, Shuffle: true}))
			c := trial.Must(sheaf.Flat(b.Context(), base, 3, 1)).Complex()
			s := randomSignal(c, 1, 1)
			for _, e := range []morse.Engine{{Backend: block.Backend{}}, {Backend: csr.Backend{}}} {
				b.Run("backend="+e.Backend.Name(), func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						result := trial.Must(e.Compress(b.Context(), c, s, morse.Options{Strategy: morse.Greedy{}, Lift: morse.Morse}))
						if left := result.Retraction.Sizes()[2]; left != 0 {
							b.Fatalf("%d coordinates of triangles are left", left)
						}
					}
				})
			}
		})
	}
}

// Splitting stalks that need not be split fills in, and can miscount a rank.
func TestSkewedStalksArePairedWhole(t *testing.T) {
	base := trial.Must(generate.Torus(t.Context(), 600, generate.Options{Seed: 1, Shuffle: true}))
	c := withInner(rebased(trial.Must(sheaf.Flat(t.Context(), base, 3, 1)), 1), 1).Complex()
	e := morse.Engine{Backend: block.Backend{}}
	for _, strategy := range []morse.Strategy{morse.LeastEnergy{}, morse.Greedy{}} {
		for n := range 2 {
			m := trial.Must(e.Compress(t.Context(), c, randomSignal(c, n, 1), morse.Options{Strategy: strategy})).Retraction.Matching()
			if want := c.Cells(2*n) - 1; len(m) != want {
				t.Errorf("%s in degree %d takes %d pairs, want %d of whole cells", strategy.Name(), n, len(m), want)
			}
		}
	}
}

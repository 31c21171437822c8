package hodge_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// A spy is csr with a count of its work. It takes only the listed kinds of
// system, and spoils its solutions if asked to.
type spy struct {
	csr.Backend
	kinds        []backend.Kind
	spoil        func(x []float64)
	solves, open atomic.Int64
}

var spyKinds = [][]backend.Kind{{backend.Definite}, {backend.Definite, backend.Normal}}

func (s *spy) Solves(kind backend.Kind) bool { return slices.Contains(s.kinds, kind) }

func (s *spy) Factor(ctx context.Context, system *backend.System) (backend.Factor, error) {
	f, err := s.Backend.Factor(ctx, system)
	if err != nil {
		return nil, err
	}
	s.open.Add(1)
	return spyFactor{f, s}, nil
}

type spyFactor struct {
	backend.Factor
	spy *spy
}

func (f spyFactor) Solve(ctx context.Context, dst, b []float64, r backend.Request) (int, error) {
	f.spy.solves.Add(1)
	steps, err := f.Factor.Solve(ctx, dst, b, r)
	if f.spy.spoil != nil {
		f.spy.spoil(dst)
	}
	return steps, err
}

func (f spyFactor) Close() error {
	f.spy.open.Add(-1)
	return f.Factor.Close()
}

func noise(c *chain.Complex, n int) *chain.Signal {
	return chain.NewSignal(n, trial.Noise(seeded(9), c.Size(n)))
}

func TestBackendDoesTheSolves(t *testing.T) {
	for family, size := range map[string]int{"torus": 20_000, "delaunay": 500, "tetrahedral": 1000} {
		c := trial.Must(generate.New(t.Context(), family, size, generate.Options{}))
		want := trial.Must(hodge.Decompose(t.Context(), c, noise(c, 1), hodge.Options{}))
		lowest := trial.Must(hodge.Full(c, 0).Lowest(t.Context(), 2, hodge.Options{}))
		for _, kinds := range spyKinds {
			b := &spy{kinds: kinds}
			got := trial.Must(hodge.Decompose(t.Context(), c, noise(c, 1), hodge.Options{Backend: b}))
			trial.Same(t, "curl", got.Curl, want.Curl)
			decomposing := b.solves.Swap(0)
			values := trial.Must(hodge.Full(c, 0).Lowest(t.Context(), 2, hodge.Options{Backend: b})).Values
			if decomposing == 0 || b.solves.Load() == 0 || b.open.Load() != 0 || !floats.EqualApprox(values, lowest.Values, 1e-10) {
				t.Errorf("%s, %v: %d and %d solves, %d factors left open, eigenvalues %v", family, kinds, decomposing, b.solves.Load(), b.open.Load(), values)
			}
		}
	}
}

func TestWrongSolutionsAreCaught(t *testing.T) {
	for name, spoil := range map[string]func(x []float64){
		"zero":     func(x []float64) { clear(x) },
		"reversed": slices.Reverse[[]float64],
		"one NaN":  func(x []float64) { x[0] = math.NaN() },
	} {
		for _, size := range []int{200, 20_000} {
			c := trial.Must(generate.Torus(t.Context(), size, generate.Options{Shuffle: true}))
			for _, kinds := range spyKinds {
				o := hodge.Options{Backend: &spy{kinds: kinds, spoil: spoil}}
				_, decomposing := hodge.Decompose(t.Context(), c, noise(c, 1), o)
				_, searching := hodge.Full(c, 0).Lowest(t.Context(), 2, o)
				if !errors.Is(decomposing, backend.ErrResidual) || !errors.Is(searching, backend.ErrResidual) {
					t.Errorf("%s, size %d, %v: got %v and %v, want ErrResidual", name, size, kinds, decomposing, searching)
				}
			}
		}
	}
}

// A learned sheaf on a network with hubs has no sections, but tiny eigenvalues.
func TestLearnedSheaves(t *testing.T) {
	for stalk := 1; stalk <= 8; stalk++ {
		c := learned(seeded(uint64(stalk)), 1200/stalk, stalk)
		for _, b := range []backend.Backend{nil, block.Backend{}} {
			x := noise(c, 0)
			d := trial.Must(hodge.Decompose(t.Context(), c, x, hodge.Options{Backend: b}))
			trial.Same(t, "curl", d.Curl, x)
			if d.Curl.Iterations > 10 || len(d.Warnings) > 0 {
				t.Errorf("stalk %d: %d iterations, with warnings %q", stalk, d.Curl.Iterations, d.Warnings)
			}
		}
	}
	c := learned(seeded(1), 80, 3)
	var svd mat.SVD
	svd.Factorize(spmat.Dense(c.Boundary(1)), mat.SVDNone)
	singular := svd.Values(nil)
	slices.Reverse(singular)
	for j, v := range trial.Must(hodge.Full(c, 0).Lowest(t.Context(), 4, hodge.Options{Backend: block.Backend{}})).Values {
		if math.Abs(math.Sqrt(v)/singular[j]-1) > 1e-7 {
			t.Errorf("eigenvalue %d is %g, want %g", j, v, singular[j]*singular[j])
		}
	}
}

// Where a factor would fill in, the search for eigenvectors iterates instead.
func TestLowestWithoutFactor(t *testing.T) {
	c := trial.Must(generate.Torus(t.Context(), 1000, generate.Options{}))
	for n := range 2 {
		want := trial.Must(hodge.Full(c, n).Lowest(t.Context(), 4, hodge.Options{})).Values
		got := trial.Must(hodge.Full(c, n).Lowest(t.Context(), 4, hodge.Options{Backend: thrifty{}})).Values
		if !floats.EqualApprox(got, want, 1e-10) {
			t.Errorf("degree %d: got %v, want %v", n, got, want)
		}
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

// Maps in single precision have their sections only under a rank tolerance.
func TestRankTolerance(t *testing.T) {
	for seed := range uint64(6) {
		stalk := 2 + int(seed%3)
		c := framed(seeded(seed), 30, stalk, single)
		if seed%2 == 1 {
			c = spreadWeights(seeded(seed), c, 0, 1)
		}
		x, o := noise(c, 0), hodge.Options{RankTolerance: 1e-5}
		s := trial.Must(hodge.NewSolver(t.Context(), c, 0, o))
		d := trial.Must(s.Decompose(t.Context(), x))
		want := denseCurl(c, x, c.Size(0)-stalk).RawMatrix().Data
		if !floats.EqualApprox(d.Curl.Values, want, 1e-6) || !warns(d, "below the tolerance 1e-05") {
			t.Errorf("seed %d: the curl is off by %g, with warnings %q", seed, floats.Distance(d.Curl.Values, want, 2), d.Warnings)
		}
		trial.Same(t, "curl", d.Curl, trial.Mul(c.Boundary(1), d.Curl.Potential))
		sections := trial.Must(s.Harmonic(t.Context())).Width
		if sections != stalk {
			t.Errorf("seed %d: %d sections, want %d", seed, sections, stalk)
		}
		strict := trial.Must(hodge.Decompose(t.Context(), c, x, hodge.Options{RankTolerance: 1e-9}))
		if strict.Harmonic.Norm > 1e-4 || len(strict.Warnings) > 0 {
			t.Errorf("seed %d: harmonic part %g under a strict tolerance, with warnings %q", seed, strict.Harmonic.Norm, strict.Warnings)
		}
	}

	rng := seeded(1)
	c := framed(rng, 30, 3, func(v float64) float64 { return v + 1e-5*rng.NormFloat64() })
	d := trial.Must(hodge.Decompose(t.Context(), c, noise(c, 0), hodge.Options{RankTolerance: 1e-5}))
	if !warns(d, "close decision") {
		t.Errorf("errors as large as the tolerance gave the warnings %q", d.Warnings)
	}
}

func warns(d *hodge.Decomposition, text string) bool {
	return strings.Contains(strings.Join(d.Warnings, "\n"), text)
}

// elements returns a mesh of a square whose rows shrink to a height of 10⁻⁶, and
// one of random tetrahedra, with a mass matrix on their cells of codimension 1.
func elements(t *testing.T) map[string]*chain.Complex {
	const columns, rows = 8, 12
	heights := append([]float64{0}, floats.LogSpan(make([]float64, rows-1), 1e-6, 1)...)
	var facets [][]int
	for v := range (columns - 1) * rows {
		if (v+1)%rows != 0 {
			facets = append(facets, []int{v, v + 1, v + rows}, []int{v + 1, v + rows, v + rows + 1})
		}
	}
	layer := trial.Must(simplicial.New(t.Context(), facets))
	solid := trial.Must(generate.Tetrahedral(t.Context(), 150, generate.Options{}))
	places := trial.Noise(seeded(1), 3*solid.Cells(0))
	return map[string]*chain.Complex{
		"layer":   whitney(layer, 1, func(v int32) []float64 { return []float64{float64(v/rows) / columns, heights[v%rows]} }),
		"slivers": whitney(solid, 2, func(v int32) []float64 { return places[3*v:] }),
	}
}

// Both meshes are contractible, so the dense curl tells the gradient too.
func TestBadlyShapedElements(t *testing.T) {
	for name, c := range elements(t) {
		x := noise(c, c.Dim()-1)
		d := trial.Must(hodge.Decompose(t.Context(), c, x, hodge.Options{}))
		want := denseCurl(c, x, c.Size(c.Dim())).RawMatrix().Data
		norm := func(y []float64) float64 { return c.Inner(x.Degree).Norms(y, 1)[0] }
		off := norm(floats.SubTo(want, want, d.Curl.Values))
		if max(off, d.Harmonic.Norm) > 1e-9*norm(x.Values) || d.Gradient.Iterations > 10 || len(d.Warnings) > 0 {
			t.Errorf("%s: curl off by %g, harmonic part %g, %d iterations, warnings %q", name, off, d.Harmonic.Norm, d.Gradient.Iterations, d.Warnings)
		}
	}
}

// None of these has a harmonic part. Under any weights, that is found or there
// is a warning, and never an error.
func TestStiffWeights(t *testing.T) {
	generated := func(family string) *chain.Complex {
		return trial.Must(generate.New(t.Context(), family, 600, generate.Options{}))
	}
	for i, tc := range []struct {
		c      *chain.Complex
		degree int
	}{{learned(seeded(1), 150, 3), 0}, {generated("delaunay"), 1}, {generated("tetrahedral"), 1}, {generated("tetrahedral"), 2}} {
		for _, decades := range []float64{4, 10} {
			t.Run(fmt.Sprintf("complex=%d/decades=%g", i, decades), func(t *testing.T) {
				c := spreadWeights(seeded(2), tc.c, tc.degree, decades)
				d := trial.Must(hodge.Decompose(t.Context(), c, noise(c, tc.degree), hodge.Options{}))
				share := d.Harmonic.Norm / math.Hypot(d.Gradient.Norm, d.Curl.Norm)
				if share > 1e-6 || share > 1e-9 && (decades < 10 || !warns(d, "weak direction")) {
					t.Errorf("a share of %g is harmonic, with warnings %q", share, d.Warnings)
				}
			})
		}
	}
}

// On edges, stiff weights put much of a signal in directions too weak to resolve.
// The solve must agree with a dense QR projection or warn, and never fail.
func TestStiffEdges(t *testing.T) {
	for seed := range uint64(20) {
		rng := seeded(seed)
		c := spreadWeights(rng, learned(rng, 100, 4), 1, 10)
		x := noise(c, 1)
		d := trial.Must(hodge.Decompose(t.Context(), c, x, hodge.Options{}))
		if warns(d, "rounding stopped the solve") {
			continue
		}
		// The gradient's norm is that of W^½x projected on the columns of W^-½∂ᵀ.
		scaled := spmat.Dense(spmat.Transpose(c.Boundary(1)))
		for i, w := range c.Inner(1).Weights() {
			floats.Scale(1/math.Sqrt(w), scaled.RawRowView(i))
			x.Values[i] *= math.Sqrt(w)
		}
		var qr mat.QR
		var q mat.Dense
		qr.Factorize(scaled)
		qr.QTo(&q)
		want := mat.Norm(trial.Mul(q.Slice(0, c.Size(1), 0, c.Size(0)).T(), x), 2)
		if math.Abs(d.Gradient.Norm/want-1) > 1e-6 {
			t.Errorf("seed %d: gradient %g without a warning, want %g", seed, d.Gradient.Norm, want)
		}
	}
}

// A surface whose counts of cells are those of a sphere may still have holes.
func TestSurfacesWithAndWithoutHoles(t *testing.T) {
	disc := [][]int{{0, 1, 2}, {1, 2, 3}}
	sphere := [][]int{{10, 11, 12}, {10, 11, 13}, {10, 12, 13}, {11, 12, 13}}
	ring := [][]int{{20, 21}, {21, 22}, {20, 22}}
	for i, facets := range [][][]int{disc, sphere, slices.Concat(disc, sphere), slices.Concat(disc, ring), slices.Concat(sphere, ring)} {
		c := trial.Must(simplicial.New(t.Context(), facets))
		x := &chain.Signal{Degree: 1, Width: 2, Values: trial.Noise(seeded(1), 2*c.Size(1))}
		d := trial.Must(hodge.Decompose(t.Context(), c, x, hodge.Options{}))
		trial.Same(t, "curl", d.Curl, denseCurl(c, x, []int{2, 3, 5, 2, 3}[i]))
		trial.Same(t, "boundary of the potential", d.Curl, trial.Mul(c.Boundary(2), d.Curl.Potential))
	}
}

func TestNilAndZeroValues(t *testing.T) {
	ctx, x, o := t.Context(), chain.NewSignal(0, []float64{1}), hodge.Options{}
	second := func(_ any, err error) error { return err }
	errs := []error{
		second(hodge.Decompose(ctx, nil, x, o)),
		second(hodge.NewSolver(ctx, nil, 0, o)),
		second(hodge.NewBasis(ctx, nil, nil)),
		second(chain.Gram((*mat.Dense)(nil))),
		second(chain.Gram(mat.Transpose{Matrix: (*backend.Matrix)(nil)})),
	}
	for _, s := range []*hodge.Solver{nil, {}} {
		errs = append(errs, second(s.Decompose(ctx, x)), second(s.Harmonic(ctx)))
	}
	for _, l := range []*hodge.Laplacian{nil, {}, hodge.Up(nil, 0), hodge.Down(nil, 0), hodge.Full(nil, 0)} {
		errs = append(errs, second(l.Matrix()), second(l.Lowest(ctx, 1, o)), l.Apply(ctx, nil, nil, 0))
	}
	if slices.Contains(errs, nil) {
		t.Errorf("not all calls failed: %v", errs)
	}
}

package sheaf_test

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

var backends = []backend.Backend{dense.Backend{}, csr.Backend{}, block.Backend{}}

// randomSheaves yields sheaves with mixed stalks and rank-deficient maps on
// each space. Every second one has inner products.
func randomSheaves(t *testing.T, each uint64) iter.Seq2[string, *sheaf.Sheaf] {
	if testing.Short() {
		each = min(each, 2)
	}
	return func(yield func(string, *sheaf.Sheaf) bool) {
		for _, x := range spaces() {
			for seed := range each {
				s := trial.Must(sheaf.Random(t.Context(), x.complex, 2+int(seed%3), seed))
				if seed%2 == 1 {
					s = withInner(s, seed)
				}
				if !yield(fmt.Sprintf("%s, seed %d", x.name, seed), s) {
					return
				}
			}
		}
	}
}

// checkCohomology also checks that s reduces all the way to its cohomology.
func checkCohomology(t *testing.T, name string, s *sheaf.Sheaf, want []int) {
	t.Helper()
	if got, err := s.Cohomology(t.Context()); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s: cohomology is %v (%v), want %v", name, got, err, want)
	}
	for _, b := range backends {
		r, err := morse.Engine{Backend: b}.Reduce(t.Context(), s.Complex())
		if err != nil {
			t.Errorf("%s on %s: %v", name, b.Name(), err)
			continue
		}
		reduced := trial.Must(r.Reduced(t.Context()))
		if !slices.Equal(r.Sizes(), want) {
			t.Errorf("%s on %s: reduces to %v, want %v", name, b.Name(), r.Sizes(), want)
		}
		for n := range want {
			if left := reduced.Boundary(n).Value; len(left) > 0 {
				t.Errorf("%s on %s: reduced boundary %d has the entries %v", name, b.Name(), n, left)
			}
		}
	}
}

func TestCohomologyMatchesSingularValues(t *testing.T) {
	for name, s := range randomSheaves(t, 20) {
		checkCohomology(t, name, s, referenceOf(s).cohomology())
	}
}

func TestConstantSheafMultipliesBettiNumbers(t *testing.T) {
	large := space{"large torus", trial.Must(generate.Torus(t.Context(), 100, generate.Options{})), []int{1, 2, 1}}
	for _, x := range append(spaces(), large) {
		for d := range 5 {
			constant := trial.Must(sheaf.Constant(t.Context(), x.complex, d))
			for kind, s := range map[string]*sheaf.Sheaf{
				"constant": constant,
				"rotated":  trial.Must(sheaf.Flat(t.Context(), x.complex, d, 1)),
				"rebased":  rebased(constant, 1),
				"weighted": withInner(rebased(constant, 2), 2),
			} {
				checkCohomology(t, fmt.Sprintf("%s sheaf of rank %d on the %s", kind, d, x.name), s, times(d, x.betti))
			}
		}
	}
}

func TestCohomologyIgnoresInnerProducts(t *testing.T) {
	flat := trial.Must(sheaf.Flat(t.Context(), spaces()[1].complex, 2, 1))
	cells := slices.Collect(flat.Cells())
	for i := range cells {
		cells[i].Inner = mat.NewDiagDense(2, []float64{1, 1e-14})
	}
	if got := trial.Must(trial.Must(sheaf.New(t.Context(), cells, slices.Collect(flat.Maps()))).Cohomology(t.Context())); !slices.Equal(got, []int{2, 4, 2}) {
		t.Errorf("cohomology is %v", got)
	}
}

func TestReducedComplexIsASheafAgain(t *testing.T) {
	e := morse.Engine{Backend: block.Backend{}}
	for name, s := range randomSheaves(t, 10) {
		c, want := s.Complex(), referenceOf(s).cohomology()
		for _, limit := range []morse.Limit{{}, morse.Ratio(0.3)} {
			r := trial.Must(e.Compress(t.Context(), c, randomSignal(c, 1, 1), morse.Options{Lift: morse.Morse, Limit: limit})).Retraction
			reduced, err := sheaf.FromComplex(t.Context(), trial.Must(r.Reduced(t.Context())))
			if err != nil {
				t.Errorf("%s: %v", name, err)
			} else if got := trial.Must(reduced.Cohomology(t.Context())); !slices.Equal(got, want) {
				t.Errorf("%s: cohomology %v became %v", name, want, got)
			}
		}
	}
}

func TestMobius(t *testing.T) {
	for _, n := range []int{1, 2, 3, 50} {
		s := trial.Must(sheaf.Mobius(t.Context(), n))
		checkCohomology(t, fmt.Sprint(n, " edges"), s, []int{0, 0})
		lowest := trial.Must(s.Laplacian(0).Lowest(t.Context(), 1, hodge.Options{})).Values[0]
		if want := 2 - 2*math.Cos(math.Pi/float64(n)); math.Abs(lowest-want) > 1e-10 {
			t.Errorf("%d edges: lowest eigenvalue is %v, want %v", n, lowest, want)
		}
	}
	_, err := sheaf.Mobius(t.Context(), 0)
	wantError(t, err, "not 0")
}

func TestSections(t *testing.T) {
	for name, s := range randomSheaves(t, 10) {
		r := referenceOf(s)
		sections, err := s.Sections(t.Context())
		if err != nil || sections.Width != r.cohomology()[0] {
			t.Errorf("%s: sections are %v (%v), want %d", name, sections, err, r.cohomology()[0])
			continue
		}
		if sections.Width == 0 {
			continue
		}
		x := padded(sections)
		if defect := mat.Norm(product(r.delta[0], x), 2); defect > 1e-8 {
			t.Errorf("%s: the coboundary of the sections is %g", name, defect)
		}
		identity := mat.NewDiagDense(sections.Width+1, append(slices.Repeat([]float64{1}, sections.Width), 0))
		if !mat.EqualApprox(product(x.T(), r.gram[0], x), identity, 1e-9) {
			t.Errorf("%s: the sections are not orthonormal", name)
		}
	}
}

func TestLaplacian(t *testing.T) {
	for name, s := range randomSheaves(t, 4) {
		r := referenceOf(s)
		for n := range r.top + 1 {
			want := r.laplacian(n)
			if !mat.EqualApprox(padded(trial.Must(s.Laplacian(n).Matrix())), want, 1e-9) {
				t.Errorf("%s: Laplacian %d is not δ†δ + δδ†", name, n)
			}
			var eigen mat.Eigen
			eigen.Factorize(want, mat.EigenNone)
			var values []float64
			for _, v := range eigen.Values(nil) {
				values = append(values, real(v))
			}
			slices.Sort(values)
			values = values[1:min(5, len(values))] // one zero is the spare coordinate's
			if got, err := s.Laplacian(n).Lowest(t.Context(), 4, hodge.Options{}); err != nil || !floats.EqualApprox(got.Values, values, 1e-8) {
				t.Errorf("%s: lowest eigenpairs of degree %d are %v (%v), want the values %v", name, n, got, err, values)
			}
		}
	}
}

package hodge_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/meter"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// plain hides the solver of a backend.
type plain struct{ backend.Backend }

func TestBackendDoesTheProducts(t *testing.T) {
	c, _ := holed(t, 2500)
	want := trial.Must(hodge.Decompose(t.Context(), c, noise(c, 1), hodge.Options{}))
	m := &meter.Backend{Backend: csr.Backend{}}
	got := trial.Must(hodge.Decompose(t.Context(), c, noise(c, 1), hodge.Options{Backend: m}))
	trial.Same(t, "curl", got.Curl, want.Curl)
	if m.Products() < 6 || len(got.Warnings) > 0 {
		t.Errorf("%d products for two solves, with warnings %q", m.Products(), got.Warnings)
	}

	// Without a solver of its own, it also does both products of each step.
	m = &meter.Backend{Backend: plain{csr.Backend{}}}
	got = trial.Must(hodge.Decompose(t.Context(), c, noise(c, 1), hodge.Options{Backend: m}))
	trial.Same(t, "curl", got.Curl, want.Curl)
	if got.Curl.Iterations < 20 || m.Products() < 2*got.Curl.Iterations || len(got.Warnings) > 0 {
		t.Errorf("%d products in %d steps, with warnings %q", m.Products(), got.Curl.Iterations, got.Warnings)
	}
}

// A slip is csr with one value of each product off by a millionth.
type slip struct {
	csr.Backend
	backend.Operator
	transpose bool
}

func (s slip) Open(ctx context.Context, m *backend.Matrix) (_ backend.Operator, err error) {
	s.Operator, err = s.Backend.Open(ctx, m)
	return s, err
}

func (s slip) Apply(dst, x []float64, k int, transpose bool) error {
	err := s.Operator.Apply(dst, x, k, transpose)
	if transpose == s.transpose {
		dst[len(dst)/2] += 1e-6
	}
	return err
}

func TestWrongProductsAreCaught(t *testing.T) {
	c := trial.Must(generate.Torus(t.Context(), 200, generate.Options{}))
	for _, transpose := range []bool{false, true} {
		_, err := hodge.Decompose(t.Context(), c, noise(c, 1), hodge.Options{Backend: slip{transpose: transpose}})
		if !errors.Is(err, backend.ErrResidual) {
			t.Errorf("transpose %t: got %v, want ErrResidual", transpose, err)
		}
	}
}

func TestAReplacedSolverIsWarnedOf(t *testing.T) {
	c := trial.Must(generate.Torus(t.Context(), 24_000, generate.Options{}))
	want := trial.Must(hodge.Decompose(t.Context(), c, noise(c, 1), hodge.Options{}))
	for text, b := range map[string]backend.Backend{
		"backend csr has an iterative solver that failed": &spy{kinds: []backend.Kind{backend.Normal}, spoil: slices.Reverse[[]float64]},
		"backend dense does not take a linear system":     dense.Backend{},
	} {
		got := trial.Must(hodge.Decompose(t.Context(), c, noise(c, 1), hodge.Options{Backend: b}))
		trial.Same(t, "curl", got.Curl, want.Curl)
		if !warns(got, text) {
			t.Errorf("got the warnings %q, want %q", got.Warnings, text)
		}
	}
	spectrum := trial.Must(hodge.Full(c, 0).Lowest(t.Context(), 1, hodge.Options{Backend: dense.Backend{}}))
	if !strings.Contains(strings.Join(spectrum.Warnings, ""), "Morsel's own solver") {
		t.Errorf("the search for eigenvectors has the warnings %q", spectrum.Warnings)
	}
}

// A forest projects on the edges of a graph, and a complement spares the second span.
func TestShortcutsSpareSystems(t *testing.T) {
	for _, tc := range []struct {
		family          string
		degree, systems int
	}{{"torus", 0, 0}, {"torus", 1, 2}, {"torus", 2, 0}, {"delaunay", 1, 1}, {"tetrahedral", 1, 1}, {"tetrahedral", 2, 1}} {
		c, m := trial.Must(generate.New(t.Context(), tc.family, 2000, generate.Options{Shuffle: true})), &meter.Backend{Backend: csr.Backend{}}
		trial.Must(hodge.Decompose(t.Context(), c, noise(c, tc.degree), hodge.Options{Backend: m}))
		if systems, _ := m.Systems(); systems != tc.systems {
			t.Errorf("%s, degree %d: %d systems, want %d", tc.family, tc.degree, systems, tc.systems)
		}
	}
}

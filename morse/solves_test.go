package morse_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/meter"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

// A watched is the dense backend with a hook that sees, and may change, each solution.
type watched struct {
	dense.Backend
	see func(kind backend.Kind, solution []float64)
}

func (w watched) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	f, err := w.Backend.Factor(ctx, s)
	return watchedFactor{f, s.Kind, w.see}, err
}

type watchedFactor struct {
	backend.Factor
	kind backend.Kind
	see  func(backend.Kind, []float64)
}

func (f watchedFactor) Solve(ctx context.Context, dst, b []float64, r backend.Request) (int, error) {
	defer f.see(f.kind, dst)
	return f.Factor.Solve(ctx, dst, b, r)
}

// eachSolvingCase calls fn for a mesh and a sheaf, in both modes, in part and in full.
func eachSolvingCase(fn func(*chain.Complex, *chain.Signal, morse.Options)) {
	mesh := trial.Must(generate.Alpha(background, 60, generate.Options{Seed: 1}))
	for _, c := range []*chain.Complex{mesh, trial.Must(sheaf.Flat(background, mesh, 2, 1)).Complex()} {
		for _, keep := range bothKeeps {
			for _, limit := range []morse.Limit{{}, morse.Ratio(0.3)} {
				fn(c, trial.Must(generate.Signal(c, "uniform", 1, 0)), morse.Options{Keep: keep, Limit: limit})
			}
		}
	}
}

func TestTheBackendSolvesForTheDefaults(t *testing.T) {
	var general, definite atomic.Int32
	e := morse.Engine{Backend: watched{see: func(kind backend.Kind, _ []float64) {
		if kind == backend.General {
			general.Add(1)
		} else {
			definite.Add(1)
		}
	}}}
	eachSolvingCase(func(c *chain.Complex, s *chain.Signal, o morse.Options) {
		general.Store(0)
		definite.Store(0)
		r := trial.Must(e.Compress(background, c, s, o))
		if general.Load() == 0 || definite.Swap(0) == 0 {
			t.Errorf("%+v: Compress leaves out the paired block or the projection", o)
		}
		back := trial.Must(e.Reconstruct(background, c, r.Compressed))
		if definite.Load() == 0 {
			t.Errorf("%+v: Reconstruct solves nothing on the backend", o)
		}
		wantSame(t, "the reconstruction", tableOf(back), tableOf(s).plus(-1, closedForm(c, s, r.Compressed)))
	})
}

func TestAWrongSolutionIsCaught(t *testing.T) {
	for _, wrong := range []backend.Kind{backend.General, backend.Definite} {
		e := morse.Engine{Backend: watched{see: func(kind backend.Kind, solution []float64) {
			for i := 0; kind == wrong && i < len(solution); i += 2 {
				solution[i] = 1
			}
		}}}
		eachSolvingCase(func(c *chain.Complex, s *chain.Signal, o morse.Options) {
			_, err := e.Compress(background, c, s, o)
			if !errors.Is(err, backend.ErrResidual) {
				t.Errorf("%v, %+v: Compress gives %v", wrong, o, err)
			}
			_, err = e.Reconstruct(background, c, trial.Must(onCSR.Compress(background, c, s, o)).Compressed)
			if wrong == backend.Definite && !errors.Is(err, backend.ErrResidual) {
				t.Errorf("%v, %+v: Reconstruct gives %v", wrong, o, err)
			}
		})
	}
}

func TestTheBackendMultipliesForTheDefaults(t *testing.T) {
	eachSolvingCase(func(c *chain.Complex, s *chain.Signal, o morse.Options) {
		m := &meter.Backend{Backend: csr.Backend{}}
		r := trial.Must(morse.Engine{Backend: m}.Compress(background, c, s, o))
		compressing := m.Products()
		trial.Must(morse.Engine{Backend: m}.Reconstruct(background, c, r.Compressed))
		if compressing == 0 || m.Products() == compressing {
			t.Errorf("%+v: %d products to compress, and %d to reconstruct", o, compressing, m.Products()-compressing)
		}
	})
}

func TestASystemLeftToMorselIsWarnedOf(t *testing.T) {
	c := trial.Must(generate.Torus(background, 4500, generate.Options{}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 0))
	want := trial.Must(onCSR.Compress(background, c, s, morse.Options{}))
	var warnings []string
	e := morse.Engine{Backend: dense.Backend{}, Warn: func(m string) { warnings = append(warnings, m) }}
	trial.Must(e.Restore(background, c, want.Compressed))
	if !strings.Contains(strings.Join(warnings, ""), "backend dense does not take a linear system") {
		t.Errorf("a paired block of %d unknowns has the warnings %q", len(want.Retraction.Matching()), warnings)
	}
}

// A sizer is csr, and records the most unknowns of a system.
type sizer struct {
	csr.Backend
	unknowns *int
}

func (b sizer) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	if s.Kind == backend.Normal {
		*b.unknowns = max(*b.unknowns, s.Matrix.Cols)
	}
	if s.Kind == backend.Definite {
		return nil, backend.ErrCostly
	}
	return b.Backend.Factor(ctx, s)
}

// On a volume, the paired triangles alone take several times the steps of the
// gradients of the vertices, or of all the triangles that they span.
func TestTheLiftOnAVolumeAvoidsThePairedColumns(t *testing.T) {
	c := trial.Must(generate.Tetrahedral(background, 2000, generate.Options{}))
	s := trial.Must(generate.Signal(c, "height", 1, 0))
	unknowns := func(limit morse.Limit) (n int) {
		trial.Must(morse.Engine{Backend: sizer{unknowns: &n}}.Compress(background, c, s, morse.Options{Limit: limit}))
		return n
	}
	if n := unknowns(morse.Limit{}); n != c.Size(0) {
		t.Errorf("a full collapse solves for %d unknowns, want the %d vertices", n, c.Size(0))
	}
	if n := unknowns(morse.Pairs(1500)); n <= 1500 {
		t.Errorf("1,500 pairs solve for %d unknowns, want the spanned triangles too", n)
	}
}

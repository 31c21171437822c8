package checked_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/testutil/trial"
)

var a = mat.NewDense(3, 3, []float64{2, 1, 0, 0, 3, -1, 4, 0, 5})

// A scaler solves with a, and multiplies the solutions by its gain. It is its
// own factor.
type scaler struct {
	backend.Backend
	gain    float64
	refusal error
	closed  chan struct{}
}

func (scaler) Name() string             { return "scaler" }
func (scaler) Solves(backend.Kind) bool { return true }

func (s scaler) Factor(context.Context, *backend.System) (backend.Factor, error) {
	return s, s.refusal
}

func (s scaler) Solve(_ context.Context, dst, b []float64, r backend.Request) (int, error) {
	var m mat.Matrix = a
	if r.Transpose {
		m = a.T()
	}
	err := mat.NewDense(3, r.Width, dst).Solve(m, mat.NewDense(3, r.Width, b))
	floats.Scale(s.gain, dst)
	return 0, err
}

func (s scaler) Close() error {
	if s.closed != nil {
		close(s.closed)
	}
	return nil
}

func factor(t *testing.T, s scaler) (*checked.Factor, error) {
	return checked.Delegate{Backend: s}.Factor(t.Context(), &backend.System{Kind: backend.General, Matrix: trial.Must(spmat.From(a))})
}

func TestSolveRefinesOrRefuses(t *testing.T) {
	want := mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6})
	for _, tc := range []struct {
		gain float64
		err  error
	}{{1, nil}, {1 + 1e-6, nil}, {1.5, backend.ErrResidual}, {0, backend.ErrResidual}, {math.NaN(), backend.ErrResidual}} {
		f := trial.Must(factor(t, scaler{gain: tc.gain}))
		for transpose, m := range map[bool]mat.Matrix{false: a, true: a.T()} {
			got := make([]float64, 6)
			err := f.Solve(t.Context(), got, trial.Mul(m, want).RawMatrix().Data, 2, transpose)
			if !errors.Is(err, tc.err) || err == nil && !floats.EqualApprox(got, want.RawMatrix().Data, 1e-13) {
				t.Errorf("gain %v, transpose %t: got %v and error %v", tc.gain, transpose, got, err)
			}
		}
	}
}

func TestSingularIsLeftToTheCaller(t *testing.T) {
	if _, err := factor(t, scaler{refusal: backend.ErrSingular}); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v, want ErrUnsupported", err)
	}
}

func TestGarbageIsClosed(t *testing.T) {
	closed := make(chan struct{})
	trial.Must(factor(t, scaler{closed: closed}))
	for range 500 {
		runtime.GC()
		select {
		case <-closed:
			return
		case <-time.After(10 * time.Millisecond):
		}
	}
	t.Error("the factor was never closed")
}

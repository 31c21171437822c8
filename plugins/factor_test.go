package plugins

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

func diagonal(entries ...float64) *backend.System {
	return &backend.System{Kind: backend.General, Matrix: spmat.Diagonal(entries)}
}

func TestFactorOutlivesAnInterruptedSolve(t *testing.T) {
	t.Parallel()
	c := open(t, Host{Timeout: time.Hour}, fake(t, "asleep"))
	f, err := c.Factor(t.Context(), diagonal(2, 4))
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if _, err := f.Solve(ctx, make([]float64, 4), make([]float64, 4), backend.Request{Width: 2}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
	x, one := make([]float64, 2), backend.Request{Width: 1}
	if _, err := f.Solve(t.Context(), x, []float64{2, 2}, one); err != nil || !slices.Equal(x, []float64{1, 0.5}) {
		t.Errorf("got %v and %v, want [1 0.5]", x, err)
	}
	_, err = f.Solve(t.Context(), x, []float64{2, math.NaN()}, one)
	wantError(t, err, "not finite")

	must(t, c.Close())
	_, err = f.Solve(t.Context(), x, []float64{2, 2}, one)
	wantError(t, err, "has been closed")
	must(t, f.Close())
	_, err = f.Solve(t.Context(), x, []float64{2, 2}, one)
	wantError(t, err, "factor is closed")
}

func TestSystemsThatAreLeftToTheHost(t *testing.T) {
	t.Parallel()
	for role, want := range map[string]error{"basic": errors.ErrUnsupported, "declines": errors.ErrUnsupported, "sound": backend.ErrSingular} {
		singular := &backend.System{Kind: backend.General, Matrix: cycle(4)}
		if _, err := open(t, Host{}, fake(t, role)).Factor(t.Context(), singular); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", role, err, want)
		}
	}
}

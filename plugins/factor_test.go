package plugins

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/plugins/internal/wire"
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

func TestHintsCrossTheWire(t *testing.T) {
	cells, err := backend.NewLayout([]int{1, 2})
	must(t, err)
	for _, s := range []*backend.System{
		{Kind: backend.Normal, Matrix: cycle(3), Cells: cells, MaxWork: 7, Lengths: []float64{1, 2, 3}},
		{Kind: backend.Definite, Matrix: cycle(3), Cells: backend.Scalars(3)},
	} {
		var arrays wire.Arrays
		got := takeSystem(&arrays, putSystem(&arrays, s))
		if !reflect.DeepEqual(got, s) || arrays.Done() != nil {
			t.Errorf("%+v arrives as %+v", s, got)
		}
	}
	r := backend.Request{Width: 2, Transpose: true, Tolerance: 0.5, MaxIterations: 9}
	if takeRequest(putRequest(r)) != r {
		t.Errorf("%+v does not arrive", r)
	}
}

func TestCHOLMODKeepsToTheBoundOnWork(t *testing.T) {
	t.Parallel()
	s := diagonal(1, 2, 3, 4, 5, 6)
	s.Kind, s.MaxWork = backend.Definite, 1
	if _, err := open(t, Host{}, shipped(t, "cholmod")).Factor(t.Context(), s); !errors.Is(err, backend.ErrCostly) {
		t.Errorf("got %v, want ErrCostly", err)
	}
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

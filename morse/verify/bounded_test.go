package verify

import (
	"math"
	"slices"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/codec"
)

func TestEachBoundedCheckCanFail(t *testing.T) {
	c := trial.Must(simplicial.New(t.Context(), [][]int{{0, 1, 2}})) // with the edges 01, 02 and 12
	limits := codec.Limits{MaxError: codec.Bound{Value: 1}}
	walled := codec.Options{Conditions: codec.Conditions{Walls: []int32{0}}}
	const huge = math.MaxFloat64
	for name, test := range map[string]struct {
		options      codec.Options
		signal, back []float64
		want         []string
	}{
		"a small cycle":  {codec.Options{}, []float64{0, 0, 0}, []float64{0.5, -0.5, 0.5}, nil},
		"a large cycle":  {codec.Options{}, []float64{0, 0, 0}, []float64{2, -2, 2}, []string{"max-error"}},
		"a leak":         {codec.Options{}, []float64{0, 0, 0}, []float64{0.5, 0, 0}, []string{"balance", "kept"}},
		"through a wall": {walled, []float64{0, 0, 0}, []float64{0.5, -0.5, 0.5}, []string{"boundary"}},
		"an overflow":    {codec.Options{Keep: codec.Balance}, []float64{-huge, huge, 0}, []float64{huge, -huge, 0}, []string{"max-error", "balance"}},
	} {
		checks := trial.Must(Bounded(t.Context(), engine, c, chain.NewSignal(1, test.signal), chain.NewSignal(1, test.back), test.options, limits))
		finite := !slices.ContainsFunc(checks, func(check Check) bool { return math.IsNaN(check.Residual) })
		if !slices.Equal(failures(checks), test.want) || !finite {
			t.Errorf("%s: got %v, want %v to fail", name, checks, test.want)
		}
	}
}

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

func TestTheLocalErrorAndTheSignsTightenTheBound(t *testing.T) {
	c := trial.Must(simplicial.New(t.Context(), [][]int{{0, 1, 2}}))
	local := codec.Limits{MaxError: codec.Bound{Value: 1}, LocalError: 0.01}
	signed := codec.Limits{MaxError: codec.Bound{Value: 10, Percent: true}, Signs: []float64{1, -1, 1}}
	for name, test := range map[string]struct {
		limits       codec.Limits
		signal, back []float64
		want         []string
	}{
		"within the floor, R and E": {local, []float64{0, -10, 500}, []float64{0.0009, -10.09, 500.9}, nil},
		"over the floor":            {local, []float64{0, -10, 500}, []float64{0.0011, -10, 500}, []string{"local-error"}},
		"over R":                    {local, []float64{0, -10, 500}, []float64{0, -10.11, 500}, []string{"local-error"}},
		"over E":                    {local, []float64{0, -10, 500}, []float64{0, -10, 501.1}, []string{"max-error"}},
		"within the numbers' range": {signed, []float64{100, -101, 110}, []float64{100.9, -101, 110}, nil},
		"over it":                   {signed, []float64{100, -101, 110}, []float64{101.1, -101, 110}, []string{"max-error"}},
	} {
		s, back := chain.NewSignal(1, test.signal), chain.NewSignal(1, test.back)
		checks := trial.Must(Bounded(t.Context(), engine, c, s, back, codec.Options{Keep: codec.Nothing}, test.limits))
		if !slices.Equal(failures(checks), test.want) {
			t.Errorf("%s: got %v, want %v to fail", name, checks, test.want)
		}
	}
}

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

package curve

import (
	"math"
	"testing"

	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

func TestTraceAgreesWithCompressions(t *testing.T) {
	ctx := t.Context()
	surface := trial.Must(generate.Alpha(ctx, 60, generate.Options{}))
	for name, test := range map[string]struct {
		c     *chain.Complex
		bytes int64
	}{
		"surface": {surface, 0},
		"sheaf":   {trial.Must(sheaf.Random(ctx, surface, 3, 1)).Complex(), 0},
		"volume":  {trial.Must(generate.Tetrahedral(ctx, 300, generate.Options{})), 260_000},
	} {
		e, s := morse.Engine{Backend: block.Backend{}, MaxBytes: test.bytes}, trial.Must(generate.Signal(test.c, "uniform", 1, 0))
		o := morse.Options{Strategy: morse.Random{}, Lift: morse.Morse, Seed: 7}
		got := trial.Must(Trace(ctx, e, test.c, s, o, 2, 5))
		if len(got.Pairs) != 5 || (got.Note != "") != (test.bytes > 0) {
			t.Errorf("%s: got %+v", name, got)
		}
		for i, pairs := range got.Pairs {
			o.Limit, o.Seed = morse.Pairs(pairs), 7
			a := trial.Must(e.Compress(ctx, test.c, s, o)).Loss
			o.Seed++
			b := trial.Must(e.Compress(ctx, test.c, s, o)).Loss
			if math.Abs(got.Mean[i]-(a+b)/2) > 1e-9*a || math.Abs(got.SD[i]-math.Abs(a-b)/math.Sqrt2) > 1e-9*a {
				t.Errorf("%s, %d pairs: %v ± %v for the losses %v and %v", name, pairs, got.Mean[i], got.SD[i], a, b)
			}
		}
	}
}

func TestFrugalLeavesRoomForOtherDegrees(t *testing.T) {
	c := trial.Must(simplicial.New(t.Context(), [][]int{{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17}}))
	s := trial.Must(generate.Signal(c, "uniform", 0, 0))
	e := Frugal(morse.Engine{Backend: block.Backend{}}, c, s)
	if _, err := e.Compress(t.Context(), c, s, morse.Options{Strategy: morse.Greedy{}}); err != nil {
		t.Error(err)
	}
}

func TestFloor(t *testing.T) {
	own := Curve{Mean: []float64{0, 0.03, 2}}
	for other, want := range map[float64]float64{5: 0, 20: 0.01, 1e9: 0.01, 1e15: 0} {
		if got := Floor([]Curve{own, {Mean: []float64{0, other}}}); got != want {
			t.Errorf("beside a loss of %v, the floor is %v, want %v", other, got, want)
		}
	}
}

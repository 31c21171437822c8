package morse_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

func eachMethod(fn func(morse.Options)) {
	for _, keep := range bothKeeps {
		for _, lift := range bothLifts {
			for _, s := range strategies {
				fn(morse.Options{Keep: keep, Lift: lift, Strategy: s})
			}
		}
	}
}

// checkCompression compares a compression, and every way back from it, with the closed form.
func checkCompression(t *testing.T, e morse.Engine, c *chain.Complex, s *chain.Signal, o morse.Options) *morse.Result {
	t.Helper()
	r, err := e.Compress(background, c, s, o)
	if err != nil {
		t.Fatalf("%+v: %v", o, err)
	}
	n, w, x := s.Degree, gramOf(c, s.Degree), tableOf(s)
	lost := closedForm(c, s, r.Compressed)
	wantNear(t, "the loss", r.Loss, lost.norm(w))
	wantNear(t, "the norm", r.Norm, x.norm(w))
	wantSame(t, "the reconstruction", tableOf(trial.Must(e.Reconstruct(background, c, r.Compressed))), x.plus(-1, lost))
	lift := r.Retraction.Phi(n)
	if o.Keep == morse.Cycles {
		lift = r.Retraction.Psi(n).Adjoint()
	}
	wantSame(t, "the retraction's lift", tableOf(trial.Must(lift.Apply(background, r.Compressed.Values))), x.plus(-1, lost))

	// Both the matching and the bare sets compress the signal again.
	for _, again := range []*morse.Retraction{trial.Must(e.Retract(background, c, r.Retraction.Matching())), trial.Must(e.Restore(background, c, r.Compressed))} {
		trial.Must(e.Retract(background, c, again.Matching()))
		repeat := trial.Must(again.Compress(background, s, o.Keep, o.Lift))
		wantNear(t, "the loss again", repeat.Loss, r.Loss)
		wantSame(t, "the values again", tableOf(repeat.Compressed.Values), tableOf(r.Compressed.Values))
	}

	all := lossy(c, n, o.Keep)
	part, dropped := all.projector(w).mul(x).norm(w), len(marked(r.Compressed.Dropped, true))
	if o.Limit == (morse.Limit{}) && dropped != all.rank() || r.Compressed.Complete && dropped != all.rank() {
		t.Fatalf("%+v: a full collapse drops %d coordinates, want %d", o, dropped, all.rank())
	}
	if o.Lift == morse.Orthogonal && (r.Loss > part+1e-9 || dropped == all.rank() && r.Loss < part-1e-9) {
		t.Fatalf("%+v: the loss is %v, and the part that may be lost %v", o, r.Loss, part)
	}
	return r
}

func TestCompressionMatchesTheClosedForm(t *testing.T) {
	trials(t, 81, func(t *testing.T, tr specimen) {
		eachMethod(func(o morse.Options) {
			s := tr.signal(o.Keep, 1+2*tr.IntN(2))
			o.Seed = tr.Uint64()
			most := len(checkCompression(t, tr.Engine, tr.c, s, o).Retraction.Matching())
			rank := lossy(tr.c, s.Degree, o.Keep).rank()

			k := tr.IntN(most + 1)
			o.Limit = morse.Pairs(k)
			if got := len(checkCompression(t, tr.Engine, tr.c, s, o).Retraction.Matching()); got != k {
				t.Fatalf("%+v: %d pairs, want %d", o, got, k)
			}
			ratio := tr.Float64()
			o.Limit = morse.Ratio(ratio)
			want := min(rank, int(math.Round(ratio*float64(tr.c.Size(s.Degree)))))
			if got := len(marked(checkCompression(t, tr.Engine, tr.c, s, o).Compressed.Dropped, true)); got != want {
				t.Fatalf("%+v: %d coordinates dropped, want %d", o, got, want)
			}
		})
	})
}

func TestSignalsWithoutALossyPartComeBack(t *testing.T) {
	for _, family := range generate.Families() {
		c := trial.Must(generate.New(background, family, 1500, generate.Options{Shuffle: true}))
		for degree := range c.Dim() + 1 {
			parts := trial.Must(hodge.Decompose(background, c, trial.Must(generate.Signal(c, "normal", degree, 1)), hodge.Options{Tolerance: 1e-13}))
			for keep, kept := range []hodge.Component{parts.Gradient, parts.Curl} {
				x := tableOf(kept.Signal).plus(1, tableOf(parts.Harmonic.Signal))
				for _, limit := range []morse.Limit{{}, morse.Ratio(0.3)} {
					r := trial.Must(onCSR.Compress(background, c, chain.SignalOf(degree, x), morse.Options{Keep: morse.Keep(keep), Limit: limit}))
					wantSame(t, family, tableOf(trial.Must(onCSR.Reconstruct(background, c, r.Compressed))), x)
					wantNear(t, "the loss", r.Loss, 0)
				}
			}
		}
	}
}

// A smooth signal makes the paired triangles fill whole regions of a volume.
func TestSaturatedRegionsHaveTheRightLoss(t *testing.T) {
	slow(t)
	c := trial.Must(generate.TetrahedralOn(background, 45, generate.Options{}))
	s := trial.Must(generate.Signal(c, "height", 1, 0))
	for _, ratio := range []float64{0.3, 0.5, 0.7} {
		checkCompression(t, onCSR, c, s, morse.Options{Limit: morse.Ratio(ratio)})
	}
}

func TestStepsBoundTheLoss(t *testing.T) {
	trials(t, 54, func(t *testing.T, tr specimen) {
		for _, keep := range bothKeeps {
			s := tr.signal(keep, 2)
			m := trial.Must(tr.Compress(background, tr.c, s, morse.Options{Keep: keep, Lift: morse.Morse, Strategy: morse.Greedy{}})).Retraction.Matching()
			w, before, bound := gramOf(tr.c, s.Degree), zeros(s.Dims()), 0.0
			steps := trial.Must(tr.Steps(background, tr.c, s, keep, m))
			if len(steps) != len(m) {
				t.Fatalf("%d steps for %d pairs", len(steps), len(m))
			}
			for n, step := range steps {
				prefix := trial.Must(trial.Must(tr.Retract(background, tr.c, m[:n+1])).Compress(background, s, keep, morse.Morse))
				lost := closedForm(tr.c, s, prefix.Compressed)
				bound += step.Conditional
				wantNear(t, "the conditional loss", step.Conditional, lost.plus(-1, before).norm(w))
				wantNear(t, "the loss", step.Loss, lost.norm(w))
				wantNear(t, "the bound", step.Bound, bound)
				if before = lost; step.Loss > step.Bound+1e-9 {
					t.Fatalf("the loss %v exceeds its bound %v", step.Loss, step.Bound)
				}
			}
		}
	})
}

func TestMaxLossTakesTheMostPairsOnTheCurve(t *testing.T) {
	c := trial.Must(generate.Alpha(background, 120, generate.Options{Seed: 4}))
	s := trial.Must(generate.Signal(c, "height", 1, 0))
	eachMethod(func(o morse.Options) {
		curve := trial.Must(onCSR.Curve(background, c, s, o, 1000))
		for _, k := range []int{0, 1, 17, len(curve) - 1} {
			o.Limit = morse.Pairs(k)
			wantNear(t, "the curve", curve[k].Loss, trial.Must(onCSR.Compress(background, c, s, o)).Loss)
		}
		for _, bound := range []float64{0, 0.05, 0.2, 100} {
			o.Limit = morse.MaxLoss(bound)
			r := trial.Must(onCSR.Compress(background, c, s, o))
			k := len(r.Retraction.Matching())
			if r.Loss > max(bound, 1e-13)*r.Norm || k+1 < len(curve) && curve[k+1].Loss < bound*r.Norm*(1-1e-9) {
				t.Errorf("%+v: %d pairs with loss %v", o, k, r.Loss/r.Norm)
			}
		}
	})
}

func TestExchangeLowersTheLoss(t *testing.T) {
	trials(t, 27, func(t *testing.T, tr specimen) {
		for _, keep := range bothKeeps {
			s, o := tr.signal(keep, 1+tr.IntN(2)), morse.Options{Keep: keep, Lift: morse.Morse, Strategy: morse.Random{}}
			plain := trial.Must(tr.Compress(background, tr.c, s, o))
			if o.Exchange = true; checkCompression(t, tr.Engine, tr.c, s, o).Loss > plain.Loss {
				t.Error("exchanging raised the loss")
			}
		}
	})
	c := trial.Must(generate.Alpha(background, 500, generate.Options{}))
	s, o := trial.Must(generate.Signal(c, "uniform", 1, 0)), morse.Options{Lift: morse.Morse, Strategy: morse.Cumulative{}}
	plain := trial.Must(onCSR.Compress(background, c, s, o))
	o.Exchange = true
	if r := trial.Must(onCSR.Compress(background, c, s, o)); r.Loss > 0.99*plain.Loss {
		t.Errorf("exchanging took the loss from %v to %v only", plain.Loss, r.Loss)
	}
}

func TestLossScalesWithTheSignal(t *testing.T) {
	c := trial.Must(generate.Alpha(background, 60, generate.Options{}))
	s := trial.Must(generate.Signal(c, "normal", 1, 0))
	eachMethod(func(o morse.Options) {
		o.Limit = morse.Pairs(25)
		want := trial.Must(onCSR.Compress(background, c, s, o)).Loss
		for _, factor := range []float64{0x1p700, 0x1p-700} {
			scaled := chain.SignalOf(1, zeros(s.Dims()).plus(factor, tableOf(s)))
			wantNear(t, "the loss over the factor", trial.Must(onCSR.Compress(background, c, scaled, o)).Loss/factor, want)
		}
	})
}

func TestThreadCountDoesNotMatter(t *testing.T) {
	c := trial.Must(generate.Delaunay(background, 70_000, generate.Options{Shuffle: true}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 0))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, strategy := range strategies[:2] {
		var results []*morse.Result
		for _, threads := range []int{1, 5} {
			runtime.GOMAXPROCS(threads)
			results = append(results, trial.Must(onCSR.Compress(background, c, s, morse.Options{Strategy: strategy, Limit: morse.Ratio(0.3)})))
		}
		if a, b := results[0], results[1]; a.Loss != b.Loss || !slices.Equal(a.Compressed.Values.Values, b.Compressed.Values.Values) {
			t.Errorf("%s: the losses are %v and %v", strategy.Name(), a.Loss, b.Loss)
		}
	}
}

func TestRefusals(t *testing.T) {
	c := trial.Must(generate.Delaunay(background, 20_000, generate.Options{}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 0))
	compress := func(e morse.Engine, s *chain.Signal, o morse.Options) error {
		_, err := e.Compress(background, c, s, o)
		return err
	}
	nan := chain.NewSignal(1, slices.Clone(s.Values))
	nan.Values[5] = math.NaN()
	r := trial.Must(onCSR.Compress(background, c, s, morse.Options{Limit: morse.Pairs(3)}))
	_, unfree := r.Retraction.Compress(background, s, morse.Cycles, morse.Morse)
	torn := *r.Compressed
	torn.Partners = make([]bool, len(torn.Partners))
	_, mismatch := onCSR.Reconstruct(background, c, &torn)
	for want, err := range map[string]error{
		"no backend":      compress(morse.Engine{}, s, morse.Options{}),
		"use the csr":     compress(morse.Engine{Backend: dense.Backend{}}, s, morse.Options{Strategy: morse.Greedy{}}),
		"tolerance":       compress(morse.Engine{Backend: onCSR.Backend, Tolerance: -1}, s, morse.Options{}),
		"before any fill": compress(morse.Engine{Backend: onCSR.Backend, MaxBytes: 1000}, s, morse.Options{Strategy: morse.Greedy{}}),
		"needs":           compress(onCSR, chain.NewSignal(1, s.Values[1:]), morse.Options{}),
		"NaN on 1-cell":   compress(onCSR, nan, morse.Options{}),
		"negative":        compress(onCSR, s, morse.Options{Limit: morse.Pairs(-1)}),
		"ratio":           compress(onCSR, s, morse.Options{Limit: morse.Ratio(1.5)}),
		"not a number":    compress(onCSR, s, morse.Options{Limit: morse.MaxLoss(math.NaN())}),
		"unknown lift":    compress(onCSR, s, morse.Options{Lift: 7}),
		"unknown part":    compress(onCSR, s, morse.Options{Keep: 7}),
		"morse lift only": compress(onCSR, s, morse.Options{Exchange: true}),
		"(2,1)-free":      unfree,
		"0 partners":      mismatch,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestCancellationStopsEveryStrategy(t *testing.T) {
	c := trial.Must(generate.Delaunay(background, 20_000, generate.Options{}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 0))
	for _, strategy := range strategies {
		ctx, cancel := context.WithCancel(background)
		e := onCSR
		e.Progress = func(string, int, int) { cancel() }
		if _, err := e.Compress(ctx, c, s, morse.Options{Strategy: strategy}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", strategy.Name(), err)
		}
		cancel()
	}
}

func TestFillStopsAtTheMemoryLimit(t *testing.T) {
	c := trial.Must(generate.TetrahedralOn(background, 700, generate.Options{}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 0))
	e := onCSR
	e.MaxBytes = 5 << 20
	_, err := e.Compress(background, c, s, morse.Options{Strategy: morse.Greedy{}})
	var filled *morse.FillError
	if !errors.As(err, &filled) || filled.Pairs == 0 || !strings.Contains(err.Error(), "least-energy") {
		t.Fatalf("got %v", err)
	}
	trial.Must(e.Compress(background, c, s, morse.Options{Strategy: morse.Greedy{}, Limit: morse.Pairs(filled.Pairs)}))
	trial.Must(e.Compress(background, c, s, morse.Options{}))
}

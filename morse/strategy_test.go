package morse_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

// A custom is a strategy written with the exported workspace.
type custom func(*morse.Workspace) error

func (custom) Name() string                      { return "custom" }
func (c custom) Choose(w *morse.Workspace) error { return c(w) }

// rescanning is Algorithm 2 with a scan of the whole operator at each step.
var rescanning = custom(func(w *morse.Workspace) error {
	for !w.Done() {
		best, found, err := w.Best()
		if err != nil || !found {
			return err
		}
		if err := w.Pair(best.Upper, best.Lower); err != nil {
			return err
		}
	}
	return nil
})

func pairsOf(e morse.Engine, c *chain.Complex, s *chain.Signal, o morse.Options) morse.Matching {
	o.Lift = morse.Morse
	return trial.Must(e.Compress(background, c, s, o)).Retraction.Matching()
}

// TestEachStepIsAMinimum keeps a dense Schur complement beside the strategy.
func TestEachStepIsAMinimum(t *testing.T) {
	trials(t, 81, func(t *testing.T, tr specimen) {
		if !tr.c.IsScalar() {
			tr.c = trial.Must(generate.Alpha(background, 20, generate.Options{Seed: tr.Uint64()}))
		}
		for _, keep := range bothKeeps {
			for _, cumulative := range []bool{false, true} {
				s, o := tr.signal(keep, 1), morse.Options{Keep: keep, Strategy: morse.Cumulative{}}
				if !cumulative {
					s, o.Strategy = tr.signal(keep, 1+tr.IntN(2)), morse.Greedy{}
				}
				d, x, w := boundaryOf(tr.c, s.Degree+1), tableOf(s), gramOf(tr.c, s.Degree)
				if keep == morse.Cycles {
					d, x, w = boundaryOf(tr.c, s.Degree).t(), w.mul(x), w.inverse()
				}
				start := x
				taken := func(from table, i, j int) table {
					column := d.pick(upTo(d.rows), []int{j})
					return zeros(d.rows, from.cols).plus(1/d.At(i, j), column.mul(from.pick([]int{i}, upTo(from.cols))))
				}
				loss := func(i, j int) float64 {
					if cumulative {
						return start.plus(-1, x).plus(1, taken(x, i, j)).norm(w)
					}
					return taken(x, i, j).norm(w)
				}
				for _, p := range pairsOf(tr.Engine, tr.c, s, o) {
					least := math.Inf(1)
					for n, v := range d.data {
						if math.Abs(v) > 1e-9 {
							least = min(least, loss(n/d.cols, n%d.cols))
						}
					}
					i, j := p.Lower, p.Upper
					if keep == morse.Cycles {
						i, j = j, i
					}
					wantNear(t, o.Strategy.Name()+"'s step", loss(i, j), least)
					x, d = x.plus(-1, taken(x, i, j)), d.plus(-1, taken(d, i, j))
				}
			}
		}
	})
}

func TestGreedyTakesThePairsOfARescan(t *testing.T) {
	slow(t)
	same := func(t *testing.T, e morse.Engine, c *chain.Complex, s *chain.Signal, keep morse.Keep) {
		t.Helper()
		o := morse.Options{Keep: keep, Seed: 9, Strategy: rescanning}
		want := pairsOf(e, c, s, o)
		o.Strategy = morse.Greedy{}
		if got := pairsOf(e, c, s, o); !slices.Equal(got, want) {
			t.Errorf("keeping %v in degree %d: the pairs differ", keep, s.Degree)
		}
		if pair, _, found, err := e.OptimalPair(background, c, s, keep, 9); err != nil || found != (len(want) > 0) || found && pair != want[0] {
			t.Errorf("the optimal pair is %v, %v, %v", pair, found, err)
		}
	}
	trials(t, 54, func(t *testing.T, tr specimen) {
		for _, keep := range bothKeeps {
			same(t, tr.Engine, tr.c, tr.signal(keep, 1+tr.IntN(2)), keep)
		}
	})

	// Long columns and rows, which are bounded lazily, grow where a signal is zero or changes sign.
	c := trial.Must(generate.Delaunay(background, 900, generate.Options{Seed: 3}))
	for degree := range 3 {
		for _, shape := range []func(float64) float64{
			func(v float64) float64 { return v - 0.5 },
			func(v float64) float64 { return max(0, v-0.6) },
			func(v float64) float64 { return math.Round(v*2.4 - 1.2) },
		} {
			s := trial.Must(generate.Signal(c, "uniform", degree, 5))
			for i, v := range s.Values {
				s.Values[i] = shape(v)
			}
			for _, keep := range bothKeeps {
				same(t, onCSR, c, s, keep)
			}
		}
	}
}

func TestBackendsChooseTheSamePairs(t *testing.T) {
	trials(t, 54, func(t *testing.T, tr specimen) {
		for _, strategy := range strategies {
			keep := bothKeeps[tr.IntN(2)]
			s, o := tr.signal(keep, 1), morse.Options{Keep: keep, Strategy: strategy, Seed: tr.Uint64(), Limit: morse.Ratio(0.5)}
			if !tr.c.IsScalar() {
				o.Limit = morse.Pairs(2)
			}
			want := pairsOf(onCSR, tr.c, s, o)
			for _, b := range builtIn[1:] {
				if got := pairsOf(morse.Engine{Backend: b}, tr.c, s, o); !slices.Equal(got, want) {
					t.Errorf("%s on %s takes %v, and on csr %v", strategy.Name(), b.Name(), got, want)
				}
			}
		}
	})
}

func TestSeedsBreakTies(t *testing.T) {
	c := trial.Must(generate.Alpha(background, 100, generate.Options{}))
	s := trial.Must(generate.Signal(c, "height", 1, 0))
	for _, strategy := range []morse.Strategy{morse.Greedy{}, morse.Random{}} {
		first, second := morse.Options{Strategy: strategy, Seed: 1}, morse.Options{Strategy: strategy, Seed: 2}
		if slices.Equal(pairsOf(onCSR, c, s, first), pairsOf(onCSR, c, s, second)) {
			t.Errorf("%s ignores its seed", strategy.Name())
		}
	}
}

func TestWorkspaceGuardsItself(t *testing.T) {
	c := trial.Must(generate.Alpha(background, 30, generate.Options{}))
	s := trial.Must(generate.Signal(c, "height", 1, 0))
	pairsOf(onCSR, c, s, morse.Options{Limit: morse.Pairs(1), Strategy: custom(func(w *morse.Workspace) error {
		moves := trial.Must(w.Moves(nil, 0))
		lower := moves[0].Lower
		if len(moves) != 3 || w.Signal(lower)[0] != s.Values[lower] || !slices.Contains(trial.Must(w.Cofaces(nil, lower)), 0) {
			t.Errorf("the first triangle has the moves %v", moves)
		}
		if w.Pair(-1, 0) == nil || w.Pair(1<<40, lower) == nil || w.Pair(0, w.Lowers()-1) == nil || w.Signal(w.Lowers()) != nil {
			t.Error("a cell out of range or no face was accepted")
		}
		if err := w.Pair(0, lower); err != nil || !w.Done() || w.Pair(1, trial.Must(w.Moves(nil, 1))[0].Lower) == nil {
			t.Errorf("the limit of one pair did not hold: %v", err)
		}
		return nil
	})})
}

func TestLeastEnergyWorksInsideAnotherStrategy(t *testing.T) {
	c := trial.Must(generate.Alpha(background, 80, generate.Options{}))
	s := trial.Must(generate.Signal(c, "normal", 1, 0))
	o := morse.Options{Limit: morse.Pairs(40)}
	want := trial.Must(onCSR.Compress(background, c, s, o)).Loss
	o.Strategy = custom(morse.LeastEnergy{}.Choose)
	wantNear(t, "the loss", checkCompression(t, onCSR, c, s, o).Loss, want)
}

func TestDefaultsLoseLessThanThePapersMethod(t *testing.T) {
	for _, family := range generate.Families() {
		c := trial.Must(generate.New(background, family, 600, generate.Options{Seed: 2, Shuffle: true}))
		for _, name := range []string{"uniform", "normal"} {
			s := trial.Must(generate.Signal(c, name, 1, 1))
			half := morse.Pairs(len(pairsOf(onCSR, c, s, morse.Options{})) / 2)
			ours := trial.Must(onCSR.Compress(background, c, s, morse.Options{Limit: half})).Loss
			papers := trial.Must(onCSR.Compress(background, c, s, morse.Options{Limit: half, Strategy: morse.Greedy{}, Lift: morse.Morse})).Loss
			if ours > 0.7*papers {
				t.Errorf("%s, %s: the loss is %v against %v", family, name, ours, papers)
			}
		}
	}
}

// The local estimate should do about as well as the exact added projection.
func TestLeastEnergyIsCloseToDenseGrowth(t *testing.T) {
	slow(t)
	for _, family := range generate.Families() {
		c := trial.Must(generate.New(background, family, 150, generate.Options{Seed: 2, Shuffle: true}))
		s := trial.Must(generate.Signal(c, "normal", 1, 1))
		for _, keep := range bothKeeps {
			columns, x := lossy(c, 1, keep).t(), s.Values
			pairs, square := columns.rank()/2, 0.0
			for range pairs {
				var best []float64
				least := math.Inf(1)
				for d := range slices.Chunk(columns.data, columns.cols) {
					if gain := math.Pow(floats.Dot(d, x), 2) / floats.Dot(d, d); floats.Dot(d, d) > 1e-9 && gain < least {
						best, least = d, gain
					}
				}
				square += least
				best = floats.ScaleTo(make([]float64, len(best)), 1/floats.Norm(best, 2), best)
				for d := range slices.Chunk(columns.data, columns.cols) {
					floats.AddScaled(d, -floats.Dot(d, best), best)
				}
			}
			got := trial.Must(onCSR.Compress(background, c, s, morse.Options{Keep: keep, Limit: morse.Pairs(pairs)})).Loss
			if got > 1.2*math.Sqrt(square) {
				t.Errorf("%s, keeping %v: the loss is %v against %v", family, keep, got, math.Sqrt(square))
			}
		}
	}
}

func TestOptimalMatchesEnumeration(t *testing.T) {
	subsets := func(n int) (all [][]bool) {
		for a := range n {
			for b := range a {
				marks := make([]bool, n)
				marks[a], marks[b] = true, true
				all = append(all, marks)
			}
		}
		return all
	}
	trials(t, 27, func(t *testing.T, tr specimen) {
		if !tr.c.IsScalar() || tr.c.Size(1) > 10 {
			tr.c = trial.Must(generate.Delaunay(background, 4, generate.Options{Seed: tr.Uint64()}))
		}
		for _, keep := range bothKeeps {
			for _, lift := range bothLifts {
				s := tr.signal(keep, 1+tr.IntN(2))
				d, w, least := boundaryOf(tr.c, s.Degree+1), gramOf(tr.c, s.Degree), math.Inf(1)
				if keep == morse.Cycles {
					d = boundaryOf(tr.c, s.Degree).t()
				}
				if d.rank() < 2 {
					continue
				}
				for _, b := range subsets(d.rows) {
					for _, a := range subsets(d.cols) {
						if d.pick(marked(b, true), marked(a, true)).rank() == 2 {
							least = min(least, closedForm(tr.c, s, &morse.Compressed{Keep: keep, Lift: lift, Dropped: b, Partners: a}).norm(w))
						}
					}
				}
				wantNear(t, "the optimum", trial.Must(tr.Optimal(background, tr.c, s, morse.Options{Keep: keep, Lift: lift, Limit: morse.Pairs(2)})).Loss, least)
			}
		}
	})
}

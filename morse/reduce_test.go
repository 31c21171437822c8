package morse_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

func denseBetti(c *chain.Complex) []int {
	betti := make([]int, c.Dim()+1)
	for n := range betti {
		betti[n] = c.Size(n) - boundaryOf(c, n).rank() - boundaryOf(c, n+1).rank()
	}
	return betti
}

func wantBetti(t *testing.T, e morse.Engine, c *chain.Complex, want ...int) {
	t.Helper()
	if got := trial.Must(e.Betti(background, c)); !slices.Equal(got, want) {
		t.Errorf("Betti numbers are %v, want %v", got, want)
	}
	if got := trial.Must(e.Reduce(background, c)).Sizes(); !slices.Equal(got, want) {
		t.Errorf("the reduced sizes are %v, want %v", got, want)
	}
}

func TestReduceConvergesToHomology(t *testing.T) {
	trials(t, 108, func(t *testing.T, tr specimen) {
		c, betti := tr.c, denseBetti(tr.c)
		wantBetti(t, tr.Engine, c, betti...)
		r := trial.Must(tr.Reduce(background, c))
		checkRetract(t, r)
		trial.Must(tr.Retract(background, c, r.Matching()))
		reduced, twiceSteps := trial.Must(r.Reduced(background)), 0
		for n, b := range betti {
			if twiceSteps += c.Size(n) - b; len(reduced.Boundary(n).Index) > 0 {
				t.Errorf("the reduced boundary %d is not zero", n)
			}
		}
		if c.IsScalar() && 2*len(r.Matching()) != twiceSteps {
			t.Errorf("%d steps, want %d", len(r.Matching()), twiceSteps/2)
		}
	})
}

func TestFreeReductionKeepsOneBoundary(t *testing.T) {
	trials(t, 54, func(t *testing.T, tr specimen) {
		c, free := tr.c, 1+tr.IntN(tr.c.Dim())
		want, rank := denseBetti(c), boundaryOf(c, free).rank()
		want[free] += rank
		want[free-1] += rank
		r := trial.Must(tr.Reduce(background, c, free))
		if !r.Matching().Free(free) || !slices.Equal(r.Sizes(), want) {
			t.Fatalf("sizes are %v, want %v", r.Sizes(), want)
		}
		reduced := trial.Must(r.Reduced(background))
		for n := range c.Dim() + 1 {
			if got := boundaryOf(reduced, n).rank(); n == free && got != rank || n != free && got != 0 {
				t.Errorf("the reduced boundary %d has rank %d", n, got)
			}
		}
	})
}

func TestClassFindsCoordinatesInTheGenerators(t *testing.T) {
	c := trial.Must(generate.Torus(background, 200, generate.Options{Shuffle: true}))
	r := trial.Must(onCSR.Reduce(background, c))
	want := table{2, 1, []float64{3, -0.5}}
	filling := tableOf(trial.Must(generate.Signal(c, "normal", 2, 1)))
	cycle := chain.SignalOf(1, matrixOf(t, r.Phi(1), 1).mul(want).plus(1, boundaryOf(c, 2).mul(filling)))
	wantSame(t, "the class", tableOf(trial.Must(r.Class(background, cycle))), want)
	cycle.Values[7]++
	if _, err := r.Class(background, cycle); err == nil || !strings.Contains(err.Error(), "no cycle") {
		t.Errorf("a chain with a boundary gave %v", err)
	}
}

func TestIntegerRanksAreExact(t *testing.T) {
	// Consecutive Fibonacci numbers have the determinant ±1, here a relative 1e-24.
	fibonacci := []float64{1548008755920, 956722026041, 956722026041, 591286729879}
	for _, b := range builtIn {
		e := morse.Engine{Backend: b, Tolerance: 0.1}
		if got := trial.Must(e.Betti(background, trial.Must(chain.New(mat.NewDense(2, 2, fibonacci))))); !slices.Equal(got, []int{0, 0}) {
			t.Errorf("%s: Betti numbers are %v, want none", b.Name(), got)
		}
		// A product through fewer dimensions has that rank, whatever grows in
		// elimination. The larger one outgrows the integers that are kept whole.
		for size, rank := range map[int]int{30: 17, 130: 110} {
			random := rand.New(rand.NewPCG(1, 2))
			left, right := zeros(size, rank), zeros(rank, size)
			for n := range left.data {
				left.data[n], right.data[n] = float64(random.IntN(7)-3), float64(random.IntN(7)-3)
			}
			if got := trial.Must(e.Betti(background, trial.Must(chain.New(left.mul(right))))); !slices.Equal(got, []int{size - rank, size - rank}) {
				t.Errorf("%s: Betti numbers are %v, want %d twice", b.Name(), got, size-rank)
			}
		}
	}
}

func TestTorsionHasNoRealHomology(t *testing.T) {
	projectivePlane := [][]int{{0, 1, 2}, {0, 2, 3}, {0, 3, 4}, {0, 4, 5}, {0, 1, 5}, {1, 2, 4}, {2, 3, 5}, {1, 3, 4}, {2, 4, 5}, {1, 3, 5}}
	c := trial.Must(simplicial.New(background, projectivePlane))
	wantBetti(t, onCSR, c, 1, 0, 0)
	checkRetract(t, trial.Must(onCSR.Reduce(background, c)))
}

func TestRanksDoNotDependOnScale(t *testing.T) {
	trials(t, 27, func(t *testing.T, tr specimen) {
		betti := denseBetti(tr.c)
		for _, factor := range []float64{1e8, 1e-8} {
			var degrees []chain.Degree
			for n := range tr.c.Dim() + 1 {
				d := *tr.c.Boundary(n)
				d.Value = zeros(1, len(d.Value)).plus(factor, table{1, len(d.Value), d.Value}).data
				degrees = append(degrees, chain.Degree{Layout: tr.c.Layout(n), Boundary: &d})
			}
			wantBetti(t, tr.Engine, trial.Must(chain.Assemble(degrees, chain.Vertices{})), betti...)
		}
		c := tr.simplices(3, 7)
		wantBetti(t, tr.Engine, rescaled(c, func() float64 { return math.Pow(10, 16*tr.Float64()-8) }), denseBetti(c)...)
	})
}

func TestCloseRankDecisionsWarn(t *testing.T) {
	for gap, want := range map[float64]int{1e-3: 0, 1e-8: 1, 1e-10: 1, 1e-15: 0} {
		warnings := 0
		e := onCSR
		e.Warn = func(string) { warnings++ }
		betti := trial.Must(e.Betti(background, trial.Must(chain.New(mat.NewDense(2, 2, []float64{0.5, 0.5, 0.5, 0.5 + gap})))))
		if singular := betti[0] == 1; singular != (gap < morse.DefaultTolerance) || warnings != want {
			t.Errorf("gap %g: Betti numbers %v and %d warnings, want %d", gap, betti, warnings, want)
		}
	}
}

func TestDegenerateComplexes(t *testing.T) {
	sized := func(sizes ...int) *chain.Complex {
		var degrees []chain.Degree
		for _, n := range sizes {
			degrees = append(degrees, chain.Degree{Layout: backend.Scalars(n)})
		}
		return trial.Must(chain.Assemble(degrees, chain.Vertices{}))
	}
	for name, test := range map[string]struct {
		c     *chain.Complex
		betti []int
	}{
		"empty":          {sized(), []int{}},
		"vertices":       {sized(3), []int{3}},
		"missing degree": {sized(1, 0, 2), []int{1, 0, 2}},
		"loop":           {trial.Must(chain.New(mat.NewDense(2, 2, []float64{0, -1, 0, 1}))), []int{1, 1}},
		"isolated":       {trial.Must(simplicial.New(background, [][]int{{0, 1, 2}, {3}, {4, 5}})), []int{3, 0, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, b := range builtIn {
				e := morse.Engine{Backend: b}
				wantBetti(t, e, test.c, test.betti...)
				checkRetract(t, trial.Must(e.Reduce(background, test.c)))
				for degree := range 4 {
					for _, fill := range []float64{0, 1} {
						s := chain.NewSignal(degree, slices.Repeat([]float64{fill}, test.c.Size(degree)))
						eachMethod(func(o morse.Options) { checkCompression(t, e, test.c, s, o) })
					}
				}
			}
		})
	}
}

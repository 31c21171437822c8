package regress

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestSolveAgreesWithGonum(t *testing.T) {
	const n = 9
	r := rand.New(rand.NewPCG(1, 2))
	root, x := mat.NewDense(n, 2*n, trial.Noise(r, 2*n*n)), trial.Noise(r, n)
	a := trial.Mul(root, root.T())
	var want mat.VecDense
	if err := want.SolveVec(a, mat.NewVecDense(n, x)); err != nil {
		t.Fatal(err)
	}
	Factorize(a.RawMatrix().Data, n)
	Solve(a.RawMatrix().Data, x)
	if !floats.EqualApprox(x, want.RawVector().Data, 1e-12) {
		t.Errorf("got %v, want %v", x, want.RawVector().Data)
	}
}

func TestAFilterFindsTheWeightsOfALinearRule(t *testing.T) {
	const n = 12
	r := rand.New(rand.NewPCG(1, 2))
	want, f := trial.Noise(r, n), NewFilter(n, Pace{Ridge: 1e-6, Interval: 16, Decay: 0.99})
	for range 200 {
		x := trial.Noise(r, n)
		f.Learn(x, floats.Dot(x, want), 0.5+r.Float64())
	}
	if !floats.EqualApprox(f.Weights(), want, 1e-6) {
		t.Errorf("got %v, want %v", f.Weights(), want)
	}
}

func TestKernelsGiveTheBitsOfTheirTwins(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for n := 0; n <= 40; n += Lanes {
		x, y := trial.Noise(r, n), trial.Noise(r, n)
		if got, want := dotLanes(x, y), dotGo(x, y); got != want {
			t.Errorf("the product of %d values is %v, want %v", n, got, want)
		}
		stride := n + 3
		normal := trial.Noise(r, n*stride)
		plain, right := slices.Clone(normal), slices.Clone(y)
		accumulate(normal, y, x, stride, 0.7, 1.3)
		accumulateGo(plain, right, x, stride, 0.7, 1.3)
		for a := range n {
			if !slices.Equal(normal[a*stride:][:a+1], plain[a*stride:][:a+1]) || y[a] != right[a] {
				t.Errorf("row %d of the normal equations of %d inputs differs", a, n)
			}
		}
	}
}

package predict

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
)

const side = 60

// sheet returns the vertices of a grid that is stretched, sheared and graded.
func sheet(t *testing.T) *Sites {
	c := trial.Must(cubical.New(t.Context(), side, side))
	s := &Sites{Hubs: spmat.Columns(c.Boundary(1), spmat.Range(c.Size(1))), BySite: spmat.Transpose(c.Boundary(1)), Label: spmat.Range(side * side), Kind: make([]int32, side*side)}
	for _, p := range c.Vertices().Points {
		s.Places = append(s.Places, Vector{100*p[0] + 30*p[1], math.Pow(1.05, p[1])})
	}
	return s
}

// lateError returns the mean error of the guesses at the second half of the sites.
func lateError(m *Model, values []float64) (mean float64) {
	p := m.NewPredictor()
	for i, v := range values {
		guess, _ := p.Predict(i, 0)
		p.Update(i, v)
		if 2*i >= len(values) {
			mean += 2 * math.Abs(guess-v) / float64(len(values))
		}
	}
	return mean
}

func TestPlacesPredictALinearFunction(t *testing.T) {
	s := sheet(t)
	var values []float64
	for _, p := range s.Places {
		values = append(values, 1e9+p[0]+300*p[1]) // which changes by about 100 between neighbours
	}
	method := NewSurvey(s).Best(values, 1)
	if got := lateError(trial.Must(NewModel(t.Context(), s, method)), values); method != Samples || got > 1 {
		t.Errorf("method %d is off by %g", method, got)
	}
}

func TestAStencilLearnsStreaks(t *testing.T) {
	s, streaks := sheet(t), trial.Noise(rand.New(rand.NewPCG(3, 4)), side)
	var values []float64
	for i := range side * side {
		values = append(values, 100*streaks[i%side])
	}
	// No weights that treat all directions alike come near.
	if got := lateError(trial.Must(NewModel(t.Context(), s, Samples)), values); got > 5 {
		t.Errorf("streaks of size 100 are predicted within %g", got)
	}
}

func TestALearnerSharesPatternsAndUsesAReference(t *testing.T) {
	s := sheet(t)
	p := trial.Must(NewPatterns(t.Context(), s, Samples))
	if patterns := len(p.class); patterns > side*side/4 {
		t.Errorf("a grid that is graded one way has %d patterns", patterns)
	}
	noise := trial.Noise(rand.New(rand.NewPCG(5, 6)), side*side+1)
	read := func(dst []float64, from int) { floats.ScaleTo(dst, 100, noise[from:][:len(dst)]) }
	l := p.NewLearner([]Reference{{Read: read, Estimate: true}}, nil, false)
	var late float64
	for i := range side * side {
		v := 100 * noise[i+1] // the reference, carried one site on
		guess, _ := l.Predict(i, 1)

		twin := l.scan
		twin.innovations = slices.Clone(l.innovations)
		twin.filterGo()
		if twin.inputs != l.inputs || twin.output != l.output || twin.mean != l.mean {
			t.Fatalf("at site %d the kernel gives %v, and its plain twin %v", i, l.output, twin.output)
		}
		l.Update(i, v)
		if 2*i >= side*side && i%side > 3 && i%side < side-3 {
			late += 2 * math.Abs(guess-v) / (side * side)
		}
	}
	if late > 30 {
		t.Errorf("noise of size 100 that has moved is predicted within %g", late)
	}
}

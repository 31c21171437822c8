package predict

import (
	"math"
	"math/rand/v2"
	"testing"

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

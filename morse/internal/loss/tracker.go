package loss

import (
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A Tracker follows the error e of the Morse lift, which is all that pairs have
// taken from the signals. One more pair changes each signal's squared loss by
//
//	‖e + ∂α y‖² − ‖e‖² = yᵀGy + 2 yᵀ ∂αᵀ We,
//
// so keeping We prices a pair from its column alone.
type Tracker struct {
	Squares []float64 // ‖e‖² of each signal
	Touched []int32   // the lower cells on which the last pair changed We, in order
	Gram    []float64 // G of the loaded column

	metric   *Metric
	lower    backend.Layout
	weighted []float64 // We
	dim      int       // of the loaded column
	along    []float64 // its ∂αᵀ We
}

// NewTracker returns the tracker of pairs that have turned a job's signal into current.
func NewTracker(job *backend.Job, current []float64) *Tracker {
	k := job.Width
	t := &Tracker{Squares: make([]float64, k), metric: NewMetric(job.Gram), lower: job.Lower, weighted: mem.Make[float64](len(current))}
	for n, original := range job.Signal {
		t.addError(n/k, n%k, original-current[n])
	}
	for n, original := range job.Signal {
		t.Squares[n%k] += (original - current[n]) * t.weighted[n]
	}
	return t
}

// addError updates We for v more in the error of signal s at coordinate i.
func (t *Tracker) addError(i, s int, v float64) {
	k := len(t.Squares)
	if t.metric.Full == nil {
		t.weighted[i*k+s] += t.metric.Weight(i) * v
		return
	}
	others, weights := t.metric.Full.Column(i)
	for p, other := range others {
		t.weighted[int(other)*k+s] += weights[p] * v
	}
}

// Load prepares Growth for a column with dim coordinates.
func (t *Tracker) Load(faces []int32, blocks []float64, dim int) {
	k := len(t.Squares)
	t.dim = dim
	t.Gram = t.metric.Gram(t.Gram, t.lower, faces, blocks, dim)
	t.along = append(t.along[:0], make([]float64, dim*k)...)
	eachRow(t.lower, faces, dim, func(i, at int) {
		for a, v := range blocks[at:][:dim] {
			for s, e := range t.weighted[i*k:][:k] {
				t.along[a*k+s] += v * e
			}
		}
	})
}

// Growth returns what the loaded column, with multiplier y, would add to the
// squared loss of signal s.
func (t *Tracker) Growth(y []float64, s int) float64 {
	k := len(t.Squares)
	growth := max(0, small.Quadratic(t.Gram, y[s:], t.dim, k))
	for a := range t.dim {
		growth += 2 * y[a*k+s] * t.along[a*k+s]
	}
	return growth
}

// Add accounts for a pair with that column and multiplier, and leaves the column loaded.
func (t *Tracker) Add(faces []int32, blocks, y []float64) {
	k := len(t.Squares)
	t.Load(faces, blocks, len(y)/k)
	for s := range k {
		t.Squares[s] = max(0, t.Squares[s]+t.Growth(y, s))
	}
	t.Touched = append(t.Touched[:0], faces...)
	eachRow(t.lower, faces, t.dim, func(i, at int) {
		for s := range k {
			var taken float64
			for a, v := range blocks[at:][:t.dim] {
				taken += v * y[a*k+s]
			}
			t.addError(i, s, taken)
		}
		if t.metric.Full != nil {
			others, _ := t.metric.Full.Column(i)
			for _, other := range others {
				t.Touched = append(t.Touched, int32(t.lower.Cell(int(other))))
			}
		}
	})
	slices.Sort(t.Touched)
	t.Touched = slices.Compact(t.Touched)
}

// Loss returns the sum of the signals' losses.
func (t *Tracker) Loss() (sum float64) {
	for _, square := range t.Squares {
		sum += math.Sqrt(square)
	}
	return sum
}

package morse

import (
	"math"
	"slices"

	"github.com/morsel/morsel/internal/sys/mem"
)

// A total follows the error of the Morse lift, which is all that pairs have
// taken from the signals.
type total struct {
	w        *Workspace
	weighted []float64 // the metric times the error
	squares  []float64 // of each signal's loss
	touched  []int32   // the lower cells on which the last pair changed weighted

	// Of the loaded column: its dimension, and its products with itself and the errors.
	dim         int
	gram, along []float64
}

func emptyTotal(w *Workspace) *total {
	return &total{w: w, weighted: mem.Make[float64](len(w.signal)), squares: make([]float64, w.job.Width)}
}

// newTotal returns the total of the pairs that w has taken.
func newTotal(w *Workspace) *total {
	t, k := emptyTotal(w), w.job.Width
	for n, original := range w.job.Signal {
		t.spread(n/k, n%k, original-w.signal[n])
	}
	for n, original := range w.job.Signal {
		t.squares[n%k] += (original - w.signal[n]) * t.weighted[n]
	}
	return t
}

// spread adds v to the error of signal s at coordinate i.
func (t *total) spread(i, s int, v float64) {
	m, k := &t.w.metric, t.w.job.Width
	if m.full == nil {
		t.weighted[i*k+s] += m.weight(i) * v
		return
	}
	others, weights := m.full.Column(i)
	for p, other := range others {
		t.weighted[int(other)*k+s] += weights[p] * v
	}
}

// load prepares growth for a column.
func (t *total) load(upper int32, faces []int32, blocks []float64) {
	w, k := t.w, t.w.job.Width
	t.dim = w.job.Upper.Dim(int(upper))
	t.gram = w.metric.gram(t.gram, w.job.Lower, faces, blocks, t.dim)
	t.along = append(t.along[:0], make([]float64, t.dim*k)...)
	eachRow(w.job.Lower, faces, t.dim, func(i, at int) {
		for a, v := range blocks[at:][:t.dim] {
			for s, e := range t.weighted[i*k:][:k] {
				t.along[a*k+s] += v * e
			}
		}
	})
}

// growth returns what taking y times the loaded column adds to the squared loss of signal s.
func (t *total) growth(y []float64, s int) float64 {
	k := len(t.squares)
	g := quadratic(t.gram, y[s:], t.dim, k)
	for a := range t.dim {
		g += 2 * y[a*k+s] * t.along[a*k+s]
	}
	return g
}

// add accounts for the workspace's last pair, whose column is given.
func (t *total) add(upper int32, faces []int32, blocks []float64) {
	w, k := t.w, t.w.job.Width
	t.load(upper, faces, blocks)
	for s := range t.squares {
		t.squares[s] = max(0, t.squares[s]+t.growth(w.multiplier, s))
	}
	t.touched = append(t.touched[:0], faces...)
	eachRow(w.job.Lower, faces, t.dim, func(i, at int) {
		for s := range k {
			var e float64
			for a, v := range blocks[at:][:t.dim] {
				e += v * w.multiplier[a*k+s]
			}
			t.spread(i, s, e)
		}
		if w.metric.full != nil {
			others, _ := w.metric.full.Column(i)
			for _, other := range others {
				t.touched = append(t.touched, int32(w.job.Lower.Cell(int(other))))
			}
		}
	})
	slices.Sort(t.touched)
	t.touched = slices.Compact(t.touched)
}

// loss returns the sum of the signals' losses.
func (t *total) loss() (sum float64) {
	for _, square := range t.squares {
		sum += math.Sqrt(square)
	}
	return sum
}

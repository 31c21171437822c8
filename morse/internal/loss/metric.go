// Package loss measures what pairs take from signals under the Morse lift.
//
// A pair (α, β) takes ∂α y from the signals s, where y = ∂[β,α]⁻¹ s[β] is its
// multiplier. With G = ∂αᵀ W ∂α for the Gram matrix of its column, the square
// of that vector's norm is yᵀGy.
//
// A column is given by its faces and their blocks, row by row. Signals and
// multipliers are stored row by row too, with one column for each signal.
package loss

import (
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/sys/mem"
)

// Conditional returns a pair's conditional loss: √(yᵀGy), summed over the signals.
func Conditional(gram, y []float64, dim int) (sum float64) {
	if dim == 1 {
		for _, v := range y {
			sum += math.Abs(v)
		}
		return sum * math.Sqrt(gram[0])
	}
	width := len(y) / dim
	for s := range width {
		sum += math.Sqrt(max(0, small.Quadratic(gram, y[s:], dim, width)))
	}
	return sum
}

// A Metric is the inner product W on the lower coordinates. It is the standard
// one if both fields are nil.
type Metric struct {
	Weights []float64       // the diagonal, if that is all of W
	Full    *backend.Matrix // otherwise

	at []int32 // where each coordinate's row starts in a column's blocks, or −1
}

// NewMetric returns the metric of a Gram matrix, which may be nil.
func NewMetric(gram *backend.Matrix) *Metric {
	switch {
	case gram == nil:
		return &Metric{}
	case len(gram.Index) == gram.Rows:
		return &Metric{Weights: gram.Value}
	}
	return &Metric{Full: gram, at: mem.Filled[int32](gram.Rows, -1)}
}

// Weight returns W[i,i] for a metric that is not Full.
func (m *Metric) Weight(i int) float64 {
	if m.Weights == nil {
		return 1
	}
	return m.Weights[i]
}

// Gram returns G, in the storage of dst, for a column with dim coordinates.
func (m *Metric) Gram(dst []float64, lower backend.Layout, faces []int32, blocks []float64, dim int) []float64 {
	dst = append(dst[:0], make([]float64, dim*dim)...)
	addOuter := func(weight float64, x, y []float64) {
		for a, v := range x[:dim] {
			for b, u := range y[:dim] {
				dst[a*dim+b] += weight * v * u
			}
		}
	}
	switch {
	case m.Weights != nil:
		eachRow(lower, faces, dim, func(i, at int) { addOuter(m.Weights[i], blocks[at:], blocks[at:]) })
	case m.Full != nil:
		eachRow(lower, faces, dim, func(i, at int) { m.at[i] = int32(at) })
		eachRow(lower, faces, dim, func(i, at int) {
			others, weights := m.Full.Column(i)
			for p, other := range others {
				if m.at[other] >= 0 {
					addOuter(weights[p], blocks[at:], blocks[m.at[other]:])
				}
			}
		})
		eachRow(lower, faces, dim, func(i, _ int) { m.at[i] = -1 })
	default:
		small.Gram(dst, blocks, dim)
	}
	return dst
}

// eachRow calls fn with each coordinate of a column's faces, and where its row
// starts in the column's blocks.
func eachRow(lower backend.Layout, faces []int32, dim int, fn func(coordinate, at int)) {
	at := 0
	for _, face := range faces {
		for i, end := lower.Start(int(face)), lower.Start(int(face)+1); i < end; i++ {
			fn(i, at)
			at += dim
		}
	}
}

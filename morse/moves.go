package morse

import (
	"cmp"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A pivot is stable if it reaches this share of the largest entry in its
// column. For a block that also bounds the condition number.
const (
	scalarStability = 1e-3
	blockStability  = 1e-2

	// weakStability replaces blockStability once no stable block is left.
	// Stalks in skewed bases leave many invertible blocks behind, and pairing
	// their coordinates one by one would fill in heavily.
	weakStability = 1e-4
)

// A Move is a pair that a workspace can take now.
type Move struct {
	Upper, Lower int

	// Loss is the conditional loss of the pair: the norm of ∂α ∂[β,α]⁻¹ s[β],
	// summed over the signals.
	Loss float64
}

// Moves appends to dst the pairs that an upper cell can enter, by lower cell.
// Their blocks are square, above the tolerance and stable: a scalar is at least
// a thousandth of the largest entry in its column, and a block's smallest
// singular value is about a hundredth of it or more, or a ten-thousandth once
// no such block is left.
func (w *Workspace) Moves(dst []Move, upper int) ([]Move, error) {
	if err := w.read(w.op.Faces, upper); err != nil {
		return dst, err
	}
	first := len(dst)
	w.eachLoss(int32(upper), w.lines.Cells, w.lines.Blocks, func(lower int32, loss float64) {
		dst = append(dst, Move{upper, int(lower), loss})
	})
	slices.SortFunc(dst[first:], func(a, b Move) int { return cmp.Compare(a.Lower, b.Lower) })
	return dst, nil
}

// Best scans the whole operator for the move of least loss, and breaks ties by
// the seed. It reports whether there is any move. This is Algorithm 1 of the paper.
func (w *Workspace) Best() (best Move, ok bool, err error) {
	least := noKey
	err = w.scan(func(upper int32, faces []int32, blocks []float64) {
		choice := w.chooser(upper)
		w.eachLoss(upper, faces, blocks, choice.offer)
		if key := choice.key(); key < least {
			least, best = key, Move{int(upper), int(choice.lower), choice.score}
		}
	})
	return best, least != noKey, err
}

// eachMove calls fn with each face that a column can be paired with, and the
// multiple of the column that the pair would take from the signals.
func (w *Workspace) eachMove(upper int32, faces []int32, blocks []float64, fn func(lower int32, y []float64)) {
	dim := w.job.Upper.Dim(int(upper))
	if len(faces) == 0 || dim > w.job.MaxRank-w.rank {
		return
	}
	var largest float64
	rest := blocks
	for _, face := range faces {
		n := dim * w.job.Lower.Dim(int(face))
		largest, rest = max(largest, small.MaxAbs(rest[:n])*w.rowScale(face)), rest[n:]
	}
	stability := w.blockStability
	if dim == 1 {
		stability = scalarStability
	}
	floor := max(stability*largest, w.scale.Tolerance/w.colScale(upper))
	for _, face := range faces {
		n := dim * w.job.Lower.Dim(int(face))
		if n == dim*dim && w.inverter.Quick(blocks[:n], dim)*w.rowScale(face) >= floor {
			w.y = w.solve(w.y, face, dim)
			fn(face, w.y)
		}
		blocks = blocks[n:]
	}
}

// eachLoss is eachMove with the conditional loss. It leaves the Gram matrix of
// the column in w.gram.
func (w *Workspace) eachLoss(upper int32, faces []int32, blocks []float64, fn func(lower int32, loss float64)) {
	dim := w.job.Upper.Dim(int(upper))
	w.gram = w.metric.gram(w.gram, w.job.Lower, faces, blocks, dim)
	w.eachMove(upper, faces, blocks, func(lower int32, y []float64) { fn(lower, w.loss(w.gram, y, dim)) })
}

// solve returns, in the storage of dst, the inverter's inverse times the signals on a cell.
func (w *Workspace) solve(dst []float64, lower int32, dim int) []float64 {
	k := w.job.Width
	dst = slices.Grow(dst[:0], dim*k)[:dim*k]
	small.Mul(dst, w.inverter.Inverse, w.values(lower), dim, dim, k)
	return dst
}

// loss returns the sum of the norms of the columns of y under a Gram matrix.
func (w *Workspace) loss(gram, y []float64, dim int) (sum float64) {
	if dim == 1 {
		for _, v := range y {
			sum += math.Abs(v)
		}
		return sum * math.Sqrt(gram[0])
	}
	for s := range w.job.Width {
		sum += math.Sqrt(quadratic(gram, y[s:], dim, w.job.Width))
	}
	return sum
}

// quadratic returns yᵀ gram y for a vector with the given stride.
func quadratic(gram, y []float64, dim, stride int) float64 {
	return max(small.Quadratic(gram, y, dim, stride), 0)
}

// A metric is the inner product on the lower coordinates.
type metric struct {
	weights []float64       // the diagonal, if that is all and not ones
	full    *backend.Matrix // otherwise
	at      []int32         // where each coordinate's row starts in a column's blocks, or −1
}

func newMetric(gram *backend.Matrix) metric {
	switch {
	case gram == nil:
		return metric{}
	case len(gram.Index) == gram.Rows:
		return metric{weights: gram.Value}
	}
	return metric{full: gram, at: mem.Filled[int32](gram.Rows, -1)}
}

// gram returns, in the storage of dst, the inner products among the dim
// coordinates of a column.
func (m *metric) gram(dst []float64, lower backend.Layout, faces []int32, blocks []float64, dim int) []float64 {
	dst = append(dst[:0], make([]float64, dim*dim)...)
	if m.full == nil && m.weights == nil {
		small.Gram(dst, blocks, dim)
		return dst
	}
	add := func(weight float64, x, y []float64) {
		for a, v := range x[:dim] {
			row, v := dst[a*dim:][:dim], weight*v
			for b := range row {
				row[b] += v * y[b]
			}
		}
	}
	if m.full == nil {
		eachRow(lower, faces, dim, func(i, at int) { add(m.weight(i), blocks[at:], blocks[at:]) })
		return dst
	}
	eachRow(lower, faces, dim, func(i, at int) { m.at[i] = int32(at) })
	eachRow(lower, faces, dim, func(i, at int) {
		others, weights := m.full.Column(i)
		for p, other := range others {
			if to := m.at[other]; to >= 0 {
				add(weights[p], blocks[at:], blocks[to:])
			}
		}
	})
	eachRow(lower, faces, dim, func(i, _ int) { m.at[i] = -1 })
	return dst
}

func (m *metric) weight(i int) float64 {
	if m.weights == nil {
		return 1
	}
	return m.weights[i]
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

package workspace

import (
	"math"
	"slices"

	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/morse/internal/loss"
)

// Pivots are chosen by threshold partial pivoting (Duff, Erisman and Reid,
// "Direct Methods for Sparse Matrices"): a pivot must reach a share of the
// largest entry in its column. For a block, whose size is its smallest singular
// value, that also bounds the condition number.
const (
	ScalarStability = 1e-3
	BlockStability  = 1e-2

	// weakStability replaces BlockStability once no stable block is left.
	// Stalks in skewed bases leave many invertible blocks behind, and pairing
	// their coordinates one by one would fill in heavily.
	weakStability = 1e-4
)

// Threshold returns the size that a pivot in a column must reach, after scaling by its row:
//
//	max(stability · the largest such size in the column, tolerance ÷ the column's scale).
func (w *Workspace) Threshold(upper int32, faces []int32, blocks []float64) float64 {
	dim := w.Job.Upper.Dim(int(upper))
	var largest float64
	for _, face := range faces {
		n := dim * w.Job.Lower.Dim(int(face))
		largest = max(largest, small.MaxAbs(blocks[:n])*w.rowScale(face))
		blocks = blocks[n:]
	}
	stability := w.blockStability
	if dim == 1 {
		stability = ScalarStability
	}
	return max(stability*largest, w.Scale.Tolerance/w.colScale(upper))
}

// EachPair calls fn with each face that a column can be paired with, and the
// multiplier that the pair would have.
func (w *Workspace) EachPair(upper int32, faces []int32, blocks []float64, fn func(lower int32, y []float64)) {
	dim := w.Job.Upper.Dim(int(upper))
	if len(faces) == 0 || dim > w.Job.MaxRank-w.Rank {
		return
	}
	threshold := w.Threshold(upper, faces, blocks)
	for _, face := range faces {
		n := dim * w.Job.Lower.Dim(int(face))
		if n == dim*dim && w.inverter.Quick(blocks[:n], dim)*w.rowScale(face) >= threshold {
			w.y = w.multiplier(w.y, face, dim)
			fn(face, w.y)
		}
		blocks = blocks[n:]
	}
}

// EachLoss is EachPair with the conditional loss. It sets w.Gram.
func (w *Workspace) EachLoss(upper int32, faces []int32, blocks []float64, fn func(lower int32, loss float64)) {
	dim := w.Job.Upper.Dim(int(upper))
	w.Gram = w.Metric.Gram(w.Gram, w.Job.Lower, faces, blocks, dim)
	w.EachPair(upper, faces, blocks, func(lower int32, y []float64) { fn(lower, loss.Conditional(w.Gram, y, dim)) })
}

// Loss returns the conditional loss of a pair from its square block and its
// column's Gram matrix, stable or not. It is infinite for a singular block.
func (w *Workspace) Loss(lower int32, block, gram []float64) float64 {
	dim := w.Job.Lower.Dim(int(lower))
	if w.inverter.Quick(block, dim) == 0 {
		return math.Inf(1)
	}
	w.y = w.multiplier(w.y, lower, dim)
	return loss.Conditional(gram, w.y, dim)
}

// PivotSize returns the size of the block last inverted, relative to the
// original entries of its row and column. Within EachPair that is the pair's.
func (w *Workspace) PivotSize(upper, lower int32) float64 {
	return w.rowScale(lower) * w.colScale(upper) / small.MaxAbs(w.inverter.Inverse)
}

// multiplier returns ∂[β,α]⁻¹ s[β], in the storage of dst, for the block last inverted.
func (w *Workspace) multiplier(dst []float64, lower int32, dim int) []float64 {
	k := w.Job.Width
	dst = slices.Grow(dst[:0], dim*k)[:dim*k]
	small.Mul(dst, w.inverter.Inverse, w.Values(lower), dim, dim, k)
	return dst
}

func (w *Workspace) rowScale(lower int32) float64 { return w.Scale.Row(w.Job.Lower.Start(int(lower))) }

func (w *Workspace) colScale(upper int32) float64 { return w.Scale.Col(w.Job.Upper.Start(int(upper))) }

package morse

import (
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
)

// take eliminates a pair that is known to be valid.
func (w *Workspace) take(upper, lower int32) error {
	w.pair[0] = backend.Pair{Upper: upper, Lower: lower}
	if err := w.op.Eliminate(&w.changes, w.pair[:]); err != nil {
		return err
	}
	faces, blocks, before := w.changes.Columns.Cells, w.changes.Columns.Blocks, w.rank
	if err := w.record(w.pair[0], faces, blocks); err != nil {
		return err
	}
	fill := len(blocks) * len(w.changes.Rows.Blocks)
	if dim := w.rank - before; dim > 1 {
		fill /= dim * dim
	}
	if w.budget.entries += fill; w.budget.entries > w.budget.limit {
		if err := w.recount(); err != nil {
			return err
		}
	}
	return w.spend(fill)
}

// record notes an eliminated pair, whose column is given, and applies its Ψ to the signals.
func (w *Workspace) record(p backend.Pair, faces []int32, blocks []float64) error {
	at := slices.Index(faces, p.Lower)
	if at < 0 {
		return fmt.Errorf("backend %s left the pivot out of pair (%d, %d)", w.backend.Name(), p.Upper, p.Lower)
	}
	var size float64 // of the pivot, relative to its row and column
	if w.scalar && w.job.Width == 1 {
		w.subtractScalar(faces, blocks, at)
		size = math.Abs(blocks[at]) * w.scale.Row(int(p.Lower)) * w.scale.Col(int(p.Upper))
		w.rank++
	} else {
		dim := w.job.Upper.Dim(int(p.Upper))
		w.inverter.Invert(w.block(faces, blocks, p.Lower, dim), dim)
		w.subtractBlocks(faces, blocks, p.Lower, dim)
		size = w.rowScale(p.Lower) * w.colScale(p.Upper) / small.MaxAbs(w.inverter.Inverse)
		w.rank += dim
	}
	if w.scale.Doubtful(size) {
		w.out.Doubtful++
	}
	w.out.Pairs = append(w.out.Pairs, p)
	return nil
}

// subtractScalar takes from a single signal the multiple of a column that
// clears the face at the given place.
func (w *Workspace) subtractScalar(faces []int32, values []float64, at int) {
	signal, eased := w.signal, slices.Grow(w.eased[:0], len(faces))[:len(faces)]
	m := signal[faces[at]] / values[at]
	signal[faces[at]] = 0
	fell := 0
	for n, face := range faces {
		old := signal[face]
		now := old - m*values[n]
		if signal[face], eased[fell] = now, face; magnitude(now) < magnitude(old) {
			fell++
		}
	}
	signal[faces[at]] = 0
	w.multiplier, w.eased = append(w.multiplier[:0], m), eased[:fell]
}

// subtractBlocks is subtractScalar for any cells and signals. The inverter holds the pivot.
func (w *Workspace) subtractBlocks(faces []int32, blocks []float64, lower int32, dim int) {
	k := w.job.Width
	w.multiplier, w.eased = w.solve(w.multiplier, lower, dim), w.eased[:0]
	for _, face := range faces {
		values := w.values(face)
		for i := range w.job.Lower.Dim(int(face)) {
			for j, v := range blocks[:dim] {
				for s, m := range w.multiplier[j*k:][:k] {
					values[i*k+s] -= v * m
				}
			}
			blocks = blocks[dim:]
		}
		if face != lower {
			w.eased = append(w.eased, face)
		}
	}
	clear(w.values(lower))
}

// block returns the block of one face in a column of the given dimension, or nil.
func (w *Workspace) block(faces []int32, blocks []float64, lower int32, dim int) []float64 {
	for _, face := range faces {
		n := dim * w.job.Lower.Dim(int(face))
		if face == lower {
			return blocks[:n]
		}
		blocks = blocks[n:]
	}
	return nil
}

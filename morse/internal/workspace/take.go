package workspace

import (
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
)

// Take eliminates a pair that is known to be valid, and applies its Ψ to the signals.
func (w *Workspace) Take(upper, lower int32) error {
	w.pair[0] = backend.Pair{Upper: upper, Lower: lower}
	if err := w.Op.Eliminate(&w.Changes, w.pair[:]); err != nil {
		return err
	}
	column := &w.Changes.Columns
	size := w.Apply(w.pair[0], column.Cells, column.Blocks)
	if size == 0 {
		return fmt.Errorf("backend %s left the pivot out of pair (%d, %d)", w.Backend.Name(), upper, lower)
	}
	if w.Scale.Doubtful(size) {
		w.Out.Doubtful++
	}
	dim := w.Job.Upper.Dim(int(upper))
	w.Rank += dim
	w.Out.Pairs = append(w.Out.Pairs, w.pair[0])

	// A pair fills in at most the height of its column times the width of its row.
	fill := len(column.Blocks) * len(w.Changes.Rows.Blocks) / (dim * dim)
	w.entries += fill
	if w.entries > w.maxEntries {
		return w.recount()
	}
	return w.spend(fill)
}

// recount replaces the bound on the entries by their number, and ends the job if
// fill has brought that within a margin of the limit. Otherwise a margin's worth of
// fill must come before the next count, so counting costs no more than pairing.
func (w *Workspace) recount() error {
	const marginShare = 8
	entries, allowed := 0, w.maxEntries-w.maxEntries/marginShare
	err := w.Scan(func(_ int32, _ []int32, blocks []float64) { entries += len(blocks) })
	w.Out.Filled = entries > max(allowed, len(w.Job.Matrix.Index))
	w.entries = min(entries, allowed)
	return err
}

// Apply applies to the signals the Ψ of a pair with the given column,
//
//	s ← s − ∂α y, where y = ∂[β,α]⁻¹ s[β],
//
// and sets Multiplier and Eased. It returns the pair's PivotSize, which is zero,
// with nothing applied, if the block is absent or singular.
func (w *Workspace) Apply(p backend.Pair, faces []int32, blocks []float64) (size float64) {
	at := slices.Index(faces, p.Lower)
	if at < 0 {
		return 0
	}
	if w.Scalar && w.Job.Width == 1 {
		w.applyScalar(faces, blocks, at)
		return math.Abs(blocks[at]) * w.Scale.Row(int(p.Lower)) * w.Scale.Col(int(p.Upper))
	}
	dim, k := w.Job.Upper.Dim(int(p.Upper)), w.Job.Width
	pivot := blocks
	for _, face := range faces[:at] {
		pivot = pivot[dim*w.Job.Lower.Dim(int(face)):]
	}
	smallest, _ := w.inverter.Invert(pivot[:dim*dim], dim)
	if smallest == 0 {
		return 0
	}
	w.Multiplier = w.multiplier(w.Multiplier, p.Lower, dim)
	for _, face := range faces {
		for values := range slices.Chunk(w.Values(face), k) {
			for j, v := range blocks[:dim] {
				for s, y := range w.Multiplier[j*k:][:k] {
					values[s] -= v * y
				}
			}
			blocks = blocks[dim:]
		}
	}
	clear(w.Values(p.Lower))
	w.Eased = append(w.Eased[:0], faces...)
	return w.PivotSize(p.Upper, p.Lower)
}

// applyScalar is Apply for one signal and a pivot at the given place. Only the
// faces whose value shrinks are eased.
func (w *Workspace) applyScalar(faces []int32, values []float64, at int) {
	signal, eased := w.Signal, slices.Grow(w.Eased[:0], len(faces))[:len(faces)]
	y := signal[faces[at]] / values[at]
	signal[faces[at]] = 0
	count := 0
	for n, face := range faces {
		old := signal[face]
		now := old - y*values[n]
		signal[face] = now
		eased[count] = face // kept only if counted, which compiles without a branch
		if Magnitude(now) < Magnitude(old) {
			count++
		}
	}
	signal[faces[at]] = 0
	w.Multiplier, w.Eased = append(w.Multiplier[:0], y), eased[:count]
}

// Magnitude returns the bits of |v|, which order as the magnitudes do.
func Magnitude(v float64) uint64 { return math.Float64bits(v) &^ (1 << 63) }

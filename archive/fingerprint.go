package archive

import (
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/par"
)

// complexPrint returns the fingerprint of the layouts and boundaries of c.
// Degrees without cells at the top do not count.
func complexPrint(c *chain.Complex) uint64 { return boundariesPrint(c, c.Boundary) }

// nativePrint is complexPrint with the boundaries of [chain.Degree.Native].
func nativePrint(c *chain.Complex) uint64 {
	return boundariesPrint(c, func(n int) *backend.Matrix {
		if c.Degree(n).Native == nil {
			return c.Boundary(n)
		}
		return c.Degree(n).Native()
	})
}

func boundariesPrint(c *chain.Complex, boundary func(n int) *backend.Matrix) uint64 {
	degrees := c.Dim() + 1
	for degrees > 0 && c.Cells(degrees-1) == 0 {
		degrees--
	}
	prints := make([]uint64, degrees)
	par.For(degrees, 1, func(n, _ int) {
		h := newHasher()
		h.layout(c.Layout(n))
		h.matrix(boundary(n))
		prints[n] = h.Sum64()
	})
	var all []byte
	for _, p := range prints {
		all = le.AppendUint64(all, p)
	}
	return xxhash.Sum64(all)
}

// innerPrint returns the fingerprint of w, or false if w is the standard inner
// product, however it was given.
func innerPrint(w *chain.InnerProduct) (fingerprint uint64, weighted bool) {
	if w.IsDiagonal() && !slices.ContainsFunc(w.Weights(), func(v float64) bool { return v != 1 }) {
		return 0, false
	}
	h := newHasher()
	h.matrix(w.Matrix())
	return h.Sum64(), true
}

// placesPrint returns the fingerprint of the places of the vertices.
func placesPrint(points [][3]float64) uint64 {
	h := newHasher()
	for i := range points {
		h.floats(points[i][:])
	}
	return h.Sum64()
}

// A hasher takes numbers in little-endian order, whatever the machine's.
type hasher struct {
	*xxhash.Digest
	buffer []byte
}

// hashBatch is how many numbers a hasher encodes at a time.
const hashBatch = 2048

func newHasher() hasher { return hasher{xxhash.New(), make([]byte, 8*hashBatch)} }

func (h hasher) layout(l backend.Layout) {
	h.integers(int32(l.Cells()), int32(l.Size()))
	if !l.IsScalar() {
		for cell := range l.Cells() {
			h.integers(int32(l.Dim(cell)))
		}
	}
}

func (h hasher) matrix(m *backend.Matrix) {
	if m.Cols > 0 {
		h.integers(m.Start[1:]...)
	}
	h.integers(m.Index...)
	h.floats(m.Value)
}

func (h hasher) floats(values []float64) {
	for batch := range slices.Chunk(values, hashBatch) {
		b := h.buffer[:0]
		for _, v := range batch {
			b = le.AppendUint64(b, math.Float64bits(v))
		}
		_, _ = h.Write(b) // a hash never fails
	}
}

func (h hasher) integers(values ...int32) {
	for batch := range slices.Chunk(values, hashBatch) {
		b := h.buffer[:0]
		for _, v := range batch {
			b = le.AppendUint32(b, uint32(v))
		}
		_, _ = h.Write(b) // a hash never fails
	}
}

package grid

import (
	"math/bits"

	"github.com/morsel/morsel/internal/sys/mem"
)

// An offset into the pool is a chunk's number and then a position of chunkBits.
const (
	chunkBits = 19
	chunkLen  = 1 << chunkBits
	maxChunks = 1 << (31 - chunkBits)
)

// A pool hands out runs of entries whose lengths are powers of two. It grows by
// chunks, so that growing never needs room for a second copy.
type pool struct {
	chunks [][]Entry
	used   int32       // of the last chunk
	free   [32][]int32 // offsets of unused runs, by the logarithm of their length
}

func (p *pool) run(offset, n int32) []Entry {
	return p.chunks[offset>>chunkBits][offset&(chunkLen-1):][:n]
}

func (p *pool) take(n int32) (offset int32) {
	free := &p.free[bits.TrailingZeros32(uint32(n))]
	if len(*free) > 0 {
		offset, *free = (*free)[len(*free)-1], (*free)[:len(*free)-1]
		return offset
	}
	last := len(p.chunks) - 1
	if last < 0 || int(p.used+n) > len(p.chunks[last]) {
		// The first chunks are small, and a very long run has one to itself.
		last, p.used = last+1, 0
		p.chunks = append(p.chunks, mem.Make[Entry](max(int(n), 1<<min(7+2*last, chunkBits))))
	}
	offset = int32(last)<<chunkBits | p.used
	p.used += n
	return offset
}

func (p *pool) put(offset, n int32) {
	free := &p.free[bits.TrailingZeros32(uint32(n))]
	*free = append(*free, offset)
}

package block

import (
	"fmt"
	"math"

	"github.com/morsel/morsel/backend/internal/grid"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	maxDim    = 1 << 12 // coordinates of a cell
	maxValues = 1 << 29 // in a pool
)

// A handle gives a block's place in the pool and its shape. It takes the place
// of the value in a grid's entry, so elimination never consults a layout.
type handle uint64

func newHandle(offset, rows, cols int) handle { return handle(offset)<<32 | handle(rows<<16|cols) }

func handleOf(e grid.Entry) handle { return handle(math.Float64bits(e.Value)) }

// value is never NaN, whose bits a copy might change: offsets are below 2³⁰.
func (h handle) value() float64 { return math.Float64frombits(uint64(h)) }

func (h handle) offset() int { return int(h >> 32) }
func (h handle) rows() int   { return int(uint16(h >> 16)) }
func (h handle) cols() int   { return int(uint16(h)) }
func (h handle) size() int   { return h.rows() * h.cols() }

// A pool holds blocks side by side. The unused ones of each size form a list,
// linked through their first values, that ends at the offset 0.
type pool struct {
	values []float64
	small  [65]int     // the first unused block of each size
	large  map[int]int // the same for larger sizes
}

// firstOffset keeps 0 free to end a list.
const firstOffset = 1

// fits returns an error if a pool cannot hold that many values.
func fits(values int64) error {
	if values > maxValues {
		return fmt.Errorf("dense blocks need %.1f GiB, and the block backend's limit is 4 GiB; use the csr backend",
			float64(values)*8/(1<<30))
	}
	return nil
}

func (p *pool) block(h handle) []float64 { return p.values[h.offset() : h.offset()+h.size()] }

// take returns a block with arbitrary values. It may move the other blocks.
func (p *pool) take(rows, cols int) handle {
	size := rows * cols
	offset := p.unused(size)
	if offset != 0 {
		p.setUnused(size, int(p.values[offset]))
		return newHandle(offset, rows, cols)
	}
	offset = len(p.values)
	end := offset + size
	if end > cap(p.values) {
		p.values = append(mem.Make[float64](min(end+end/2, maxValues))[:0], p.values...)
	}
	p.values = p.values[:end]
	return newHandle(offset, rows, cols)
}

func (p *pool) release(h handle) {
	p.values[h.offset()] = float64(p.unused(h.size()))
	p.setUnused(h.size(), h.offset())
}

func (p *pool) unused(size int) int {
	if size < len(p.small) {
		return p.small[size]
	}
	return p.large[size]
}

func (p *pool) setUnused(size, offset int) {
	if size < len(p.small) {
		p.small[size] = offset
	} else {
		p.large[size] = offset
	}
}

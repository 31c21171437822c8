package multigrid

import (
	"slices"

	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// A link is one entry of a matrix. With a handful of entries to a row, a flat
// list is quicker than compressed rows, whose ends the processor mispredicts.
type link struct {
	row, col int32
	value    float64
}

// addMul adds the product of the links with x to dst. If dst is x and the
// links are strictly lower triangular and in row order, that is a forward solve.
func addMul(dst []float64, links []link, x []float64) {
	for _, l := range links {
		dst[l.row] += l.value * x[l.col]
	}
}

// subMul takes the product of the links with x from dst.
func subMul(dst []float64, links []link, x []float64) {
	for _, l := range links {
		dst[l.row] -= l.value * x[l.col]
	}
}

// addMulT is addMul with the transpose, and a backward solve if dst is x.
func addMulT(dst []float64, links []link, x []float64) {
	for p := len(links) - 1; p >= 0; p-- {
		l := links[p]
		dst[l.col] += l.value * x[l.row]
	}
}

// A split is a matrix as blocks that share no row and no column, so that cores
// can work on them side by side, and the few links between those.
type split struct {
	blocks []block
	cross  []link
}

type block struct {
	rows, cols span
	links      []link
	cross      []link // while the block is being built
}

// A matrix gets two blocks from firstCut rows, and twice as many each time that
// it grows by cutGrowth, up to maxBlocks.
const firstCut, cutGrowth, maxBlocks = 1 << 12, 6, 16

// cut divides n rows into blocks. Their number depends on n alone.
func cut(n int) []block {
	count := 1
	for size := firstCut; size <= n && count < maxBlocks; size *= cutGrowth {
		count *= 2
	}
	blocks := make([]block, count)
	for p := range blocks {
		rows := span{int32(p * n / count), int32((p + 1) * n / count)}
		blocks[p] = block{rows: rows, cols: rows}
	}
	return blocks
}

// newSplit returns the matrix whose blocks fill makes. Room estimates the
// links of a block.
func newSplit(blocks []block, room func(b *block) int, fill func(i int32, b *block)) *split {
	s := &split{blocks: blocks}
	s.each(func(shared *block) {
		b := *shared // appending to neighbours in one cache line would be slow
		b.links = mem.Make[link](room(&b))[:0]
		for i := b.rows.from; i < b.rows.to; i++ {
			fill(i, &b)
		}
		*shared = b
	})
	for p := range blocks {
		s.cross = append(s.cross, blocks[p].cross...)
		blocks[p].cross = nil
	}
	s.cross = slices.Clip(s.cross)
	return s
}

func (b *block) add(row, col int32, value float64) {
	if b.cols.from <= col && col < b.cols.to {
		b.links = append(b.links, link{row, col, value})
	} else {
		b.cross = append(b.cross, link{row, col, value})
	}
}

func (s *split) each(fn func(b *block)) {
	if len(s.blocks) == 1 {
		fn(&s.blocks[0])
		return
	}
	par.For(len(s.blocks), 1, func(p, _ int) { fn(&s.blocks[p]) })
}

// size returns the number of rows and links.
func (s *split) size() int {
	n := len(s.cross)
	for _, b := range s.blocks {
		n += len(b.links) + b.rows.len()
	}
	return n
}

func (s span) of(x []float64) []float64 { return x[s.from:s.to] }

// restrict sets dst to the product of the transpose of s with x.
func (s *split) restrict(dst, x []float64) {
	s.each(func(b *block) {
		clear(b.cols.of(dst))
		addMulT(dst, b.links, x)
	})
	addMulT(dst, s.cross, x)
}

// prolong adds the product of s with x to dst.
func (s *split) prolong(dst, x []float64) {
	s.each(func(b *block) { addMul(dst, b.links, x) })
	addMul(dst, s.cross, x)
}

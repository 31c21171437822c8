package plugins

import "github.com/morsel/morsel/backend"

const (
	// spare is how many numbers and lines a cache holds, beyond a few for
	// each cell, before it starts afresh.
	spare = 1 << 16

	// pageSize is the number of consecutive cells that are first read together.
	pageSize = 256
)

// A cache keeps the lines that a plugin has sent until a pair changes them.
// With the lines that come ahead of time, that makes one round trip of the
// four or five that a strategy would take for a pair.
type cache struct {
	lines backend.Lines // those out of date included
	at    []int32       // one more than the position of each cell's line, or zero
	paged []bool        // for each page, whether it has been read
}

func newCache(cells int) cache {
	return cache{at: make([]int32, cells), paged: make([]bool, cells/pageSize+1)}
}

// missing returns the cells whose lines are not in the cache. A caller that
// reads cells one at a time will want more, so the first from a page brings the
// rest of it along.
func (c *cache) missing(cells []int32) (missing []int32) {
	for _, cell := range cells {
		if c.at[cell] == 0 {
			missing = append(missing, cell)
		}
	}
	if len(cells) != 1 || len(missing) == 0 || c.paged[cells[0]/pageSize] {
		return missing
	}
	page := int(cells[0]) / pageSize
	c.paged[page] = true
	for cell := page * pageSize; cell < min((page+1)*pageSize, len(c.at)); cell++ {
		if c.at[cell] == 0 && cell != int(cells[0]) {
			missing = append(missing, int32(cell))
		}
	}
	return missing
}

// label notes that the last line is that of a cell.
func (c *cache) label(cell int32) { c.at[cell] = int32(c.lines.Len()) }

// read appends the lines of cells that are in the cache to dst.
func (c *cache) read(dst *backend.Lines, cells []int32) {
	for _, cell := range cells {
		line, blocks := c.lines.Line(int(c.at[cell]) - 1)
		dst.Cells, dst.Blocks = append(dst.Cells, line...), append(dst.Blocks, blocks...)
		dst.End()
	}
}

func (c *cache) forget(cells []int32) {
	for _, cell := range cells {
		c.at[cell] = 0
	}
}

// trim empties the cache if it has grown too large.
func (c *cache) trim() {
	if len(c.lines.Blocks)+c.lines.Len() > spare+32*len(c.at) {
		c.lines.Reset()
		clear(c.at)
	}
}

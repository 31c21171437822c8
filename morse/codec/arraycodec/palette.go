package arraycodec

import (
	"maps"
	"slices"

	"github.com/morsel/morsel/internal/entropy"
)

// maxPalette is the most distinct values that a palette lists.
const maxPalette = 1 << 12

// choosePalette replaces the original's ranks by their places in a palette if they
// are few and far apart, like those of an image that was divided by 255.
func (c *coder) choosePalette() {
	places := map[int64]int64{}
	for i, rank := range c.original {
		if !c.gap[i] {
			places[rank] = 0
		}
		if len(places) > min(maxPalette, len(c.original)/16) {
			return
		}
	}
	if uint64(c.high-c.low)/4 < uint64(len(places)) {
		return
	}
	c.palette = slices.Sorted(maps.Keys(places))
	for place, rank := range c.palette {
		places[rank] = int64(place)
	}
	for i, rank := range c.original {
		c.original[i] = places[rank]
	}
}

// codePalette codes the palette by its differences. If there is one, its places become the alphabet.
func (c *coder) codePalette() {
	size := int(min(new(entropy.Gamma).Code(c.bits, uint64(len(c.palette))), maxPalette))
	if size == 0 {
		return
	}
	c.palette = append(c.palette, make([]int64, size-len(c.palette))...)
	differences, last := entropy.NewSequence(), c.low
	for k, rank := range c.palette {
		last += differences.Code(c.bits, rank-last)
		c.palette[k] = last
	}
	c.alphabet = alphabet{Type: "<i8", whole: true}
	c.span(0, int64(size-1))
}

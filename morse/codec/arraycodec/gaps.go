package arraycodec

import (
	"slices"

	"github.com/morsel/morsel/internal/entropy"
)

// codeGaps codes where the gaps are, each in the context of its earlier
// neighbours as in JBIG, and their bits.
func (c *coder) codeGaps() {
	if !c.bits.Flag(slices.Contains(c.gap, true)) {
		return
	}
	left, up, behind := c.strides[axes-1], c.strides[axes-2], c.strides[axes-3]
	neighbours := [...]int{1, left, 2 * left, up - left, up, up + left, behind - up, behind - left, behind}
	var (
		isGap   [1 << len(neighbours)]entropy.Bit
		differs [4]entropy.Bit
		recent  [len(differs)]uint64 // the last distinct gaps, the latest first
	)
	for i := range c.gap {
		context := 0
		for k, back := range neighbours {
			if 0 < back && back <= i && c.gap[i-back] {
				context |= 1 << k
			}
		}
		c.gap[i] = c.bits.Bit(&isGap[context], c.gap[i])
		if !c.gap[i] {
			continue
		}
		element, k := c.out.Bits(i), 0
		for k < len(recent) && c.bits.Bit(&differs[k], element != recent[k]) {
			k++
		}
		if k == len(recent) {
			k--
			recent[k] = c.bits.Raw(element, 64)
		}
		element = recent[k]
		copy(recent[1:], recent[:k]) // move to front
		recent[0] = element
		c.out.SetBits(i, element)
	}
}

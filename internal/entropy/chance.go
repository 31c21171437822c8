package entropy

// Chance codes a choice whose probability of being true is p/2¹⁶, for 0 < p < 2¹⁶.
func (c *Coder) Chance(p int32, set bool) bool {
	split := c.width >> 16 * uint64(p)
	if c.decoding {
		set = c.low < split
	}
	if set {
		c.narrow(0, split)
	} else {
		c.narrow(split, c.width-split)
	}
	return set
}

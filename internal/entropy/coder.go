// Package entropy turns bits and whole numbers into as few bytes as their
// probabilities allow.
//
// One [Coder] serves both directions. Each call takes the value to write and
// returns the value read, so a model is written once, and the encoder and the
// decoder cannot drift apart.
package entropy

// The coder's interval is [low, low+width), in units of 2⁻⁵⁶ of the last byte
// that has been shifted out. Between calls, width is at least minWidth.
const (
	windowBits = 56
	window     = 1 << windowBits
	minWidth   = window >> 8
)

// A Coder is a range coder (G. N. N. Martin, "Range encoding", 1979).
type Coder struct {
	decoding bool
	data     []byte // written so far, or still to be read
	low      uint64 // when decoding, the distance of the data above the interval's start
	width    uint64
}

// NewEncoder returns a coder that writes.
func NewEncoder() *Coder { return &Coder{width: window} }

// NewDecoder returns a coder that reads data, and zeros after its end.
// It ignores the values that its methods are given.
func NewDecoder(data []byte) *Coder {
	c := &Coder{decoding: true, data: data, width: 1}
	for c.width < window {
		c.shift()
	}
	return c
}

// Bytes ends the work of an encoder, and returns what it has written.
func (c *Coder) Bytes() []byte {
	// The interval holds a multiple of minWidth, which takes one more byte.
	c.narrow(-c.low%minWidth, minWidth)
	c.shift()
	for len(c.data) > 0 && c.data[len(c.data)-1] == 0 {
		c.data = c.data[:len(c.data)-1]
	}
	return c.data
}

// narrow keeps the part of the interval that has the given start and width.
func (c *Coder) narrow(start, width uint64) {
	c.width = width
	if c.decoding {
		c.low -= start
	} else {
		c.low += start
	}
	if c.low >= window && !c.decoding {
		c.carry()
	}
	for c.width < minWidth {
		c.shift()
	}
}

// carry moves the overflow of low into the bytes already written.
func (c *Coder) carry() {
	c.low -= window
	for i := len(c.data) - 1; ; i-- {
		c.data[i]++
		if c.data[i] != 0 {
			return
		}
	}
}

// shift moves the window on by one byte.
func (c *Coder) shift() {
	top := byte(c.low / minWidth)
	c.low = c.low % minWidth << 8
	c.width <<= 8
	switch {
	case !c.decoding:
		c.data = append(c.data, top)
	case len(c.data) > 0:
		c.low |= uint64(c.data[0])
		c.data = c.data[1:]
	}
}

// Raw codes the n low bits of v as equally likely, for n up to 64.
func (c *Coder) Raw(v uint64, n int) uint64 {
	const most = 24 // bits at a time, which leaves the width as many
	var read uint64
	for n > 0 {
		count := min(n, most)
		n -= count
		mask := uint64(1)<<count - 1
		unit := c.width >> count
		digit := v >> n & mask
		if c.decoding {
			digit = min(c.low/unit, mask)
		}
		c.narrow(digit*unit, unit)
		read = read<<count | digit
	}
	return read
}

// Flag codes a choice between two equally likely cases.
func (c *Coder) Flag(set bool) bool {
	var v uint64
	if set {
		v = 1
	}
	return c.Raw(v, 1) == 1
}

// Probabilities are multiples of 2⁻²⁴.
const (
	probabilityBits = 24
	certain         = 1 << probabilityBits

	// memory is the number of recent outcomes that a Bit averages.
	memory = 1000
)

// A Bit learns the probability of a choice from its outcomes. The zero value
// knows nothing, and is the Krichevsky–Trofimov estimator.
type Bit struct {
	lean int32 // the probability of true, less one half
	seen int32 // the number of outcomes behind it
}

// Expecting returns a Bit that holds p as if it had seen so many outcomes.
func Expecting(p float64, outcomes int32) Bit {
	return Bit{int32(p*certain) - certain/2, outcomes}
}

// Bit codes a choice with the probability that b has learned, and teaches b.
func (c *Coder) Bit(b *Bit, set bool) bool {
	// Division rounds towards zero, so the probability never reaches 0 or 1.
	split := c.width >> probabilityBits * uint64(certain/2+b.lean)
	if c.decoding {
		set = c.low < split
	}
	outcome := int32(certain / 2)
	if set {
		c.narrow(0, split)
	} else {
		c.narrow(split, c.width-split)
		outcome = -outcome
	}
	b.lean += (outcome - b.lean) / (b.seen + 2)
	b.seen = min(b.seen+1, memory)
	return set
}

// Len returns the number of bytes that an encoder has written so far.
func (c *Coder) Len() int { return len(c.data) }

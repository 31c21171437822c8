package morse

import "math"

// Scores are compared by their leading 36 bits of precision, so that backends
// that add in different orders still agree on what is a tie. The other 16 bits
// of a key are a hash of the seed and the cell, which breaks the tie.
const (
	tieBits = 16
	tieMask = 1<<tieBits - 1

	noKey uint64 = math.MaxUint64 // of a cell without a move
)

// level returns a score, rounded, as an integer of the same order.
func level(score float64) uint64 {
	b := math.Float64bits(score + 0) // no negative zero
	b ^= uint64(int64(b)>>63) | 1<<63
	return (b + 1<<(tieBits-1)) &^ tieMask
}

// scoreOf returns a score that is at most any with the key's level, for a key
// of a score that is not negative.
func scoreOf(key uint64) float64 {
	return math.Float64frombits(max(key&^tieMask&^(1<<63), 1<<tieBits) - 1<<tieBits)
}

// mix is the output function of the SplitMix64 generator.
func mix(seed uint64, cell int32) uint64 {
	x := seed + (uint64(cell)+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// A chooser finds the face of least score in one column, whatever the order
// in which they are offered.
type chooser struct {
	salt  uint64 // of the upper cell
	level uint64
	lower int32
	score float64
}

func (w *Workspace) chooser(upper int32) chooser {
	return chooser{salt: mix(w.job.Seed, upper), level: noKey}
}

func (c *chooser) offer(lower int32, score float64) {
	if l := level(score); l < c.level || l == c.level && mix(c.salt, lower) < mix(c.salt, c.lower) {
		c.level, c.lower, c.score = l, lower, score
	}
}

// key returns the column's priority.
func (c *chooser) key() uint64 { return c.level | c.salt&tieMask }

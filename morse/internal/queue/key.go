package queue

import "math"

// A key orders the columns of an operator. Its high 48 bits are the level of a
// score: the score rounded to 36 bits of precision, so that backends that add in
// different orders still agree on what is a tie. Its low 16 bits are a hash of
// the seed and the cell, which breaks the tie.
const (
	tieBits = 16
	tieMask = 1<<tieBits - 1
	signBit = 1 << 63

	// NoKey is the key of a column that cannot be paired.
	NoKey uint64 = math.MaxUint64
)

// Level returns a score, rounded, as an integer of the same order.
func Level(score float64) uint64 {
	b := math.Float64bits(score + 0) // no negative zero
	// Floats order as their bits do once negative ones are complemented and
	// the others have the sign bit set.
	b ^= uint64(int64(b)>>63) | signBit
	return (b + 1<<(tieBits-1)) &^ tieMask
}

// Rekey returns a column's key for another score.
func Rekey(key uint64, score float64) uint64 { return Level(score) | key&tieMask }

// Floor returns a lower bound on the score behind a key. That score must not be negative.
func Floor(key uint64) float64 {
	const step = 1 << tieBits // between two levels
	return math.Float64frombits(max(key&^tieMask&^signBit, step) - step)
}

// Hash returns output number cell of the SplitMix64 generator (Steele, Lea and
// Flood, 2014).
func Hash(seed uint64, cell int32) uint64 {
	x := seed + (uint64(cell)+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// A Choice finds the face of least score in one column, whatever the order in
// which the faces are offered.
type Choice struct {
	Lower int32
	Score float64

	salt, level uint64
}

// NewChoice returns the choice for an upper cell, before any offer.
func NewChoice(seed uint64, upper int32) Choice { return Choice{salt: Hash(seed, upper), level: NoKey} }

// Offer takes a face if it beats the best so far.
func (c *Choice) Offer(lower int32, score float64) {
	level := Level(score)
	if level < c.level || level == c.level && Hash(c.salt, lower) < Hash(c.salt, c.Lower) {
		c.level, c.Lower, c.Score = level, lower, score
	}
}

// Key returns the column's key, which is NoKey if no face was offered.
func (c *Choice) Key() uint64 { return c.level | c.salt&tieMask }

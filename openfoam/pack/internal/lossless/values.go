package lossless

import (
	"math"
	"math/bits"
)

const (
	maxPredictors = 11 // the most that a stencil may offer
	switching     = 2  // the price in bits of naming another than the last
)

// A stencil walks through the rows of a table, and predicts each from those before.
type stencil interface {
	// next returns the next row, and up to three known rows that are near it.
	next() (row int, near []int32)
	// predict returns the k-th guess at a column of that row, or NaN if there is none.
	predict(k, column int) float64
}

// A table is a list's values by rows.
type table struct {
	values []float64
	width  int
}

func (t table) at(row int32, column int) float64 { return t.values[int(row)*t.width+column] }

// A columnModel is what has been learned of one column of a table.
type columnModel struct {
	scale   scale
	choice  int                // the last predictor
	lengths [maxPredictors]int // of the last residual of each predictor, in bits
	chosen  [maxPredictors]int // how often, of late, the encoder took each
}

// A trace is what the coding of a value tells its neighbours.
type trace struct {
	miss   float32 // its distance from its prediction
	choice uint8
}

// codeTable codes a table in place. For each value the encoder names one of the
// stencil's predictors, and then the difference of their ranks in the column's scale.
func (m *mixer) codeTable(t table, s stencil, kind int) {
	columns := make([]columnModel, t.width)
	for i := range columns {
		if !m.decoding {
			columns[i].scale = narrowest(t.values[min(i, len(t.values)):], t.width)
		}
		columns[i].scale = min(scale(m.given(aboutLayout, hash(-1, i)).natural(int(columns[i].scale))), doubles)
	}
	traces := make([]trace, len(t.values))
	for range len(t.values) / t.width {
		row, near := s.next()
		beside := 0 // how the last column of this row fared
		for i := range columns {
			c, at := &columns[i], row*t.width+i
			var rank int64
			if !m.decoding {
				rank = c.scale.rank(t.values[at])
			}
			choices, missed, misses := 0, 0, 0.0
			for _, n := range near {
				tr := traces[int(n)*t.width+i]
				choices = choices*2*maxPredictors + 2*int(tr.choice) + number(tr.miss > 0)
				missed += number(tr.miss > 0)
				misses += float64(tr.miss)
			}

			choice := c.choice
			if !m.decoding {
				choice = c.choose(s, i, rank)
			}
			m.given(aboutPredictor, hash(kind, i, c.choice, beside), hash(kind, i, choices))
			if !m.bit(0, choice == c.choice) {
				c.choice = m.tree(0, choice, 4) % maxPredictors
			}
			guess := s.predict(c.choice, i)
			if math.IsNaN(guess) {
				guess = 0
			}

			// The residual is expected to be as large as those of the near rows.
			predicted, size := c.scale.rank(guess), math.Abs(guess)
			expected := bits.Len64(uint64(c.scale.rank(size+misses/float64(max(missed, 1))) - c.scale.rank(size)))
			pattern := 0 // the offsets of near rows that differ from the guess by rounding alone
			for _, n := range near {
				pattern = pattern<<4 | int(min(max(c.scale.rank(t.at(n, i))-predicted, -7), 7)+7)
			}
			residual := m.codeResidual(rank-predicted, expected, hash(kind, i, c.choice, min(expected, 8), missed, beside),
				hash(kind, c.choice, pattern, c.lengths[c.choice]-expected, number(expected < 8)),
				hash(i, int(int32(predicted^predicted>>32)), pattern))

			v := c.scale.value(predicted + residual)
			t.values[at] = v
			c.lengths[c.choice] = length(residual)
			traces[at].choice = uint8(c.choice)
			if miss := math.Abs(v - c.scale.value(predicted)); miss < math.MaxFloat32 {
				traces[at].miss = float32(miss)
			}
			beside = c.choice*4 + min(octave(c.lengths[c.choice]), 3)
		}
	}
}

// length returns the number of bits in |v|.
func length(v int64) int { return bits.Len64(uint64(max(v, -v))) }

// choose returns the predictor whose residual and name take the fewest bits.
// The price of a name keeps it from chasing noise.
func (c *columnModel) choose(s stencil, column int, rank int64) int {
	best, least := c.choice, math.MaxInt
	for i := range maxPredictors {
		k := (c.choice + i) % maxPredictors
		// The name of a predictor costs about −log₂ of its share of the last 2¹⁰ choices.
		price := switching*min(i, 1) + 10 - bits.Len(uint(c.chosen[k]))
		if price >= least {
			continue
		}
		if guess := s.predict(k, column); !math.IsNaN(guess) {
			if cost := length(rank-c.scale.rank(guess)) + price; cost < least {
				best, least = k, cost
			}
		}
		if least <= switching {
			break
		}
	}
	c.chosen[best]++
	if c.chosen[best] == 1<<10 {
		for k := range c.chosen {
			c.chosen[k] /= 2
		}
	}
	return best
}

// codeResidual codes whether r is zero, its sign, its length less the expected one, and its digits.
func (m *mixer) codeResidual(r int64, expected int, contexts ...uint32) int64 {
	if expected > 8 { // rounding has no pattern to learn here
		contexts = contexts[:2]
	}
	if m.given(aboutExact, contexts...).bit(0, r == 0) {
		return 0
	}
	negative := m.bit(1, r < 0)
	expected = max(expected, 1)
	contexts[len(contexts)-1] += uint32(number(negative))
	n := min(max(expected+m.given(aboutLength, contexts...).integer(length(r)-expected), 1), 64)

	// The digits of a short residual are all learned. Of a long one only the first is not noise.
	size, learned := uint64(max(r, -r)), min(n-1, 1)
	if n <= 4 {
		learned = n - 1
	}
	raw := n - 1 - learned
	m.topic = aboutDigits
	high := 1<<learned | m.tree(4096+8*(n-expected*number(n > 4))+1024*number(n > 4), int(size>>raw&7), learned)
	read := int64(uint64(high)<<raw | m.coder.Raw(size, raw))
	if negative {
		return -read
	}
	return read
}

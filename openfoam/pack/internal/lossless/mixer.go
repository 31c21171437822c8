package lossless

import (
	"math/bits"

	"github.com/morsel/morsel/internal/entropy"
)

// A topic is a kind of choice. Each has its own weights and statistics.
type topic int

const (
	aboutLayout topic = iota
	aboutRepeat
	aboutOwner
	aboutSize
	aboutPoint
	aboutListed
	aboutNeighbour
	aboutSlot
	aboutStep
	aboutPredictor
	aboutExact
	aboutLength
	aboutDigits
	aboutMatch
	aboutByte // and the two after it
	topics    = aboutByte + 3
)

const (
	maxContexts = 8
	maxCount    = 127

	// A probability is a multiple of 2⁻¹⁶, and a logit ln(p/(1−p)) one of 2⁻⁸.
	one      = 1 << 16
	maxLogit = 11 << 8
	sure     = one >> 8
)

// A counter is what one context has learned of one choice.
type counter struct {
	probability uint16
	count       uint8
	check       uint8 // more bits of the context's hash, which expose most collisions
}

// A mixer codes binary choices by logistic mixing (M. Mahoney, "Adaptive weighing
// of context models for lossless data compression", 2005). Several contexts each
// give a probability, and a weighted sum of their logits gives the one that is used.
//
// As with [entropy.Coder], each method takes the value to write and returns the
// value read, so a model serves both directions.
type mixer struct {
	coder    *entropy.Coder
	decoding bool

	counters []counter // a hash table
	weights  [topics][maxContexts][8]int32
	topic    topic
	contexts []uint32
	inputs   [maxContexts]input
}

type input struct {
	counter *counter
	weight  *int32
	logit   int32
}

// newMixer returns a mixer whose table suits so many bytes of input.
func newMixer(c *entropy.Coder, decoding bool, size int) *mixer {
	m := &mixer{coder: c, decoding: decoding}
	m.counters = make([]counter, 1<<min(max(bits.Len(uint(size))+4, 17), 22))
	for t := range m.weights {
		for i := range m.weights[t] {
			for j := range m.weights[t][i] {
				m.weights[t][i][j] = one * 3 / 10
			}
		}
	}
	return m
}

// logistic holds 1/(1+e⁻ˣ) from −maxLogit on, and logits its inverse in steps of 2⁻¹².
var logistic, logits = func() (logistic [2*maxLogit + 1]int32, logits [one >> 4]int32) {
	const step = 0.9961013694701175 // exp(−2⁻⁸); math.Exp differs between machines
	power := 1.0
	for x := range maxLogit + 1 {
		p := int32(one / (1 + power))
		logistic[maxLogit+x], logistic[maxLogit-x] = p, one-p
		power = float64(power * step)
	}
	x := 0
	for i := range logits {
		for logistic[x] < int32(i<<4+8) {
			x++
		}
		logits[i] = int32(x - maxLogit)
	}
	return logistic, logits
}()

// hash makes one context of several numbers.
func hash(values ...int) (h uint32) {
	for _, v := range values {
		h = (bits.RotateLeft32(h, 15) + uint32(v) + 1) * 0x9e3779b1
	}
	return h
}

// given sets the topic and the contexts of the choices that follow.
func (m *mixer) given(t topic, contexts ...uint32) *mixer {
	m.topic, m.contexts = t, m.contexts[:0]
	for i, h := range contexts {
		h = (h ^ h>>15 + uint32(int(t)*maxContexts+i)) * 0x85ebca6b
		m.contexts = append(m.contexts, h^h>>13)
	}
	return m
}

// bit codes one choice. The node tells apart the choices under the same contexts.
func (m *mixer) bit(node int, set bool) bool {
	inputs, counters, weights := m.inputs[:len(m.contexts)], m.counters, &m.weights[m.topic]
	var sum int64
	for i, h := range m.contexts {
		c := &counters[(h+uint32(node))&uint32(len(counters)-1)]
		if check := uint8(h>>24) | 1; c.check != check {
			*c = counter{probability: one / 2, check: check}
		}
		if i == 0 && c.count == maxCount && c.probability+sure < 2*sure {
			// The first context is all but certain, so the others are not worth their time.
			set = m.coder.Chance(max(int32(c.probability), 1), set)
			c.learn(set)
			return set
		}
		// A context earns trust with its count, so each octave of that has its own weight.
		in := input{c, &weights[i][bits.Len8(c.count)&7], logits[c.probability>>4]}
		sum += int64(*in.weight) * int64(in.logit)
		inputs[i] = in
	}
	p := logistic[min(max(sum>>16, -maxLogit), maxLogit)+maxLogit]
	set = m.coder.Chance(p, set)
	surprise := int32(number(set))*one - p
	for _, in := range inputs {
		// Gradient descent on the code length: Δw = rate · (outcome − p) · logit.
		*in.weight += (surprise*in.logit + 1<<14) >> 15
		in.counter.learn(set)
	}
	return set
}

// learn moves the probability towards an outcome, by at least one unit.
func (c *counter) learn(set bool) {
	step := (int32(number(set))*(one-1) - int32(c.probability)) * rates[c.count]
	c.probability += uint16((step + int32(number(set))*(1<<15-1)) >> 15)
	c.count += min(maxCount-c.count, 1)
}

// rates holds 2¹⁵/(n + 1.5), with which a counter takes the mean of its outcomes.
var rates = func() (rates [maxCount + 1]int32) {
	for n := range rates {
		rates[n] = one / int32(2*n+3)
	}
	rates[maxCount] /= 4
	return rates
}()

// tree codes the n low bits of v, each in the context of those above it.
// It uses the nodes from first+1 to first+2ⁿ−1.
func (m *mixer) tree(first, v, n int) int {
	read := 1
	for i := n - 1; i >= 0; i-- {
		read = read<<1 | number(m.bit(first+read, v>>i&1 == 1))
	}
	return read - 1<<n
}

// natural codes 0 ≤ v < 2³¹ by the Elias gamma code, with the first bits of v+1 learned.
func (m *mixer) natural(v int) int {
	const learned = 6
	n := 0
	for n < 31 && m.bit(2+n, (v+1)>>(n+1) != 0) {
		n++
	}
	raw := max(n-learned, 0)
	high := 1<<(n-raw) | m.tree(8+n<<learned, (v+1)>>raw, n-raw)
	return high<<raw + int(m.coder.Raw(uint64(v+1), raw)) - 1
}

// integer codes v, for |v| ≤ 2³¹.
func (m *mixer) integer(v int) int {
	switch {
	case m.bit(0, v == 0):
		return 0
	case m.bit(1, v > 0):
		return 1 + m.natural(v-1)
	}
	return -1 - m.natural(-1-v)
}

// number returns 1 for true and 0 for false.
func number(b bool) int {
	if b {
		return 1
	}
	return 0
}

// octave returns the length of |v| in bits, with the sign of v.
func octave(v int) int {
	if v < 0 {
		return -bits.Len(uint(-v))
	}
	return bits.Len(uint(v))
}

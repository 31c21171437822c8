package lossless

import "math/bits"

// sequences codes labels that rise in several interleaved sequences, as a step from
// one of two hints or from the last label of a sequence. The latest sequence is first.
type sequences struct {
	labels       [16]int32
	slots, steps int // the last few of each
}

// code codes a label. The kind and the history are contexts.
func (s *sequences) code(m *mixer, label int32, hints [2]int32, kind, history int) int32 {
	copy(s.labels[:], hints[:])
	slot, least := 0, 1<<30
	for i := 0; i < len(s.labels) && !m.decoding; i++ {
		// A step backwards is rarer than one forwards, and an old sequence rarer than a new one.
		step := int(label - s.labels[i])
		if cost := 4*bits.Len(uint(max(step, -2*step))) + bits.Len(uint(i)); cost < least {
			slot, least = i, cost
		}
	}
	slot = m.given(aboutSlot, hash(kind, s.slots&0xff), hash(kind, history), hash(s.slots&0xffff, s.steps&0xff)).tree(0, slot, 4)
	m.given(aboutStep, hash(kind, slot), hash(slot, s.steps&0xffff), hash(kind, history, slot), hash(kind, s.slots&0xf, s.steps&0xff))
	step := m.integer(int(label - s.labels[slot]))
	label = s.labels[slot] + int32(step)

	s.slots, s.steps = s.slots<<4|slot, s.steps<<8|min(max(step, -100), 100)&0xff
	if slot < len(hints) || max(step, -step) > 128 {
		slot = len(s.labels) - 1 // a new sequence pushes out the oldest
	}
	copy(s.labels[len(hints)+1:slot+1], s.labels[len(hints):])
	s.labels[len(hints)] = label
	return label
}

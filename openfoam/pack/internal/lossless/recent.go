package lossless

import "math/bits"

// recent codes labels that run in several interleaved sequences, as a step from one
// of two hints or from the last label of a sequence. The most recent sequence is first.
type recent struct {
	labels       [16]int
	slots, steps int // the last few of each
}

// maxWalk is the longest step that counts only the labels which are possible.
const maxWalk = 128

// code codes a label. The kind and the history are contexts, and possible says which
// labels are worth counting: cells that are open, or points that no face has yet.
func (r *recent) code(m *mixer, label int, hints [2]int, possible func(int) bool, kind uint32, history int) int {
	copy(r.labels[:], hints[:])
	// A step costs about two bits for each of its own, and one backwards is rarer.
	slot, least := 0, 1<<30
	for i, from := range r.labels {
		if cost := 4*bits.Len(uint(max(label-from, 2*(from-label)))) + bits.Len(uint(i)); cost < least && !m.decoding {
			slot, least = i, cost
		}
	}
	k := int(kind)
	slot = m.given(aboutSlot, kind, hash(k, r.slots&0xff), hash(k, history), hash(r.slots&0xffff, r.steps&0xff)).tree(0, slot, 4)
	from := r.labels[slot]

	m.given(aboutStep, hash(k, slot), hash(slot, r.steps&0xffff), hash(k, history, slot), hash(k, r.slots&0xf, r.steps&0xff))
	var step int
	if m.bit(-1, max(label-from, from-label) <= maxWalk && possible(label)) {
		for l := min(label, from+1); l <= max(label, from-1) && !m.decoding; l++ {
			step += number(l != from && possible(l))
		}
		if label < from {
			step = -step
		}
		step = m.integer(step)
		label = from
		for n := max(step, -step); n > 0 && max(label-from, from-label) < maxWalk; n -= number(possible(label)) {
			label += min(max(step, -1), 1)
		}
	} else {
		step = m.given(aboutStep, hash(-1, k), hash(-1, slot, r.steps&0xff)).integer(label - from)
		label = from + step
	}

	r.slots, r.steps = r.slots<<4|slot, r.steps<<8|min(max(step, -100), 100)&0xff
	if slot < len(hints) || max(label-from, from-label) > maxWalk {
		slot = len(r.labels) - 1 // a new sequence pushes out the oldest
	}
	copy(r.labels[len(hints)+1:slot+1], r.labels[len(hints):])
	r.labels[len(hints)] = label
	return label
}

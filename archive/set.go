package archive

import (
	"slices"

	"github.com/morsel/morsel/internal/linalg/spmat"
)

// maxShift is the largest parameter of a Rice code for gaps below 2³¹.
const maxShift = 30

// A set is a subset of 0 to size−1. Its code lists the members, or the others
// if they are fewer, as Rice codes of the gaps between them. With the parameter
// 0 that is a plain bitmap, so the best parameter never takes more.
type set struct {
	size, members int
	code          []byte // the parameter and then the bits, or nothing if none are listed
}

// listsMembers reports whether the code lists the members, not the others.
func (s set) listsMembers() bool { return s.members <= s.size-s.members }

func encodeSet(marks []bool) set {
	s := set{size: len(marks)}
	for _, marked := range marks {
		if marked {
			s.members++
		}
	}
	gaps := spmat.Where(marks, s.listsMembers())
	if len(gaps) == 0 {
		return s
	}
	for i := len(gaps) - 1; i > 0; i-- {
		gaps[i] -= gaps[i-1] + 1
	}
	// The length is convex in the parameter.
	shift, bits := 0, riceLength(gaps, 0)
	for ; shift < maxShift; shift++ {
		next := riceLength(gaps, shift+1)
		if next >= bits {
			break
		}
		bits = next
	}
	s.code = make([]byte, 1+(bits+7)/8)
	s.code[0] = byte(shift)
	at := 8
	put := func(bit int32) {
		s.code[at/8] |= byte(bit&1) << (at % 8)
		at++
	}
	for _, gap := range gaps {
		at += int(gap >> shift)
		put(1)
		for b := range shift {
			put(gap >> b)
		}
	}
	return s
}

// riceLength returns the bits that the gaps take with the given parameter.
func riceLength(gaps []int32, shift int) int {
	bits := len(gaps) * (1 + shift)
	for _, gap := range gaps {
		bits += int(gap >> shift)
	}
	return bits
}

// walk visits the listed positions, and returns the bytes that they take at the
// start of the code. It reports whether those are well formed.
func (s set) walk(visit func(position int)) (length int, ok bool) {
	listed := min(s.members, s.size-s.members)
	if listed == 0 {
		return 0, true
	}
	if len(s.code) == 0 || s.code[0] > maxShift {
		return 0, false
	}
	shift, at, end := int(s.code[0]), 8, 8*len(s.code)
	get := func() int64 {
		at++
		return int64(s.code[(at-1)/8] >> ((at - 1) % 8) & 1)
	}
	var position int64
	for range listed {
		for {
			if at+shift >= end || position >= int64(s.size) {
				return 0, false
			}
			if get() == 1 {
				break
			}
			position += 1 << shift
		}
		for b := range shift {
			position += get() << b
		}
		if position >= int64(s.size) {
			return 0, false
		}
		visit(int(position))
		position++
	}
	return (at + 7) / 8, true
}

// marks expands a set whose code has been walked.
func (s set) marks() []bool {
	listed := s.listsMembers()
	marks := slices.Repeat([]bool{!listed}, s.size)
	s.walk(func(position int) { marks[position] = listed })
	return marks
}

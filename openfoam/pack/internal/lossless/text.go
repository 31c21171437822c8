package lossless

import (
	_ "embed"
	"path"
)

// primer stands before all text, so that the first file can repeat what OpenFOAM
// writes in every one. It is part of the format, and must never change.
//
//go:embed primer.txt
var primer string

const (
	longMatch = 32 // from here on no better match is looked for
	sureMatch = 16 // from here on one choice says whether a match goes on
)

// A textModel predicts a byte from the bytes just before it, and from what followed
// the last time that they occurred.
type textModel struct {
	*mixer
	history []byte
	recent  uint64 // the last eight bytes
	word    uint32 // the hash of the letters since the last other byte
	before  uint32 // the same for the word before
	latest  []int32
	starts  map[string]int // where the last file of each base name begins

	match  int   // the position of the byte that is expected next
	length int   // the number of bytes before it that agree
	misses uint8 // a bit for each of the last expected bytes that was wrong
}

func newTextModel(m *mixer) *textModel {
	t := &textModel{mixer: m, latest: make([]int32, len(m.counters)/4), starts: map[string]int{}}
	t.remember("", []byte(primer))
	return t
}

// remember adds a file that the decoder has too.
func (t *textModel) remember(name string, text []byte) {
	t.starts[path.Base(name)] = len(t.history)
	for _, b := range text {
		t.push(b)
	}
}

// code codes the text of a file in place.
func (t *textModel) code(name string, text []byte) {
	// The last file of this name may have been empty, and so start where the history ends.
	t.match, t.length, t.misses = min(t.starts[path.Base(name)], len(t.history)-1), longMatch, 0
	t.remember(name, nil)
	for i, b := range text {
		b = t.codeByte(b)
		if t.decoding {
			text[i] = b
		}
		t.push(b)
	}
}

// order returns the context of the last n bytes.
func (t *textModel) order(n int) uint32 {
	return uint32(t.recent << (64 - 8*n) >> (64 - 8*n) * 0x9e3779b97f4a7c15 >> 32)
}

func (t *textModel) codeByte(b byte) byte {
	expected := int(t.history[t.match])
	state := min(t.length, 2) // none, weak, or fair
	if t.length >= sureMatch {
		t.given(aboutMatch, hash(octave(t.length), int(t.misses)), hash(expected, int(t.order(1))), hash(expected, int(t.order(8))))
		if t.bit(0, int(b) == expected) {
			return byte(expected)
		}
		state = 0
	}
	// Each half of the byte has its own contexts, so that its counters share a cache line.
	read := 1
	for _, shift := range [2]int{4, 0} {
		half := uint32(read)
		t.given(aboutByte+topic(state), half, t.order(1)+half, t.order(2)+half, t.order(3)+half, t.order(5)+half,
			t.word+half, hash(int(t.word), int(t.before), read),
			hash(expected>>shift, min(t.length, sureMatch), int(t.misses&3), read*shift, number(read&15 == expected>>4)))
		read = read<<4 | t.tree(0, int(b>>shift), 4)
	}
	return byte(read)
}

// push appends a byte to the history, and moves the match on.
func (t *textModel) push(b byte) {
	t.history = append(t.history, b)
	t.recent = t.recent<<8 | uint64(b)
	if 'a' <= b|0x20 && b|0x20 <= 'z' {
		t.word = hash(int(t.word), int(b))
	} else if t.word != 0 {
		t.word, t.before = 0, t.word
	}

	end := len(t.history)
	t.length++
	t.misses <<= 1
	if t.history[t.match] != b {
		t.length = 0
		t.misses |= 1
	}
	t.match = min(t.match+1, end-1)
	for _, h := range [...]uint32{t.order(4), t.order(8), hash(int(t.order(8)), int(t.before), int(t.word))} {
		latest := &t.latest[h>>8&uint32(len(t.latest)-1)]
		if t.length < longMatch {
			at, n := int(*latest), 0
			for n < min(at, longMatch) && t.history[at-1-n] == t.history[end-1-n] {
				n++
			}
			if n > max(t.length, 3) && at < end {
				t.match, t.length = at, n
			}
		}
		*latest = int32(end)
	}
}

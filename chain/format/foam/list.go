package foam

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
)

// An encoding is how a file stores its lists of numbers. The zero value is text.
type encoding struct {
	binary, bigEndian, longLabels, shortScalars bool
}

// setArch takes in a string such as LSB;label=32;scalar=64, if it can.
func (e *encoding) setArch(arch string) bool {
	for part := range strings.SplitSeq(arch, ";") {
		part = strings.TrimSpace(part)
		switch part {
		case "MSB":
			e.bigEndian = true
		case "label=64":
			e.longLabels = true
		case "scalar=32":
			e.shortScalars = true
		case "label=32", "scalar=64":
		default:
			if strings.HasPrefix(part, "label=") || strings.HasPrefix(part, "scalar=") {
				return false
			}
		}
	}
	return true
}

func (e encoding) arch() string {
	order := "LSB"
	if e.bigEndian {
		order = "MSB"
	}
	return fmt.Sprintf("%s;label=%d;scalar=%d", order, 8*e.size(label), 8*e.size(scalar))
}

// size returns the bytes that one component of an element takes.
func (e encoding) size(of element) int {
	switch {
	case of == boolean:
		return 1
	case of == label && !e.longLabels, of != label && e.shortScalars:
		return 4
	}
	return 8
}

// get returns the component that is all of b.
func (e encoding) get(b []byte, of element) float64 {
	var u uint64
	switch {
	case len(b) == 1:
		return float64(b[0])
	case len(b) == 4 && e.bigEndian:
		u = uint64(binary.BigEndian.Uint32(b))
	case len(b) == 4:
		u = uint64(binary.LittleEndian.Uint32(b))
	case e.bigEndian:
		u = binary.BigEndian.Uint64(b)
	default:
		u = binary.LittleEndian.Uint64(b)
	}
	switch {
	case of == label && len(b) == 4:
		return float64(int32(u))
	case of == label:
		return float64(int64(u))
	case len(b) == 4:
		return float64(math.Float32frombits(uint32(u)))
	}
	return math.Float64frombits(u)
}

// put appends a component, as get reads it.
func (e encoding) put(b []byte, of element, v float64) []byte {
	var order binary.AppendByteOrder = binary.LittleEndian
	if e.bigEndian {
		order = binary.BigEndian
	}
	switch size := e.size(of); {
	case size == 1:
		return append(b, byte(v))
	case of == label && size == 4:
		return order.AppendUint32(b, uint32(int32(v)))
	case of == label:
		return order.AppendUint64(b, uint64(int64(v)))
	case size == 4:
		return order.AppendUint32(b, math.Float32bits(float32(v)))
	}
	return order.AppendUint64(b, math.Float64bits(v))
}

// An element is a type of list entry. Frames store these numbers.
type element uint8

const (
	scalar element = iota
	vector
	sphericalTensor
	symmTensor
	tensor
	label
	boolean
)

var (
	elementNames = []string{"scalar", "vector", "sphericalTensor", "symmTensor", "tensor", "label", "bool"}

	// components names the numbers of each element, in the order of the file.
	components = [][]string{
		{""},
		{"x", "y", "z"},
		{"ii"},
		{"xx", "xy", "xz", "yy", "yz", "zz"},
		{"xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"},
		{""},
		{""},
	}
)

func (e element) width() int { return len(components[e]) }

// bracketed reports whether text encloses an element's components in brackets.
func (e element) bracketed() bool { return vector <= e && e <= tensor }

func (e element) listName() string { return "List<" + elementNames[e] + ">" }

// elementOfList returns the element of a type name such as List<vector>.
func elementOfList(word string) (element, bool) {
	name, ok := strings.CutPrefix(word, "List<")
	i := slices.Index(elementNames, strings.TrimSuffix(name, ">"))
	return element(i), ok && i >= 0
}

// count reads the length that starts a list, or returns −1 if there is none.
func (s *scanner) count() int {
	if s.skip() == '(' && !s.binary {
		return -1
	}
	n := s.label()
	if n < 0 {
		s.failf("a list has the length %d", n)
		return 0
	}
	return int(n)
}

// list appends the components of a list in any of its forms: N(a b c), (a b c),
// N{a} with N up to most, or N and then raw bytes in brackets.
func list[T int32 | float64](s *scanner, dst []T, e element, most int, number func() T) []T {
	n, width := s.count(), e.width()
	switch {
	case s.err != nil:
		return dst
	case s.accept('{'):
		value := item(s, nil, e, number)
		s.expect('}')
		if n > most {
			s.failf("a list repeats a value %d times, and at most %d are expected", n, most)
			return dst
		}
		return append(dst, slices.Repeat(value, n)...)
	case n == 0 && s.skip() != '(':
		return dst
	}
	s.expect('(')
	if s.binary {
		return rawList(s, dst, e, n)
	}
	dst = slices.Grow(dst, min(max(n, 0)*width, len(s.data)-s.at))
	start := len(dst)
	for s.until(')') {
		dst = item(s, dst, e, number)
	}
	s.checkLength((len(dst)-start)/width, n)
	return dst
}

func (s *scanner) checkLength(found, declared int) {
	if declared >= 0 && found != declared {
		s.failf("a list has %d entries, but declares %d", found, declared)
	}
}

// item appends the components of one element in text.
func item[T int32 | float64](s *scanner, dst []T, e element, number func() T) []T {
	if !e.bracketed() {
		return append(dst, number())
	}
	s.expect('(')
	for range e.width() {
		dst = append(dst, number())
	}
	s.expect(')')
	return dst
}

// rawList appends n binary elements, and moves past the closing bracket.
func rawList[T int32 | float64](s *scanner, dst []T, e element, n int) []T {
	if !s.hasArch {
		s.inferSize(e, n)
	}
	size, rest := s.size(e), s.data[s.at:]
	length := n * e.width() * size
	if length >= len(rest) {
		s.failf("the file ends within a binary list of %d entries", n)
		return dst
	}
	if rest[length] != ')' {
		s.failf("a binary list of %d entries does not end where arch %q implies", n, s.arch())
		return dst
	}
	dst = slices.Grow(dst, n*e.width())
	for i := 0; i < length; i += size {
		v := s.get(rest[i:i+size], e)
		if float64(T(v)) != v || math.IsInf(v, 0) {
			s.failf("entry %d of a binary list is %v, which is out of range", i/size/e.width(), v)
			return dst
		}
		dst = append(dst, T(v))
	}
	s.at += length + 1
	return dst
}

// inferSize switches between 32 and 64 bits if only the other size makes a binary
// list of n elements end in its bracket. The files of openfoam.org do not say which they use.
func (s *scanner) inferSize(e element, n int) {
	fits := func(trial encoding) bool {
		end := s.at + n*e.width()*trial.size(e)
		return end < len(s.data) && s.data[end] == ')' && (end+1 == len(s.data) || strings.IndexByte("\n ;", s.data[end+1]) >= 0)
	}
	other := s.encoding
	if e == label {
		other.longLabels = !other.longLabels
	} else {
		other.shortScalars = !other.shortScalars
	}
	if !fits(s.encoding) && fits(other) {
		s.encoding = other
	}
}

func (s *scanner) numbers(e element, most int) []float64 {
	return list(s, nil, e, most, s.float)
}

func (s *scanner) labels(dst []int32, most int) []int32 {
	return list(s, dst, label, most, s.label)
}

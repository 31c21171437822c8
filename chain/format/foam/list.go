package foam

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/morsel/morsel/internal/sys/headroom"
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
	var order binary.ByteOrder = binary.LittleEndian
	if e.bigEndian {
		order = binary.BigEndian
	}
	switch {
	case len(b) == 1:
		return float64(b[0])
	case of == label && len(b) == 4:
		return float64(int32(order.Uint32(b)))
	case of == label:
		return float64(int64(order.Uint64(b)))
	case len(b) == 4:
		return float64(math.Float32frombits(order.Uint32(b)))
	}
	return math.Float64frombits(order.Uint64(b))
}

// put appends components, as get reads them.
func (e encoding) put(b []byte, of element, values []float64) []byte {
	size := e.size(of)
	if !e.bigEndian && of != label && size == 8 { // the usual scalars
		for _, v := range values {
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
		}
		return b
	}
	var order binary.AppendByteOrder = binary.LittleEndian
	if e.bigEndian {
		order = binary.BigEndian
	}
	for _, v := range values {
		switch {
		case size == 1:
			b = append(b, byte(v))
		case of == label && size == 4:
			b = order.AppendUint32(b, uint32(int32(v)))
		case of == label:
			b = order.AppendUint64(b, uint64(int64(v)))
		case size == 4:
			b = order.AppendUint32(b, math.Float32bits(float32(v)))
		default:
			b = order.AppendUint64(b, math.Float64bits(v))
		}
	}
	return b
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
	if s.skip() == '(' {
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
// N{a}, or N and then raw bytes in brackets. Its type may come first.
func list[T int32 | float64](s *scanner, dst []T, e element, number func() T) []T {
	if s.skip() == 'L' {
		s.acceptWord(e.listName())
	}
	n, width := s.count(), e.width()
	switch {
	case s.err != nil:
		return dst
	case s.accept('{'):
		value := item(s, nil, e, number)
		s.expect('}')
		if n*width > cap(dst)-len(dst) {
			s.spend(0, 8*n*width)
		}
		for i := 0; i < n && s.err == nil; i++ {
			dst = append(dst, value...)
		}
		return dst
	case n == 0 && s.skip() != '(':
		return dst
	}
	s.expect('(')
	if s.binary && n >= 0 {
		return rawList(s, dst, e, n)
	}
	// A number in text takes two bytes at least.
	dst = grow(s, dst, min(max(n, 0)*width, (len(s.data)-s.at)/2))
	start := len(dst)
	for s.until(')') {
		dst = grow(s, dst, width)
		dst = item(s, dst, e, number)
	}
	s.checkLength((len(dst)-start)/width, n)
	return dst
}

// grow makes room for n more numbers, or fails if memory is short.
func grow[T int32 | float64](s *scanner, dst []T, n int) []T {
	if n <= cap(dst)-len(dst) {
		return dst
	}
	if err := headroom.Check(8 * int64(2*len(dst)+n)); err != nil {
		s.err = cmp.Or(s.err, err)
		s.at = len(s.data)
		return dst
	}
	return slices.Grow(dst, len(dst)+n)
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
	start := len(dst)
	dst = grow(s, dst, n*e.width())
	if s.err != nil {
		return dst
	}
	dst = dst[:start+n*e.width()]
	if i := decode(s.encoding, dst[start:], rest, e); i >= 0 {
		s.failf("entry %d of a binary list is %v, which is out of range", i/e.width(), s.get(rest[i*size:][:size], e))
		return dst
	}
	s.at += length + 1
	return dst
}

// decode fills dst from raw. It returns the position of the first number that is
// not finite or does not fit a T, or −1.
func decode[T int32 | float64](e encoding, dst []T, raw []byte, of element) int {
	size := e.size(of)
	switch {
	case !e.bigEndian && of == label && size == 4: // the usual labels
		for i := range dst {
			dst[i] = T(int32(binary.LittleEndian.Uint32(raw[4*i:])))
		}
	case !e.bigEndian && of != label && size == 8: // the usual scalars
		for i := range dst {
			v := math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
			if v-v != 0 {
				return i
			}
			dst[i] = T(v)
		}
	default:
		for i := range dst {
			v := e.get(raw[i*size:][:size], of)
			if float64(T(v)) != v || math.IsInf(v, 0) {
				return i
			}
			dst[i] = T(v)
		}
	}
	return -1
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

func (s *scanner) numbers(e element) []float64 { return list(s, nil, e, s.float) }

func (s *scanner) labels(dst []int32) []int32 { return list(s, dst, label, s.label) }

// fieldValues fills dst from the rest of an entry, which is one value for all or
// a list. It returns the number of values that the entry stands for.
func (s *scanner) fieldValues(dst []float64, e element) int {
	defer s.expect(';')
	width := e.width()
	if s.acceptWord("nonuniform") {
		return len(list(s, dst[:0:len(dst)], e, s.float)) / width
	}
	// Old versions leave out the word uniform.
	if !s.acceptWord("uniform") && strings.IndexByte("(+-.0123456789", s.skip()) < 0 {
		s.unexpected("uniform or nonuniform")
	}
	repeat(dst, item(s, nil, e, s.float))
	return len(dst) / width
}

// repeat fills dst with copies of value.
func repeat(dst, value []float64) {
	for n := copy(dst, value); n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}

package lossless

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
)

// parseBinary finds the layout under which a closing bracket follows so many rows,
// and returns the list with the bytes that it takes.
func parseBinary(data []byte, rows int) (*list, int) {
	for _, sizes := range [...][2]int{{8, 4}, {8, 8}, {4, 4}, {4, 8}} {
		for _, shape := range shapes {
			l := &list{layout: layout{binaryRows, shape[0], shape[1], sizes[0], sizes[1], 0}, rows: rows}
			// The rows of particles have brackets of their own: "\n(" row ")".
			frame := number(l.reals > 0 && l.labels > 0)
			stride := l.reals*l.realSize + l.labels*l.labelSize + 3*frame
			end := rows*stride + frame
			// A block of a collated file ends with the bracket.
			closed := end < len(data) && data[end] == ')' && (end+1 == len(data) || data[end+1] == '\n' || data[end+1] == ';')
			if closed && l.read(data[2*frame:], stride) {
				return l, end
			}
		}
	}
	return nil, 0
}

// read fills a binary list. It fails if a label is so large that it must be a real.
func (l *list) read(data []byte, stride int) bool {
	if l.reals == 0 {
		l.ints = make([]int32, 0, l.rows)
	}
	l.values = make([]float64, 0, l.rows*l.width()*min(l.reals, 1))
	for row := range l.rows {
		b := data[row*stride:]
		for range l.reals {
			if l.realSize == 4 {
				l.add(float64(math.Float32frombits(binary.LittleEndian.Uint32(b))))
			} else {
				l.add(math.Float64frombits(binary.LittleEndian.Uint64(b)))
			}
			b = b[l.realSize:]
		}
		for range l.labels {
			v := int64(int32(binary.LittleEndian.Uint32(b)))
			if l.labelSize == 8 {
				v = int64(binary.LittleEndian.Uint64(b))
			}
			if v < -1<<29 || v > 1<<29 {
				return false
			}
			l.add(float64(v))
			b = b[l.labelSize:]
		}
	}
	return true
}

// A scanner reads numbers, and passes over brackets and white space.
type scanner struct {
	data   []byte
	at     int
	digits int  // the most significant digits of any number
	real   bool // whether some number was not whole
	failed bool
}

func (s *scanner) next() float64 {
	blank := func(b byte) bool { return b == ' ' || b == '\n' || b == '(' || b == ')' }
	for s.at < len(s.data) && blank(s.data[s.at]) {
		s.at++
	}
	start, digits, exponent := s.at, 0, false
	for ; s.at < len(s.data) && !blank(s.data[s.at]); s.at++ {
		b := s.data[s.at]
		exponent = exponent || b == 'e'
		digits += number(!exponent && (b > '0' || b == '0' && digits > 0))
	}
	v, err := strconv.ParseFloat(string(s.data[start:s.at]), 64)
	if err != nil || math.IsNaN(v) || digits > maxDigits {
		s.failed = true
		return 0
	}
	s.digits = max(s.digits, digits)
	s.real = s.real || exponent || v != math.Trunc(v) || math.Abs(v) > 1<<29
	return v
}

// maxDigits is the highest precision of a text list.
const maxDigits = 31

// parseText reads a list whose first row shows its layout, and returns the bytes that it read.
func parseText(data []byte, rows int) ([]*list, int) {
	data, ok := bytes.CutPrefix(data, []byte("\n"))
	if !ok {
		return nil, 0
	}
	line, _, _ := bytes.Cut(data[:min(len(data), 400)], []byte("\n"))
	inside, after, _ := bytes.Cut(line, []byte(")"))
	s := scanner{data: data}
	l := &list{layout: layout{form: textRows, reals: len(bytes.Fields(inside)), labels: len(bytes.Fields(after))}, rows: rows}
	lists := []*list{l}
	switch {
	case len(line) == 0 || bytes.IndexByte(line, '(') > 0:
		l.layout = layout{form: textFaces, labels: 1}
		offsets := &list{layout: layout{form: textOffsets, labels: 1}, rows: rows + 1, ints: []int32{0}}
		for i := 0; i < rows && !s.failed; i++ {
			for n := s.next(); n > 0 && !s.failed; n-- {
				l.add(s.next())
			}
			offsets.add(float64(len(l.ints)))
		}
		l.rows, lists = len(l.ints), []*list{offsets, l}
	case slices.Contains(shapes[1:], [2]int{l.reals, l.labels}):
		for len(l.values) < rows*l.width() && !s.failed {
			l.add(s.next())
		}
		l.digits = max(s.digits, 6) // below OpenFOAM's default, %g would turn to exponents too soon
		if l.width() == 1 && !s.real {
			l.layout = layout{form: textRows, labels: 1}
			for _, v := range l.values {
				l.add(v)
			}
			l.values = nil
		}
	default:
		return nil, 0
	}
	if s.failed {
		return nil, s.at
	}
	return lists, s.at
}

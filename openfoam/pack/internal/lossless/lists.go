package lossless

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
)

// minRows is the length from which a list is worth a model of its own.
const minRows = 16

// A form is a way in which OpenFOAM writes a list.
type form int

const (
	binaryRows form = iota
	textRows
	textOffsets // where each face of the next list starts; it prints nothing
	textFaces
)

// A layout says how the rows of a list are written. A row has reals and then labels.
type layout struct {
	form                form
	reals, labels       int
	realSize, labelSize int // in bytes, if binary
	digits              int // significant ones, if text
}

// shapes holds the reals and labels of a label, a scalar, a vector, the two
// tensors, and a particle's position and barycentric coordinates.
var shapes = [...][2]int{{0, 1}, {1, 0}, {3, 0}, {6, 0}, {9, 0}, {3, 1}, {4, 3}}

func (l layout) width() int { return l.reals + l.labels }

// A list is the numbers that stood between two brackets of a file.
type list struct {
	layout
	at     int // its place in the rest of the file
	rows   int
	ints   []int32   // if it has only labels
	values []float64 // otherwise, by rows
}

func (l *list) add(v float64) {
	if l.reals == 0 {
		l.ints = append(l.ints, int32(min(max(v, math.MinInt32), math.MaxInt32)))
	} else {
		l.values = append(l.values, v)
	}
}

func (l *list) value(i int) float64 {
	if l.reals == 0 {
		return float64(l.ints[i])
	}
	return l.values[i]
}

// table returns the numbers of a list. Those of a list of labels are a copy.
func (l *list) table() table {
	values := l.values
	for _, v := range l.ints {
		values = append(values, float64(v))
	}
	return table{values, l.width()}
}

// A document is a file taken apart.
type document struct {
	name  string
	size  int
	text  []byte // all but the lists
	plain bool   // whether the text is left to zstd
	lists []*list
}

// dissect takes out of a file each list that can be printed again as it is.
// It trusts no header: a list is a count on its own line, and a bracket on the next.
func dissect(f File) *document {
	d := &document{name: f.Name, size: len(f.Data)}
	var printed []byte
	copied := 0
	for at := 0; ; {
		i := bytes.Index(f.Data[at:], []byte("\n("))
		if i < 0 {
			break
		}
		before := f.Data[max(at+i-10, 0) : at+i]
		at += i + 2
		rows, err := strconv.Atoi(string(before[len(bytes.TrimRight(before, "0123456789")):]))
		if err != nil || rows < minRows || rows > len(f.Data)-at {
			continue
		}
		lists, read := parseText(f.Data[at:], rows)
		if lists == nil {
			if l, size := parseBinary(f.Data[at:], rows); l != nil {
				lists, read = []*list{l}, size
			}
		}
		printed = slices.Grow(printed[:0], read)
		for i := range lists {
			printed = appendList(printed, lists[:i+1])
		}
		if lists != nil && bytes.HasPrefix(f.Data[at:], printed) {
			d.text = append(d.text, f.Data[copied:at]...)
			for _, l := range lists {
				l.at = len(d.text)
			}
			d.lists = append(d.lists, lists...)
			read = len(printed)
			copied = at + read
		}
		at += read
	}
	d.text = append(d.text, f.Data[copied:]...)
	return d
}

// assemble undoes dissect.
func (d *document) assemble() []byte {
	b, at := make([]byte, 0, d.size), 0
	for i, l := range d.lists {
		b = appendList(append(b, d.text[at:l.at]...), d.lists[:i+1])
		at = l.at
	}
	return append(b, d.text[at:]...)
}

// appendList prints the last of some lists, as OpenFOAM does between its brackets.
func appendList(b []byte, lists []*list) []byte {
	l := lists[len(lists)-1]
	switch {
	case l.form == textOffsets:
		return b
	case l.form == textFaces && len(lists) > 1:
		return appendFaces(b, lists[len(lists)-2].ints, l.ints)
	}
	text := l.form != binaryRows
	lines := text || l.reals > 0 && l.labels > 0
	brackets := lines && l.width() > 1
	for row := range l.rows {
		b = appendIf(appendIf(b, lines, '\n'), brackets, '(')
		for column := range l.width() {
			b = appendIf(b, text && column > 0, ' ')
			b = l.appendNumber(b, l.value(row*l.width()+column), column < l.reals)
			b = appendIf(b, brackets && (text && column == l.reals-1 || !text && column == l.width()-1), ')')
		}
	}
	return appendIf(b, lines, '\n')
}

func appendIf(b []byte, wanted bool, c byte) []byte {
	if wanted {
		return append(b, c)
	}
	return b
}

func (l *layout) appendNumber(b []byte, v float64, isReal bool) []byte {
	switch {
	case isReal && l.form != binaryRows:
		return strconv.AppendFloat(b, v, 'g', l.digits, 64)
	case isReal && l.realSize == 4:
		return binary.LittleEndian.AppendUint32(b, math.Float32bits(float32(v)))
	case isReal:
		return binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	case l.form != binaryRows:
		return strconv.AppendInt(b, int64(v), 10)
	case l.labelSize == 4:
		return binary.LittleEndian.AppendUint32(b, uint32(int64(v)))
	}
	return binary.LittleEndian.AppendUint64(b, uint64(int64(v)))
}

// appendFaces prints faces as 3(1 2 3), or with a line for each point if they have over ten.
func appendFaces(b []byte, offsets, points []int32) []byte {
	for f := 1; f < len(offsets) && 0 <= offsets[f-1] && offsets[f-1] <= offsets[f] && int(offsets[f]) <= len(points); f++ {
		face := points[offsets[f-1]:offsets[f]]
		long := len(face) > 10
		b = strconv.AppendInt(appendIf(append(b, '\n'), long, '\n'), int64(len(face)), 10)
		b = append(appendIf(b, long, '\n'), '(')
		for i, p := range face {
			b = strconv.AppendInt(appendIf(appendIf(b, long, '\n'), !long && i > 0, ' '), int64(p), 10)
		}
		b = appendIf(append(appendIf(b, long, '\n'), ')'), long, '\n')
	}
	return append(b, '\n')
}

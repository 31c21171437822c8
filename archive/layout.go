package archive

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/morsel/morsel/morse"
)

const (
	magic = "\x89MOR"

	latestVersion = 3

	// maxValues bounds a reconstruction, which can be far larger than its archive.
	maxValues int64 = 1 << 31
)

// The bits of the flags, by the version that added them.
const (
	keepsCycles = 1 << iota
	morseLift
	complete
	weighted

	cochain // version 2
	geometric
	vectorField
	bounded
	usesPlaces
	framed

	holdsArray // version 3
	secondStream
	localError
	promised
	oriented
	meshed

	unknownFlags
)

// versionOf returns the first version that has all the flags, which is the one that is written.
func versionOf(flags uint64) byte {
	switch {
	case flags < cochain:
		return 1
	case flags < holdsArray:
		return 2
	}
	return latestVersion
}

var le = binary.LittleEndian

func notFinite(v float64) bool { return v-v != 0 }

func flag(bit uint64, on bool) uint64 {
	if on {
		return bit
	}
	return 0
}

// seal returns the archive with the given flags, and the body after them.
func seal(flags uint64, body ...[]byte) []byte {
	b := binary.AppendUvarint(append([]byte(magic), versionOf(flags)), flags)
	for _, part := range body {
		b = append(slices.Grow(b, len(part)+crc32.Size), part...)
	}
	return le.AppendUint32(b, crc32.ChecksumIEEE(b))
}

func (a *Archive) flags() uint64 {
	h := a.header
	flags := flag(keepsCycles, h.Keep == morse.Cycles) | flag(morseLift, h.Lift == morse.Morse) |
		flag(complete, h.Complete) | flag(weighted, h.Weighted) |
		flag(cochain, h.Cochain) | flag(geometric, h.Geometric) | flag(vectorField, h.Field != nil) |
		flag(framed, h.Frame != "") | flag(promised, h.Promised) | flag(oriented, h.Orientation != nil) | flag(meshed, h.Mesh != "")
	if b := h.Bounds; b != nil {
		flags |= bounded | flag(usesPlaces, b.UsesPlaces) | flag(localError, b.LocalError > 0) | flag(secondStream, a.secondStream)
	}
	return flags
}

// encode returns the bytes of a.
func (a *Archive) encode() []byte {
	h := a.header
	b := le.AppendUint64(nil, a.complex)
	if h.needsPlaces() {
		b = le.AppendUint64(b, a.places)
	}
	if h.Weighted {
		b = le.AppendUint64(b, a.inner)
	}
	counts := []int{h.Degree, h.Width, h.Size}
	if h.Bounds == nil {
		counts = append(counts, a.partners.size, h.Dropped)
	}
	for _, n := range counts {
		b = binary.AppendUvarint(b, uint64(n))
	}
	for j := range h.Width {
		var name string
		if h.Names != nil {
			name = h.Names[j]
		}
		b = appendName(b, name)
	}
	b = h.appendOrigin(b)
	if h.Bounds != nil {
		b = a.appendBounds(b)
	}
	return seal(a.flags(), b, a.dropped.code, a.partners.code, a.values)
}

func appendName(b []byte, name string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(name))), name...)
}

// Parse checks all of data and returns it as an archive, which keeps it.
func Parse(data []byte) (*Archive, error) {
	if !bytes.HasPrefix(data, []byte(magic)) {
		return nil, ErrFormat
	}
	end := len(data) - crc32.Size
	if end <= len(magic) || crc32.ChecksumIEEE(data[:end]) != le.Uint32(data[end:]) {
		return nil, fmt.Errorf("%w: its checksum is wrong, so it was cut short or changed", ErrDamaged)
	}
	version := data[len(magic)]
	if version < 1 || version > latestVersion {
		return nil, fmt.Errorf("%w %d: this Morsel reads versions 1 to %d", ErrVersion, version, latestVersion)
	}
	a := &Archive{data: data}
	r := reader{rest: data[len(magic)+1 : end]}
	flags := uint64(r.count())
	r.require(flags < unknownFlags && versionOf(flags) <= version, "it has unknown flags")
	switch {
	case flags == holdsArray:
		a.parseArray(&r)
	case flags&bounded != 0:
		a.parseHeader(&r, flags)
		a.parseBounds(&r, flags)
	default:
		r.require(flags&(usesPlaces|secondStream|localError|promised) == 0, "it has unknown flags")
		a.parseHeader(&r, flags)
		a.parseContent(&r)
	}
	if r.err != nil {
		return nil, r.err
	}
	return a, nil
}

func (a *Archive) parseHeader(r *reader, flags uint64) {
	h := &a.header
	r.require(flags&holdsArray == 0, "it has unknown flags")
	if flags&keepsCycles != 0 {
		h.Keep = morse.Cycles
	}
	if flags&morseLift != 0 {
		h.Lift = morse.Morse
	}
	h.Complete, h.Weighted = flags&complete != 0, flags&weighted != 0
	h.Cochain = flags&cochain != 0
	a.complex = r.fixed(8)
	if flags&(geometric|usesPlaces) != 0 {
		a.places = r.fixed(8)
	}
	if h.Weighted {
		a.inner = r.fixed(8)
	}
	h.Degree, h.Width, h.Size = r.count(), r.count(), r.count()
	if flags&bounded == 0 {
		a.partners.size, h.Dropped = r.count(), r.count()
	}
	r.require(h.Dropped <= min(h.Size, a.partners.size), "it claims more pairs than cells")
	r.require(h.Width >= 1 && h.Width <= len(r.rest), "it claims a number of signals that it cannot hold")
	r.require(int64(h.Width)*int64(h.Size) <= maxValues, "it claims a signal that is over the limit of 2³¹ values")
	for j := 0; j < h.Width && r.err == nil; j++ {
		name := r.take(r.count())
		if len(name) == 0 {
			continue
		}
		if h.Names == nil {
			h.Names = make([]string, h.Width)
		}
		h.Names[j] = string(name)
	}
	h.parseOrigin(r, flags)
}

func (a *Archive) parseContent(r *reader) {
	h := a.header
	a.dropped = r.set(h.Size, h.Dropped)
	a.partners = r.set(a.partners.size, h.Dropped)
	r.require(int64(len(r.rest)) == 8*int64(h.Size-h.Dropped)*int64(h.Width), "it does not hold the number of values that it claims")
	a.values = r.rest
	for i := 0; i < len(a.values) && r.err == nil; i += 8 {
		r.require(!notFinite(math.Float64frombits(le.Uint64(a.values[i:]))), "it holds a value that is not finite")
	}
}

func encodeValues(values []float64) []byte {
	data := make([]byte, 0, 8*len(values))
	for _, v := range values {
		data = le.AppendUint64(data, math.Float64bits(v))
	}
	return data
}

func decodeValues(data []byte) []float64 {
	values := make([]float64, len(data)/8)
	for i := range values {
		values[i] = math.Float64frombits(le.Uint64(data[8*i:]))
	}
	return values
}

// A reader takes fields off the front of its bytes. After a fault it yields
// zeros and keeps the first error.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) require(ok bool, fault string) {
	if !ok && r.err == nil {
		r.rest, r.err = nil, fmt.Errorf("%w: %s", ErrDamaged, fault)
	}
}

func (r *reader) take(n int) (field []byte) {
	r.require(n <= len(r.rest), "it ends early")
	if r.err == nil {
		field, r.rest = r.rest[:n], r.rest[n:]
	}
	return field
}

// fixed reads a number of up to 8 bytes.
func (r *reader) fixed(size int) uint64 {
	var word [8]byte
	copy(word[:], r.take(size))
	return le.Uint64(word[:])
}

func (r *reader) count() int {
	v, n := binary.Uvarint(r.rest)
	r.require(n > 0 && v < math.MaxInt32, "it claims a size that no complex has")
	if r.err != nil {
		return 0
	}
	r.take(n)
	return int(v)
}

func (r *reader) set(size, members int) set {
	s := set{size, members, r.rest}
	if r.err == nil {
		length, ok := s.walk(func(int) {})
		r.require(ok, "a set of cells is malformed")
		s.code = r.take(length)
	}
	return s
}

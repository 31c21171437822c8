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

	// latestVersion is written only where version 1 lacks a flag.
	latestVersion = 2

	// maxValues bounds a reconstruction, which can be far larger than its archive.
	maxValues int64 = 1 << 31
)

// The bits of the flags. Version 1 has those up to weighted.
const (
	keepsCycles = 1 << iota
	morseLift
	complete
	weighted
	cochain
	geometric
	vectorField
	bounded
	usesPlaces
	framed
	unknownFlags
)

// versionOf returns the first version that has all the flags.
func versionOf(flags uint64) byte {
	if flags < cochain {
		return 1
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

// encode returns the bytes of a with the given critical values.
func (a *Archive) encode(values []float64) []byte {
	h := a.header
	flags := flag(keepsCycles, h.Keep == morse.Cycles) | flag(morseLift, h.Lift == morse.Morse) |
		flag(complete, h.Complete) | flag(weighted, h.Weighted) |
		flag(cochain, h.Cochain) | flag(geometric, h.Geometric) | flag(vectorField, h.Field != nil) |
		flag(bounded, h.Bounds != nil) | flag(usesPlaces, h.Bounds != nil && h.Bounds.UsesPlaces) | flag(framed, h.Frame != "")
	b := append([]byte(magic), versionOf(flags))
	b = binary.AppendUvarint(b, flags)
	b = le.AppendUint64(b, a.complex)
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
	if h.Field != nil {
		b = h.Field.append(b)
	}
	if h.Frame != "" {
		b = appendName(b, h.Frame)
	}
	if h.Bounds != nil {
		b = append(a.appendBounds(b), a.values...)
	}
	b = append(append(b, a.dropped.code...), a.partners.code...)
	b = slices.Grow(b, 8*len(values)+crc32.Size)
	for _, v := range values {
		b = le.AppendUint64(b, math.Float64bits(v))
	}
	return le.AppendUint32(b, crc32.ChecksumIEEE(b))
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
	flags := a.parseHeader(&r, version)
	if flags&bounded != 0 {
		a.parseBounds(&r, flags&usesPlaces != 0)
	} else {
		a.parseContent(&r)
	}
	if r.err != nil {
		return nil, r.err
	}
	return a, nil
}

func (a *Archive) parseHeader(r *reader, version byte) (flags uint64) {
	h := &a.header
	flags = uint64(r.count())
	r.require(flags < unknownFlags && versionOf(flags) <= version, "it has unknown flags")
	r.require(flags&bounded != 0 || flags&usesPlaces == 0, "it has unknown flags")
	if flags&keepsCycles != 0 {
		h.Keep = morse.Cycles
	}
	if flags&morseLift != 0 {
		h.Lift = morse.Morse
	}
	h.Complete, h.Weighted = flags&complete != 0, flags&weighted != 0
	h.Cochain, h.Geometric = flags&cochain != 0, flags&geometric != 0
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
	if flags&vectorField != 0 {
		h.Field = r.field()
	}
	if flags&framed != 0 {
		h.Frame = string(r.take(r.count()))
	}
	if err := h.checkOrigin(); err != nil {
		r.require(false, err.Error())
	}
	return flags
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

package parity

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

var (
	// ErrNoLabel reports a file that is of another kind, or has lost both its ends.
	ErrNoLabel = errors.New("it does not start or end like a piece")

	// ErrLost reports content that the parity cannot restore.
	ErrLost = errors.New("it has lost more than its parity can restore")
)

// A Reader gives the content of a file, and reads through what damage it can.
type Reader struct {
	layout
	file io.ReaderAt

	// Damaged reports whether any bytes read so far were not as they were written.
	Damaged bool
}

// NewReader returns the reader of a file of the given size.
func NewReader(file io.ReaderAt, size int64) (*Reader, error) {
	var labels [2][labelSize]byte
	for i, offset := range []int64{0, size - labelSize} {
		_, _ = file.ReadAt(labels[i][:], offset) // what cannot be read stays zero, and is no label
	}
	for _, label := range labels {
		length := int64(binary.LittleEndian.Uint64(label[len(magic):]))
		if length < 0 || length > 1<<60 {
			continue
		}
		if l := newLayout(length); bytes.Equal(label[:], l.label()) {
			return &Reader{layout: l, file: file, Damaged: labels[0] != labels[1] || size != l.fileSize()}, nil
		}
	}
	return nil, ErrNoLabel
}

// Size returns the length of the content.
func (r *Reader) Size() int64 { return r.length }

// read returns the shards from one position up to another, with nil for each bad one.
func (r *Reader) read(stripe int64, from, to int) [][]byte {
	cell := r.shard + sumSize
	buffer := make([]byte, int64(to-from)*cell)
	_, err := r.file.ReadAt(buffer, r.offset(stripe, from))
	var shards [][]byte
	for stored := range slices.Chunk(buffer, int(cell)) {
		i := from + len(shards)
		shard, sum := stored[:r.shard], stored[r.shard:]
		readable := err == nil
		if !readable {
			// A disk fails the whole of a read that meets one bad sector.
			n, _ := r.file.ReadAt(stored, r.offset(stripe, i))
			readable = n == len(stored)
		}
		if !readable || binary.LittleEndian.Uint32(sum) != r.sum(stripe, i, shard) {
			shard, r.Damaged = nil, true
		}
		shards = append(shards, shard)
	}
	return shards
}

// restored is read, with the parity put to use if a shard is bad.
func (r *Reader) restored(stripe int64, from, to int) ([][]byte, error) {
	shards := r.read(stripe, from, to)
	if !slices.ContainsFunc(shards, func(shard []byte) bool { return shard == nil }) {
		return shards, nil
	}
	code, err := r.code()
	if err != nil {
		return nil, err
	}
	shards = r.read(stripe, 0, r.shards())
	if code.ReconstructData(shards) != nil {
		return nil, ErrLost
	}
	return shards[from:to], nil
}

// ReadAt reads content. It touches only the shards that hold it, unless one is bad.
func (r *Reader) ReadAt(p []byte, offset int64) (n int, err error) {
	perStripe := int64(r.data) * r.shard
	for n < len(p) {
		if offset < 0 || offset >= r.length {
			return n, io.EOF
		}
		stripe, start := offset/perStripe, offset%perStripe
		count := min(int64(len(p)-n), perStripe-start, r.length-offset)
		shards, err := r.restored(stripe, int(start/r.shard), int(ceilDiv(start+count, r.shard)))
		if err != nil {
			return n, err
		}
		n += copy(p[n:], slices.Concat(shards...)[start%r.shard:][:count])
		offset += count
	}
	return n, nil
}

// Check reads the whole file, parity included. It fails if any content is lost.
func (r *Reader) Check() error {
	for stripe := range r.stripes {
		if _, err := r.restored(stripe, 0, r.shards()); err != nil {
			return err
		}
	}
	return nil
}

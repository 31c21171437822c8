// Package wire carries the arrays of the plugin protocol, as
// plugins/morsel_backend_v1.proto lays them out.
package wire

import (
	"errors"
	"fmt"

	"github.com/morsel/morsel/internal/sys/mem"
)

// ErrMalformed reports a request or reply that breaks the protocol.
var ErrMalformed = errors.New("broke the protocol")

// Malformed returns an error that wraps ErrMalformed.
func Malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrMalformed, fmt.Errorf(format, args...))
}

const (
	// Chunk is the most data in a message. It leaves room for the other
	// fields in the 32 KiB buffers that gRPC pools, which stay in the cache.
	Chunk = 1<<15 - 1<<8

	// trusted is the most that is allocated for data that is yet to come.
	trusted = 1 << 28
)

// Arrays is the bulk data of a request or reply. The methods named Put append
// to it, mostly without copying, and the others take from its front. After the
// first error they return zero values, and Done reports it.
type Arrays struct {
	list [][]byte
	err  error
}

// More reports whether any array is left to take.
func (a *Arrays) More() bool { return len(a.list) > 0 }

// Done returns the first error in taking arrays, or one if any are left.
func (a *Arrays) Done() error {
	if a.More() {
		a.fail("%d arrays too many", len(a.list))
	}
	return a.err
}

func (a *Arrays) fail(format string, args ...any) {
	if a.err == nil {
		a.err = Malformed(format, args...)
	}
}

// Send cuts the arrays into messages and calls send for each. The first call,
// and no other, gets sizes that are not nil. The data is good until it returns.
func (a *Arrays) Send(send func(sizes []uint64, data []byte) error) error {
	sizes := make([]uint64, len(a.list))
	left := 0
	for i, array := range a.list {
		sizes[i] = uint64(len(array))
		left += len(array)
	}
	var buffer []byte
	for _, array := range a.list {
		for len(array) > 0 {
			n := min(len(array), Chunk-len(buffer))
			data := array[:n]
			if len(buffer) > 0 || n < min(left, Chunk) {
				if buffer == nil {
					buffer = make([]byte, 0, min(left, Chunk))
				}
				buffer = append(buffer, data...)
				data = buffer
			}
			array, left = array[n:], left-n
			if len(data) == Chunk || left == 0 {
				if err := send(sizes, data); err != nil {
					return err
				}
				sizes, buffer = nil, buffer[:0]
			}
		}
	}
	if sizes != nil {
		return send(sizes, nil)
	}
	return nil
}

// A Message is a request or a reply.
type Message interface {
	GetSizes() []uint64
	GetData() []byte
}

// Receive returns the arrays that start in first and go on in the messages
// that next returns.
func Receive[M Message](first M, next func() (M, error)) (*Arrays, error) {
	a := &Arrays{list: make([][]byte, len(first.GetSizes()))}
	data := first.GetData()
	var room []byte // one large allocation takes fewer page faults than several
	for i, size := range first.GetSizes() {
		if size <= uint64(len(data)) {
			a.list[i], data = data[:size:size], data[size:]
			continue
		}
		if uint64(len(room)) < size {
			room = mem.Make[byte](roomFor(first.GetSizes()[i:]...))
		}
		n := min(roomFor(size), len(room))
		array := append(room[:0:n], data...)
		room = room[n:]
		for uint64(len(array)) < size {
			m, err := next()
			if err != nil {
				return nil, err
			}
			data = m.GetData()
			if len(data) == 0 || len(m.GetSizes()) > 0 {
				return nil, Malformed("array %d ends after %d of %d bytes", i, len(array), size)
			}
			n := min(size-uint64(len(array)), uint64(len(data)))
			array, data = append(array, data[:n]...), data[n:]
		}
		a.list[i] = array
	}
	if len(data) > 0 {
		return nil, Malformed("%d bytes after the last array", len(data))
	}
	return a, nil
}

// roomFor returns the bytes to allocate for arrays that each start aligned.
func roomFor(sizes ...uint64) int {
	var total uint64
	for _, size := range sizes {
		total += (min(size, trusted) + 7) &^ 7
	}
	return int(min(total, trusted))
}

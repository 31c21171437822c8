package codec

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"
)

const checksumBits = 32

// checksum ends a stream. It is that of the decoded values, so it tests
// the decoder's arithmetic as well as the bytes.
func checksum(values []float64) uint64 {
	const batch = 1024
	h, buffer := xxhash.New(), make([]byte, 0, 8*batch)
	for part := range slices.Chunk(values, batch) {
		for _, v := range part {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
		}
		_, _ = h.Write(buffer) // a hash never fails
		buffer = buffer[:0]
	}
	return h.Sum64() >> (64 - checksumBits)
}

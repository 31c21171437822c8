// Package parity stores bytes in a file that can check and mend itself.
//
// The content is cut into shards of equal size, and each is followed by its
// checksum. Consecutive shards form a stripe, which ends in a few shards of
// Reed–Solomon parity. A shard with the wrong checksum is an erasure at a known
// place, so a stripe with m parity shards survives the loss of any m shards.
//
//	label | data … data, parity … | data … data, parity … | label
//
// The label gives the length of the content, from which the rest of the layout follows.
package parity

import (
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/klauspost/reedsolomon"
)

const (
	// A label is the magic, the length of the content, and the checksum of both.
	magic     = "MORSELP2"
	sumSize   = 4
	labelSize = int64(len(magic)) + 8 + sumSize

	// sector is the run of lost bytes that a large file survives.
	sector = 4096

	// Large is the least content for which that costs no more than 3%.
	Large = 210_000

	// mostShards leaves room for parity among the 256 shards that GF(2⁸) allows.
	mostShards = 250
)

// A layout says how content of some length is cut up.
type layout struct {
	length       int64
	stripes      int64
	data, parity int   // shards in a stripe
	shard        int64 // bytes, without the checksum
}

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }

func newLayout(length int64) layout {
	l := layout{length: length, stripes: 1, parity: 1}
	if length < Large {
		// k shards cost 4k bytes of checksums and n/k of parity, which is least at k = √n/2.
		l.data = max(1, int(math.Sqrt(float64(length))/2))
		l.shard = max(1, ceilDiv(length, int64(l.data)))
		return l
	}
	l.stripes = ceilDiv(length, mostShards*sector)
	l.data = int(min(mostShards, length/(sector/4-sumSize)))
	l.shard = ceilDiv(length, l.stripes*int64(l.data))
	// A sector that starts within a shard reaches into one more than it fills.
	l.parity = max(3, int(ceilDiv(sector, l.shard+sumSize))+1)
	return l
}

func (l layout) shards() int { return l.data + l.parity }

// offset returns where shard i of a stripe is in the file.
func (l layout) offset(stripe int64, i int) int64 {
	return labelSize + (stripe*int64(l.shards())+int64(i))*(l.shard+sumSize)
}

func (l layout) fileSize() int64 { return l.offset(l.stripes, 0) + labelSize }

// sum returns the checksum of a shard. It depends on the shard's place and on the
// file's length, so that a sector from elsewhere does not pass.
func (l layout) sum(stripe int64, i int, shard []byte) uint32 {
	return crc32.Update(uint32(l.offset(stripe, i)+l.length), crc32.IEEETable, shard)
}

func (l layout) label() []byte {
	b := binary.LittleEndian.AppendUint64([]byte(magic), uint64(l.length))
	return binary.LittleEndian.AppendUint32(b, crc32.ChecksumIEEE(b))
}

// code returns the erasure code. A Cauchy matrix needs no inversion to set up.
func (l layout) code() (reedsolomon.Encoder, error) {
	return reedsolomon.New(l.data, l.parity, reedsolomon.WithCauchyMatrix(), reedsolomon.WithMaxGoroutines(1))
}

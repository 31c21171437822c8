package parity

import (
	"encoding/binary"
	"io"
)

// Write writes a file that holds the next length bytes of content.
func Write(w io.Writer, content io.Reader, length int64) error {
	l := newLayout(length)
	code, err := l.code()
	if err != nil {
		return err
	}
	if _, err := w.Write(l.label()); err != nil {
		return err
	}
	cell := l.shard + sumSize
	buffer := make([]byte, int64(l.shards())*cell)
	shards := make([][]byte, l.shards())
	for i := range shards {
		shards[i] = buffer[int64(i)*cell:][:l.shard]
	}
	for stripe := range l.stripes {
		clear(buffer) // zeros fill up the last stripe
		for _, shard := range shards[:l.data] {
			n, err := io.ReadFull(content, shard[:min(l.shard, length)])
			if err != nil {
				return err
			}
			length -= int64(n)
		}
		if err := code.Encode(shards); err != nil {
			return err
		}
		for i, shard := range shards {
			binary.LittleEndian.PutUint32(shard[l.shard:cell], l.sum(stripe, i, shard))
		}
		if _, err := w.Write(buffer); err != nil {
			return err
		}
	}
	_, err = w.Write(l.label())
	return err
}

package lossless

import (
	"io"

	"github.com/klauspost/compress/zstd"
)

// window is how far back zstd looks, which bounds the memory of a decoder.
const window = 8 << 20

// Compress codes a file of any size in little memory.
func Compress(w io.Writer, r io.Reader) error {
	e, err := zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.SpeedBestCompression), zstd.WithWindowSize(window),
		zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
	if err != nil {
		return err
	}
	// Hiding ReadFrom and WriteTo makes the blocks the same for every kind of reader.
	if _, err := io.Copy(struct{ io.Writer }{e}, struct{ io.Reader }{r}); err != nil {
		return err
	}
	return e.Close()
}

// Expand undoes Compress, for a file of the given size.
func Expand(w io.Writer, r io.Reader, size int64) error {
	d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(window))
	if err != nil {
		return err
	}
	defer d.Close()
	n, err := io.Copy(w, io.LimitReader(d, size+1))
	if err == nil && n != size {
		return errDamaged
	}
	return err
}

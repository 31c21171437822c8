package lossless

import (
	"io"

	"github.com/klauspost/compress"
	"github.com/klauspost/compress/zstd"
)

// window is how far back zstd looks, which bounds the memory of a decoder.
const window = 8 << 20

// squeeze writes all of r under zstd.
func squeeze(w io.Writer, r io.Reader) error {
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

// expand undoes squeeze, for so many bytes.
func expand(w io.Writer, r io.Reader, size int64) error {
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

// compressible reports whether mixing may pay, which it does not for pictures or archives.
func compressible(data []byte) bool {
	return len(data) < 1<<12 || compress.ShannonEntropyBits(data) < 15*len(data)/2
}

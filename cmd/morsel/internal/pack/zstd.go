package pack

import (
	"bytes"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Pieces are already worked on side by side, so each stream keeps to one core.
// These options are valid, and nothing else can fail.
var (
	encoders = sync.Pool{New: func() any {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
		return e
	}}
	decoders = sync.Pool{New: func() any {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
		return d
	}}
)

// squeezeTo writes all of r under zstd.
func squeezeTo(w io.Writer, r io.Reader) error {
	e := encoders.Get().(*zstd.Encoder)
	defer encoders.Put(e)
	e.Reset(w)
	// Hiding ReadFrom and WriteTo makes the blocks the same for every kind of reader.
	if _, err := io.Copy(struct{ io.Writer }{e}, struct{ io.Reader }{r}); err != nil {
		return err
	}
	return e.Close()
}

func squeeze(data []byte) []byte {
	var b bytes.Buffer
	_ = squeezeTo(&b, bytes.NewReader(data)) // neither end can fail
	return b.Bytes()
}

// expandTo undoes squeezeTo and a delta filter, for at most so many bytes.
func expandTo(w io.Writer, r io.Reader, lag int, most int64) error {
	d := decoders.Get().(*zstd.Decoder)
	defer decoders.Put(d)
	if err := d.Reset(r); err != nil {
		return err
	}
	n, err := io.Copy(w, io.LimitReader(filtered(d, lag, (*delta).add), most+1))
	if n > most {
		return errors.New("it expands to more than it should")
	}
	return err
}

func expand(data []byte, most int64) ([]byte, error) {
	var b bytes.Buffer
	err := expandTo(&b, bytes.NewReader(data), 0, most)
	return b.Bytes(), err
}

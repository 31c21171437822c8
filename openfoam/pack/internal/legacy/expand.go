package legacy

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
)

const longestLag = 96

// A summer undoes the delta filter. That took a file as one long little-endian
// number x, and stored x − 256ᴸx for a lag of L bytes, cut to the file's length.
type summer struct {
	source io.Reader
	recent []byte // the last L bytes of the original, as a ring
	at     int
	carry  int
}

func (s *summer) Read(p []byte) (int, error) {
	n, err := s.source.Read(p)
	for i, b := range p[:n] {
		sum := int(b) + int(s.recent[s.at]) + s.carry
		p[i], s.carry = byte(sum), sum>>8
		s.recent[s.at] = p[i]
		s.at++
		if s.at == len(s.recent) {
			s.at = 0
		}
	}
	return n, err
}

// expandTo undoes zstd and a delta filter, for at most so many bytes.
func expandTo(w io.Writer, r io.Reader, lag int, most int64) error {
	d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
	if err != nil {
		return err
	}
	defer d.Close()
	r = d
	if lag > 0 {
		r = &summer{source: d, recent: make([]byte, lag)}
	}
	n, err := io.Copy(w, io.LimitReader(r, most+1))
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

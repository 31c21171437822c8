package pack

import (
	"bytes"
	"io"
)

// The lists of a binary mesh rise steadily, so zstd finds few repeats in them and
// many in their differences. A delta filter takes a file as one long little-endian
// number, and subtracts from it the same number moved up by a lag of some bytes. So
// it need not know where a list starts, nor how wide its entries are.
type delta struct {
	recent []byte // the last lag bytes of the original, as a ring
	at     int
	carry  int
}

// lags are the sizes of a label, a point and a quadrilateral, and of three faces.
var lags = []int{4, 8, 12, 16, 24, 32, 48, 96}

const longestLag = 96

// subtract filters p in place.
func (d *delta) subtract(p []byte) {
	for i, b := range p {
		difference := int(b) - int(d.recent[d.at]) + d.carry
		p[i], d.carry = byte(difference), difference>>8
		d.remember(b)
	}
}

// add undoes subtract.
func (d *delta) add(p []byte) {
	for i, b := range p {
		sum := int(b) + int(d.recent[d.at]) + d.carry
		p[i], d.carry = byte(sum), sum>>8
		d.remember(p[i])
	}
}

func (d *delta) remember(b byte) {
	d.recent[d.at] = b
	d.at++
	if d.at == len(d.recent) {
		d.at = 0
	}
}

// filtered returns r with one direction of a delta filter applied, if there is a lag.
func filtered(r io.Reader, lag int, direction func(*delta, []byte)) io.Reader {
	if lag == 0 {
		return r
	}
	return &filter{r, delta{recent: make([]byte, lag)}, direction}
}

type filter struct {
	source io.Reader
	delta
	direction func(*delta, []byte)
}

func (f *filter) Read(p []byte) (int, error) {
	n, err := f.source.Read(p)
	f.direction(&f.delta, p[:n])
	return n, err
}

// bestLag returns the lag, or 0 for none, that shrinks the middle of a file the most.
func bestLag(f io.ReaderAt, size int64) (best int) {
	sample := make([]byte, min(size, 64<<10))
	_, _ = f.ReadAt(sample, (size-int64(len(sample)))/2) // a fault shows when the file is stored
	least := len(squeeze(sample))
	for _, lag := range lags {
		trial, d := bytes.Clone(sample), delta{recent: make([]byte, lag)}
		d.subtract(trial)
		if n := len(squeeze(trial)); n < least {
			best, least = lag, n
		}
	}
	return best
}

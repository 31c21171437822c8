package pack

import (
	"bytes"
	"compress/gzip"
	"io"
	"math"
	"regexp"

	"github.com/morsel/morsel/chain/format/foam"
)

// headSize is more than a banner and a header take.
const headSize = 8 << 10

// startsLikeField reports whether a file, gzipped or not, has the header of a field.
func startsLikeField(f io.ReaderAt) bool {
	whole := func() io.Reader { return io.NewSectionReader(f, 0, math.MaxInt64) }
	r := whole()
	if unzipped, err := gzip.NewReader(whole()); err == nil {
		r = unzipped
	}
	head, _ := io.ReadAll(io.LimitReader(r, headSize)) // a fault shows when the file is stored
	return foam.IsField(head)
}

var singleValue = regexp.MustCompile(`(?m)^\s*internalField\s+(uniform\s|\$)`)

// mayHaveList reports whether a field's internal values may be a list. If not, it
// needs no mesh, and may well use macros that cannot be read.
func mayHaveList(field []byte) bool {
	return bytes.Contains(field, []byte("nonuniform")) && !singleValue.Match(field[:min(len(field), headSize)])
}

package textio

import (
	"bytes"
	"fmt"
	"sync/atomic"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const byteOrderMark = "\ufeff"

// Decode returns text as UTF-8 whose lines end in a line feed alone. It takes
// UTF-8, UTF-16 and UTF-32, and reads other bytes as Windows-1252. It drops
// byte-order marks and the end-of-file mark of DOS, and refuses binary data.
// It never changes data, and copies it only if it must.
func Decode(data []byte) ([]byte, error) {
	wide, unit := wideEncoding(data)
	if wide != nil {
		if len(data)%unit != 0 {
			return nil, fmt.Errorf("UTF-%d text ends in the middle of a character", 8*unit)
		}
		if err := headroom.Check(2 * int64(len(data))); err != nil {
			return nil, err
		}
		var err error
		data, err = wide.NewDecoder().Bytes(data)
		if err != nil {
			return nil, err
		}
	}
	for bytes.HasPrefix(data, []byte(byteOrderMark)) {
		data = data[len(byteOrderMark):]
	}
	data = bytes.TrimSuffix(data, []byte("\x1a"))
	found := survey(data)
	if found&hasZero != 0 {
		return nil, Errorf(1+bytes.Count(data[:bytes.IndexByte(data, 0)], newline), "a zero byte, as in binary data, stands where text is expected")
	}
	if found != 0 {
		if err := headroom.Check(int64(len(data))); err != nil {
			return nil, err
		}
	}
	if found&hasDoubt != 0 {
		if !utf8.Valid(data) {
			data = mend(data)
		}
		// Marks lie inside files that were joined.
		if bytes.Contains(data, []byte(byteOrderMark)) {
			data = bytes.ReplaceAll(data, []byte(byteOrderMark), nil)
		}
	}
	if found&hasReturn != 0 {
		data = withLineFeeds(data)
	}
	return data, nil
}

// What survey can find.
const (
	hasZero   = 1 << iota
	hasReturn // a carriage return
	hasDoubt  // perhaps a byte-order mark or bytes that are not UTF-8
)

// survey makes all its passes over one piece while that is in the cache.
func survey(data []byte) uint32 {
	var found atomic.Uint32
	par.For(len(data), 128<<10, func(from, to int) {
		piece := data[from:to]
		if bytes.IndexByte(piece, 0) >= 0 {
			found.Or(hasZero)
		}
		if bytes.IndexByte(piece, '\r') >= 0 {
			found.Or(hasReturn)
		}
		if bytes.IndexByte(piece, byteOrderMark[0]) >= 0 || !utf8.Valid(piece) {
			found.Or(hasDoubt)
		}
	})
	return found.Load()
}

// withLineFeeds returns a copy of data with a line feed for CR, for CR LF, and
// for the CR CR LF of text that went through a Windows stream twice.
func withLineFeeds(data []byte) []byte {
	text := mem.Make[byte](len(data))[:0]
	for {
		i := bytes.IndexByte(data, '\r')
		if i < 0 {
			return append(text, data...)
		}
		text, data = append(text, data[:i]...), data[i+1:]
		if !bytes.HasPrefix(data, newline) && !bytes.HasPrefix(data, []byte("\r\n")) {
			text = append(text, '\n')
		}
	}
}

// mend reads the bytes that are not UTF-8 as Windows-1252. It goes byte by
// byte, since a file that was edited on two systems holds both.
func mend(data []byte) []byte {
	text := make([]byte, 0, len(data)+len(data)/16)
	for len(data) > 0 {
		r, n := utf8.DecodeRune(data)
		if n == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text, data = utf8.AppendRune(text, r), data[n:]
	}
	return text
}

// IsLegacy reports whether [Decode] has to assume Windows-1252 for data.
func IsLegacy(data []byte) bool {
	wide, _ := wideEncoding(data)
	return wide == nil && !utf8.Valid(data)
}

// wideEncoding recognises UTF-16 and UTF-32 by their marks, and UTF-16 without
// one by its zero bytes. It also returns the size of a code unit.
func wideEncoding(data []byte) (encoding.Encoding, int) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	var zeros [2]int
	head := data[:min(len(data), 256)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case starts("\xff\xfe"), zeros[0] == 0 && 4*zeros[1] > len(head):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case starts("\xfe\xff"), zeros[1] == 0 && 4*zeros[0] > len(head):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// Head returns the decoded start of data, for recognising a format. It is
// empty if the data is binary.
func Head(data []byte) []byte {
	const size = 64 << 10
	head, _ := Decode(data[:min(len(data), size)])
	end := bytes.LastIndexByte(head, '\n')
	if len(data) > size && end >= 0 {
		return head[:end+1] // without the line that was cut
	}
	return head
}

package textio

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// Decode returns text as UTF-8 whose lines end in a line feed alone. It takes
// UTF-8, UTF-16 and UTF-32, and reads other bytes as Windows-1252. It drops
// byte-order marks and the end-of-file mark of DOS, and refuses binary data.
// It never changes data, and copies it only if it must.
func Decode(data []byte) ([]byte, error) {
	if wide, unit := wideEncoding(data); wide != nil {
		if len(data)%unit != 0 {
			return nil, fmt.Errorf("UTF-%d text ends in the middle of a character", 8*unit)
		}
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, err
		}
	}
	for bytes.HasPrefix(data, []byte(byteOrderMark)) {
		data = data[len(byteOrderMark):]
	}
	data = bytes.TrimSuffix(data, []byte("\x1a"))
	if isPlain(data) {
		return data, nil
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errors.New("holds binary data where text is expected")
	}
	if !utf8.Valid(data) {
		data = mend(data)
	}
	// Marks lie inside files that were joined. Text written twice through a
	// Windows text stream ends its lines in CR CR LF.
	for _, r := range [][2]string{{byteOrderMark, ""}, {"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}} {
		if bytes.Contains(data, []byte(r[0])) {
			data = bytes.ReplaceAll(data, []byte(r[0]), []byte(r[1]))
		}
	}
	return data, nil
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

// isPlain reports whether data needs no decoding. It makes all its passes over
// one piece while that is in the cache.
func isPlain(data []byte) bool {
	const piece = 32 << 10
	for len(data) > 0 {
		p := data[:min(piece, len(data))]
		if !utf8.Valid(p) || bytes.IndexByte(p, 0) >= 0 || bytes.IndexByte(p, '\r') >= 0 || bytes.IndexByte(p, byteOrderMark[0]) >= 0 {
			return false
		}
		data = data[len(p):]
	}
	return true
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
	head, _ := Decode(data[:min(len(data), 64<<10)])
	return head
}

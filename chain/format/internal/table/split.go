package table

import (
	"bytes"
	"errors"

	"github.com/morsel/morsel/internal/files/textio"
)

// split appends the fields of the first row of text to dst, without the blanks
// around them and without the empty ones at the end. It returns the text after
// the row, which ends at a line feed outside quotes.
func split(dst [][]byte, text []byte, sep byte) (fields [][]byte, rest []byte, err error) {
	filled := len(dst)
	for more := true; more; {
		for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && sep != '\t') {
			text = text[1:]
		}
		var field []byte
		quoted := len(text) > 0 && text[0] == '"'
		if quoted {
			field, text, err = cutQuoted(text[1:])
			if err != nil {
				return nil, nil, err
			}
		}
		n := 0
		for n < len(text) && text[n] != sep && text[n] != '\n' && (sep != blanks || text[n] != '\t') {
			n++
		}
		plain := bytes.TrimSpace(text[:n])
		if !quoted {
			field = plain
		} else if len(plain) > 0 {
			return nil, nil, errors.New(textio.Quote(plain) + " follows a closing quote")
		}
		dst = append(dst, field)
		if len(field) > 0 {
			filled = len(dst)
		}
		more = n < len(text) && text[n] != '\n'
		text = text[min(n+1, len(text)):]
	}
	return dst[:filled], text, nil
}

// cutQuoted returns the text up to the closing quote, and what follows that.
func cutQuoted(text []byte) (field, rest []byte, err error) {
	for n, doubled := 0, false; ; n, doubled = n+2, true {
		i := bytes.IndexByte(text[n:], '"')
		if i < 0 {
			return nil, nil, errors.New("a quote is never closed")
		}
		n += i
		if n+1 < len(text) && text[n+1] == '"' {
			continue
		}
		field = text[:n]
		if doubled {
			field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
		}
		return field, text[n+1:], nil
	}
}

// isComment reports whether text starts with a comment that may stand among
// rows. It takes a blank after the mark, since #tag can be a name.
func isComment(text []byte) bool {
	return len(text) > 0 && text[0] == '#' && (len(text) == 1 || text[1] == ' ' || text[1] == '\n')
}

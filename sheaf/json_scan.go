package sheaf

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"

	"github.com/morsel/morsel/internal/files/textio"
)

// A cursor walks a JSON text. Unlike encoding/json it keeps the place of every
// value, and reads the NaN, Infinity and null that programs write for numbers
// that are not finite, so that their cell can be named.
//
// The first fault sticks, and ends every loop.
type cursor struct {
	text []byte
	at   int

	err   error
	errAt int
}

func (c *cursor) failf(format string, args ...any) {
	if c.err == nil {
		c.err, c.errAt, c.at = fmt.Errorf(format, args...), c.at, len(c.text)
	}
}

func (c *cursor) lineAt(offset int) int {
	return 1 + bytes.Count(bytes.TrimRight(c.text[:min(offset+1, len(c.text))], " \t\n"), []byte{'\n'})
}

// peek returns the first byte of the next token, or 0 at the end.
func (c *cursor) peek() byte {
	for ; c.at < len(c.text); c.at++ {
		b := c.text[c.at]
		if b != ' ' && b != '\n' && b != '\t' && b != '\r' {
			return b
		}
	}
	return 0
}

func (c *cursor) accept(b byte) bool {
	if c.peek() != b {
		return false
	}
	c.at++
	return true
}

func (c *cursor) unexpected(want string) {
	c.peek()
	if c.at == len(c.text) {
		c.failf("file ends where %s is expected", want)
		return
	}
	found, _ := textio.CutLine(c.text[c.at:min(c.at+16, len(c.text))])
	c.failf("found %s where %s is expected", textio.Quote(found), want)
}

// items calls item for each member of a list or an object.
func (c *cursor) items(opening, closing byte, what string, item func()) {
	if !c.accept(opening) {
		c.unexpected(what)
	}
	if c.accept(closing) {
		return
	}
	for c.err == nil {
		c.peek()
		item()
		if c.accept(closing) {
			return
		}
		if !c.accept(',') {
			c.unexpected(fmt.Sprintf("a comma or %c", closing))
		}
	}
}

func (c *cursor) list(what string, item func()) { c.items('[', ']', what, item) }

// A keySet has a bit for each of a list of keys.
type keySet uint

// object calls value for each of the known keys in an object, and other for
// the rest, whose values it skips. It returns the known keys that it saw.
func (c *cursor) object(what string, known []string, value, other func(key string)) (seen keySet) {
	c.items('{', '}', what, func() {
		key := c.quoted()
		if !c.accept(':') {
			c.unexpected("a colon")
		}
		for i, k := range known {
			if k == string(key) {
				if seen&(1<<i) != 0 {
					c.failf("%q is given twice", k)
				}
				seen |= 1 << i
				value(k)
				return
			}
		}
		other(string(key))
		c.skip()
	})
	return seen
}

func (c *cursor) skip() {
	c.peek()
	if c.err != nil {
		return
	}
	d := json.NewDecoder(bytes.NewReader(c.text[c.at:]))
	if err := d.Decode(new(json.RawMessage)); err != nil {
		c.failf("%w", err)
		return
	}
	c.at += int(d.InputOffset())
}

// quoted returns the text of a string.
func (c *cursor) quoted() []byte {
	if c.peek() != '"' {
		c.unexpected("a string in double quotes")
		return nil
	}
	escaped := false
	for end := c.at + 1; end < len(c.text) && c.text[end] >= ' '; end++ {
		switch c.text[end] {
		case '\\':
			escaped = true
			end++
		case '"':
			text := c.text[c.at+1 : end]
			if escaped {
				var s string
				if err := json.Unmarshal(c.text[c.at:end+1], &s); err != nil {
					c.failf("%w", err)
					return nil
				}
				text = []byte(s)
			}
			c.at = end + 1
			return text
		}
	}
	c.failf("string does not end on its line")
	return nil
}

// word returns a bare token.
func (c *cursor) word(what string) []byte {
	c.peek()
	from := c.at
	for ; c.at < len(c.text); c.at++ {
		b := c.text[c.at]
		letter := 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z'
		if !isDigit(b) && !letter && b != '.' && b != '-' && b != '+' {
			break
		}
	}
	if c.at == from {
		c.unexpected(what)
	}
	return c.text[from:c.at]
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// null consumes a null if one is next.
func (c *cursor) null() bool {
	c.peek()
	if !bytes.HasPrefix(c.text[c.at:], []byte("null")) {
		return false
	}
	c.at += len("null")
	return true
}

// id returns a string, or an integer as text.
func (c *cursor) id() string {
	if c.peek() == '-' || isDigit(c.peek()) {
		return fmt.Sprint(c.integer64())
	}
	return string(c.quoted())
}

func (c *cursor) integer64() int64 {
	v, err := textio.ParseInt(c.word("an integer"))
	if err != nil {
		c.failf("%w", err)
	}
	return v
}

// integer saturates where int is narrower, which is past every limit.
func (c *cursor) integer() int { return int(max(min(c.integer64(), math.MaxInt), math.MinInt)) }

// numbers appends a list of numbers to dst.
func (c *cursor) numbers(dst []float64, what string) []float64 {
	c.list(what, func() {
		if c.null() {
			dst = append(dst, math.NaN())
			return
		}
		word := c.word("a number")
		v, ok := textio.ParseAnyFloat(word)
		if !ok {
			c.failf("%s is not a number", textio.Quote(word))
		}
		dst = append(dst, v)
	})
	return dst
}

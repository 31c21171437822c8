package textio

import (
	"bytes"
	"errors"
	"fmt"
)

// A Scanner walks the lines of a text and the words of each line, which blanks
// separate. It also takes the text parts of a file that is partly binary.
// The slices that it returns share the text's storage.
//
// The first fault sticks: from then on the scanner is at its end and returns
// zeros, so a loop need only test [Scanner.Err] to stop and to report.
type Scanner struct {
	// Comment, if not zero, starts a comment that runs to the end of its line.
	Comment byte

	// Flow lets a word be taken from a later line when this one has run out.
	Flow bool

	rest []byte // the text after the current line
	text []byte // what is left of the current line
	line int
	err  error
}

// NewScanner returns a scanner that stands before the first line of text.
func NewScanner(text []byte) *Scanner { return &Scanner{rest: text} }

// Next moves to the next line that holds a word, and reports whether there is one.
func (s *Scanner) Next() bool {
	for s.NextRaw() {
		if s.More() {
			return true
		}
	}
	return false
}

// NextRaw moves to the next line, blank or not, and reports whether there is one.
func (s *Scanner) NextRaw() bool {
	if len(s.rest) == 0 {
		s.text = nil
		return false
	}
	s.text, s.rest = CutLine(s.rest)
	s.line++
	if s.Comment != 0 {
		i := bytes.IndexByte(s.text, s.Comment)
		if i >= 0 {
			s.text = s.text[:i]
		}
	}
	return true
}

// Line returns the number of the current line, from 1.
func (s *Scanner) Line() int { return s.line }

// More reports whether the current line has another word.
func (s *Scanner) More() bool {
	s.text = SkipBlanks(s.text)
	return len(s.text) > 0
}

// Text returns what is left of the current line, without blanks around it.
func (s *Scanner) Text() []byte { return bytes.TrimSpace(s.text) }

// Rest returns everything after the current line. Its length bounds what a
// header may claim.
func (s *Scanner) Rest() []byte { return s.rest }

// Take drops what is left of the current line and consumes the next n bytes,
// which may be binary. If there are fewer, it fails and returns nil.
func (s *Scanner) Take(n int) []byte {
	if n < 0 || n > len(s.rest) {
		s.Failf("file ends after %d of the %d bytes expected", len(s.rest), n)
		return nil
	}
	taken := s.rest[:n:n]
	s.text, s.rest = nil, s.rest[n:]
	s.line += bytes.Count(taken, newline)
	return taken
}

// ready moves to the next word and reports whether there is one.
func (s *Scanner) ready() bool { return s.More() || s.Flow && s.Next() }

// Word returns the next word, or nil if there is none.
func (s *Scanner) Word() []byte {
	if !s.ready() {
		return nil
	}
	n := 1
	for n < len(s.text) && !isBlank(s.text[n]) {
		n++
	}
	word := s.text[:n]
	s.text = s.text[n:]
	return word
}

// Peek returns the next word without consuming it.
func (s *Scanner) Peek() []byte {
	ahead := *s
	return ahead.Word()
}

// Int returns the next word as by [ParseInt].
func (s *Scanner) Int() int64 {
	if !s.expect("an integer") {
		return 0
	}
	v, n := IntPrefix(s.text)
	if s.accept(n) {
		return v
	}
	v, err := ParseInt(s.Word())
	s.Fail(err)
	return v
}

// Count is like Int for a number of things, which must lie from 0 to most.
// The plural noun names them in the error.
func (s *Scanner) Count(noun string, most int) int {
	v := s.Int()
	if v < 0 || v > int64(most) {
		s.Failf("claims %d %s, but there can be only 0 to %d", v, noun, most)
		return 0
	}
	return int(v)
}

// Float returns the next word as by [ParseFloat].
func (s *Scanner) Float() float64 {
	if !s.expect("a number") {
		return 0
	}
	v, n := FloatPrefix(s.text)
	if s.accept(n) {
		return v
	}
	v, err := ParseFloat(s.Word())
	s.Fail(err)
	return v
}

func (s *Scanner) expect(what string) bool {
	switch {
	case s.ready():
		return true
	case s.Flow:
		s.Fail(errors.New("file ends where " + what + " is expected"))
	default:
		s.Fail(errors.New("line ends where " + what + " is expected"))
	}
	return false
}

// accept consumes the next n bytes if they are a whole word.
func (s *Scanner) accept(n int) bool {
	if n == 0 || n < len(s.text) && !isBlank(s.text[n]) {
		return false
	}
	s.text = s.text[n:]
	return true
}

// Fail records err, unless it is nil, as a fault on the current line.
func (s *Scanner) Fail(err error) {
	if err != nil && s.err == nil {
		s.err = Errorf(s.line, "%w", err)
		s.text, s.rest = nil, nil
	}
}

// Failf is Fail with a formatted cause.
func (s *Scanner) Failf(format string, args ...any) { s.Fail(fmt.Errorf(format, args...)) }

// Err returns the first fault.
func (s *Scanner) Err() error { return s.err }

func isBlank(b byte) bool { return b == ' ' || b-'\t' <= '\r'-'\t' && b != '\n' }

// SkipBlanks returns b without the blanks that start it. A line feed is no blank.
func SkipBlanks(b []byte) []byte {
	for len(b) > 0 && isBlank(b[0]) {
		b = b[1:]
	}
	return b
}

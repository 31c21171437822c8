package foam

import (
	"bytes"
	"slices"
	"strings"

	"github.com/morsel/morsel/internal/files/textio"
)

// The limits of a file, which bound the memory that it takes to read. Lists of
// numbers that name their type count only if they repeat one value, as in 9{0}.
const (
	maxWords = 1 << 20
	maxBytes = 16 << 20 // of the words, and of the repeated numbers at 8 each
)

// A scanner cuts a file into words. The first fault sticks: from then on the
// scanner is at its end, so a loop need only test err to stop.
type scanner struct {
	data []byte
	at   int
	err  error

	encoding // as the header declares it
	hasArch  bool

	words, bytes int // spent so far
}

func newScanner(data []byte) *scanner {
	s := &scanner{data: bytes.TrimPrefix(data, []byte("\uFEFF"))}
	if bytes.IndexByte(data[:min(len(data), 4)], 0) >= 0 { // UTF-16 or UTF-32
		s.data, s.err = textio.Decode(data)
	}
	return s
}

func (s *scanner) failf(format string, args ...any) {
	if s.err == nil {
		line := 1 + bytes.Count(s.data[:s.at], []byte("\n"))
		s.err = textio.Errorf(line, format, args...)
	}
	s.at = len(s.data)
}

// spend counts words and bytes against the limits.
func (s *scanner) spend(words, bytes int) {
	s.words += words
	s.bytes += bytes
	if s.words > maxWords || s.bytes > maxBytes {
		s.failf("the entries exceed the limit of %d words or %d MiB, not counting lists of numbers", maxWords, maxBytes>>20)
	}
}

// unexpected fails at the next word.
func (s *scanner) unexpected(want string) {
	s.skip()
	start := s.at
	found := s.word()
	s.at = start
	if found == "" {
		s.failf("the file ends where %s is expected", want)
		return
	}
	s.failf("found %s where %s is expected", textio.Quote(found), want)
}

// skip moves past blanks and comments. It returns the next byte, or 0 at the end.
func (s *scanner) skip() byte {
	for s.at < len(s.data) {
		c := s.data[s.at]
		switch {
		case c <= ' ':
			s.at++
		case c != '/':
			return c
		case s.sees("//"):
			s.restOfLine()
		case s.sees("/*"):
			s.through("*/")
		default:
			return c
		}
	}
	return 0
}

func (s *scanner) sees(prefix string) bool {
	return bytes.HasPrefix(s.data[s.at:], []byte(prefix))
}

func (s *scanner) restOfLine() []byte {
	line, _ := textio.CutLine(s.data[s.at:])
	s.at += len(line)
	return line
}

// through moves past an opening mark of two bytes, and on past the closing one.
func (s *scanner) through(closing string) {
	n := bytes.Index(s.data[s.at+2:], []byte(closing))
	if n < 0 {
		s.failf("%s has no closing %s", s.data[s.at:s.at+2], closing)
		return
	}
	s.at += 2 + n + len(closing)
}

// accept moves past the mark c if it comes next.
func (s *scanner) accept(c byte) bool {
	if s.skip() != c {
		return false
	}
	s.at++
	return true
}

func (s *scanner) expect(c byte) {
	if !s.accept(c) {
		s.unexpected(`"` + string(c) + `"`)
	}
}

// until reports whether anything comes before the mark c, and else moves past it.
func (s *scanner) until(c byte) bool {
	if s.skip() == 0 {
		s.expect(c)
		return false
	}
	return !s.accept(c)
}

// word returns the next mark, number, name, quoted string or block of code, as
// it is written. It is empty at the end.
func (s *scanner) word() string {
	c := s.skip()
	start := s.at
	switch {
	case c == 0:
	case strings.IndexByte("(){}[];", c) >= 0:
		s.at++
	case c == '"':
		s.quoted()
	case s.sees("#{"):
		s.through("#}")
	case s.sees("${{"):
		s.through("}}")
	case s.sees("${"):
		s.through("}")
	default:
		s.name(!isDigit(c) && c != '-' && c != '.')
	}
	s.spend(1, s.at-start)
	if s.err != nil {
		return ""
	}
	return string(s.data[start:s.at])
}

func (s *scanner) peek() string {
	s.skip()
	ahead := *s
	return ahead.word()
}

// acceptWord moves past the word w if it comes next.
func (s *scanner) acceptWord(w string) bool {
	if s.skip() != w[0] || s.peek() != w {
		return false
	}
	s.at += len(w)
	return true
}

func (s *scanner) quoted() {
	for i := s.at + 1; i < len(s.data); i++ {
		switch s.data[i] {
		case '\\':
			i++
		case '"':
			s.at = i + 1
			return
		}
	}
	s.failf("a string has no closing quote")
}

// name moves past a name or a number. Brackets nest in a name, as in
// div(phi,U), but end a number, as in 1(wall).
func (s *scanner) name(nests bool) {
	for depth := 0; s.at < len(s.data); s.at++ {
		switch c := s.data[s.at]; {
		case c <= ' ', c == '"', c == ';', c == '{', c == '}':
			return
		case c == '/' && (s.sees("//") || s.sees("/*")):
			return
		case c == '(' || c == '[':
			if !nests {
				return
			}
			depth++
		case c == ')' || c == ']':
			if depth == 0 {
				return
			}
			depth--
		}
	}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// endsNumber reports whether a number of n bytes is a whole word.
func (s *scanner) endsNumber(n int) bool {
	if n == 0 || s.at+n == len(s.data) {
		return n > 0
	}
	c := s.data[s.at+n]
	return c <= ' ' || c == ')' || c == '(' || c == ';' || c == '{' || c == '}' || c == '/'
}

func (s *scanner) float() float64 {
	s.skip()
	v, n := textio.FloatPrefix(s.data[s.at:])
	if !s.endsNumber(n) {
		s.unexpected("a finite number")
		return 0
	}
	s.at += n
	return v
}

func (s *scanner) label() int32 {
	s.skip()
	v, n := textio.IntPrefix(s.data[s.at:])
	if !s.endsNumber(n) || v != int64(int32(v)) {
		s.unexpected("a whole number below 2³¹")
		return 0
	}
	s.at += n
	return int32(v)
}

// entry returns the words after a keyword, up to a semicolon.
func (s *scanner) entry() []string { return entryWords(s.copyEntry(nil)) }

// nextEntry reports whether an entry comes before the mark c, and else moves past
// that. Like OpenFOAM, it passes over stray semicolons.
func (s *scanner) nextEntry(c byte) bool {
	for s.accept(';') {
	}
	return s.until(c)
}

// copyEntry appends what follows a keyword to tokens, with its closing mark.
func (s *scanner) copyEntry(tokens []token) []token {
	dictionary := s.skip() == '{'
	for depth := 0; s.err == nil; {
		if s.skip() == 0 {
			s.unexpected("the end of an entry")
			break
		}
		t := s.token()
		tokens = append(tokens, t)
		switch t.text {
		case "{":
			depth++
		case "}":
			depth--
		}
		if depth < 0 {
			s.failf("an entry has no closing semicolon")
		}
		if depth == 0 && (dictionary || t.text == ";") {
			break
		}
	}
	return tokens
}

// token returns the next word, or all of a list of numbers that names its type.
func (s *scanner) token() token {
	start := s.at
	w := s.word()
	if e, ok := elementOfList(w); ok {
		return token{kind: listToken, element: e, values: s.numbers(e)}
	}
	if w == "nonuniform" && s.peek() == "0" {
		s.numbers(scalar)
		return token{kind: emptyToken}
	}
	s.skip()
	if s.binary && s.err == nil && slices.ContainsFunc(s.data[start:s.at], isControl) {
		s.at = start
		s.failf("a binary list is of a type that is not known")
	}
	return token{text: w}
}

// isControl reports whether c is a byte that text does not have.
func isControl(c byte) bool { return c < '\t' || '\r' < c && c < ' ' }

// header reads the FoamFile dictionary and adopts its encoding. It returns the
// class, and the tokens of all entries but those of the encoding.
func (s *scanner) header() (class string, tokens []token) {
	if !s.acceptWord("FoamFile") {
		s.unexpected("the header FoamFile")
	}
	s.expect('{')
	var declared encoding
	for s.nextEntry('}') {
		if s.skip() == '{' {
			s.unexpected("a keyword")
		}
		key := s.word()
		value := strings.Trim(s.peek(), `"`)
		switch key {
		case "format":
			if value != "ascii" && value != "binary" {
				s.unexpected("ascii or binary")
			}
			declared.binary = value == "binary"
			s.entry()
		case "arch":
			if !declared.setArch(value) {
				s.unexpected("an arch with labels and scalars of 32 or 64 bits")
			}
			s.hasArch = true
			s.entry()
		default:
			tokens = s.copyEntry(append(tokens, token{text: key}))
		}
	}
	if declared.binary {
		s.encoding = declared
	}
	return lookup(tokens, "class"), tokens
}

// plainHeader is header for a file that must hold a single subdomain.
func (s *scanner) plainHeader() (class string, tokens []token) {
	class, tokens = s.header()
	if class == collatedClass {
		s.failf("the file is collated; foamFormatConvert -parallel -fileHandler uncollated gives one for each subdomain")
	}
	return class, tokens
}

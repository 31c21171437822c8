package foam

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/textio"
)

const bufferSize = 1 << 15

// WriteField writes the field with the given frame and the values of s, so that
// every value reads back exactly. The file is text or binary as the frame's was,
// except that values which a binary file of 32-bit scalars cannot hold go as text.
//
// It fails, before writing anything, if the frame is damaged, if s does not fit
// it, or if s is not zero on a patch that has no values.
func (m *Mesh) WriteField(w io.Writer, frame []byte, s *chain.Signal) error {
	f, err := m.unmarshalFrame(frame)
	if err != nil {
		return err
	}
	if err := m.fill(&f, s); err != nil {
		return err
	}
	if f.shortScalars && slices.ContainsFunc(s.Values, func(v float64) bool { return float64(float32(v)) != v }) {
		f.encoding = encoding{}
	}
	p := printer{Writer: bufio.NewWriterSize(w, bufferSize), encoding: f.encoding}
	p.header()
	for _, t := range f.tokens {
		p.token(t)
	}
	return p.Flush()
}

// fill gives the placeholders of f their names and values.
func (m *Mesh) fill(f *frame, s *chain.Signal) error {
	name := lookup(f.tokens, "class")
	c, ok := parseClass(name)
	if !ok {
		return errFrame
	}
	width, size := c.element.width(), m.size(c.degree)
	if s.Degree != c.degree || s.Width != width || len(s.Values) != size*width {
		return fmt.Errorf("a %s on this mesh is %d×%d values of degree %d, not %d values in rows of %d of degree %d",
			name, size, width, c.degree, len(s.Values), s.Width, s.Degree)
	}
	if i := slices.IndexFunc(s.Values, func(v float64) bool { return v-v != 0 }); i >= 0 {
		return fmt.Errorf("value %d of the field is %v", i/width, s.Values[i])
	}
	written := make([]bool, len(m.Patches))
	patch, internals, depth := -1, 0, 1
	for i := range f.tokens {
		switch t := &f.tokens[i]; {
		case t.kind == patchToken:
			patch += 1 + t.skip
			if patch < 0 || patch >= len(m.Patches) {
				return errFrame
			}
			t.text = m.Patches[patch].Name
		case t.kind == internalToken:
			t.element, t.values = c.element, s.Values[:m.internalSize(c)*width]
			internals++
		case t.kind == boundaryToken:
			if patch < 0 || c.degree != faceDegree {
				return errFrame
			}
			t.element, t.values = c.element, m.Patches[patch].part(s.Values, width)
			written[patch] = true
		case t.text == "{":
			depth++
		case t.text == "}":
			depth--
		}
	}
	if internals != 1 || depth != 0 {
		return errFrame
	}
	for i, p := range m.Patches {
		if c.degree == faceDegree && !written[i] && slices.ContainsFunc(p.part(s.Values, width), isNonzero) {
			return fmt.Errorf("the values are not zero on the %s patch %s, where the field has none",
				p.Type, textio.Quote(p.Name))
		}
	}
	return nil
}

func isNonzero(v float64) bool { return v != 0 }

// A printer lays out tokens with an entry to a line. Flush reports its errors.
type printer struct {
	*bufio.Writer
	encoding
	depth  int
	column int // the words on this line so far
	last   string
}

func (p *printer) header() {
	words := []string{"FoamFile", "{", "format", "ascii", ";"}
	if p.binary {
		words = []string{"FoamFile", "{", "format", "binary", ";", "arch", `"` + p.arch() + `"`, ";"}
	}
	for _, w := range words {
		p.word(w)
	}
}

func (p *printer) print(text string) { _, _ = p.WriteString(text) }

func (p *printer) endLine() {
	if p.column > 0 {
		p.print("\n")
	}
	p.column = 0
}

func (p *printer) word(w string) {
	const keywordWidth, deepestIndent = 16, 16
	if w == "{" || w == "}" {
		p.endLine()
	}
	if w == "}" {
		p.depth--
	}
	switch {
	case p.column == 0:
		p.print(strings.Repeat("    ", min(max(p.depth, 0), deepestIndent)))
	case w == ";":
	case p.column == 1:
		p.print(strings.Repeat(" ", max(keywordWidth-len(p.last), 1)))
	default:
		p.print(" ")
	}
	p.print(w)
	p.last = w
	p.column++
	if w == "{" {
		p.depth++
	}
	if w == "{" || w == "}" || w == ";" {
		p.endLine()
		if p.depth == 0 {
			p.print("\n")
		}
	}
}

func (p *printer) token(t token) {
	switch t.kind {
	case wordToken, patchToken:
		p.word(t.text)
	case lineToken:
		p.word(t.text)
		p.endLine()
	case listToken:
		p.list(t.element, t.values)
	case emptyToken:
		p.word("nonuniform")
		p.word("0")
		if !p.binary {
			p.print("()")
		}
	case internalToken, boundaryToken:
		p.values(t.element, t.values)
	}
}

func (p *printer) values(e element, values []float64) {
	width := e.width()
	if len(values) > 0 && slices.Equal(values[width:], values[:len(values)-width]) {
		p.word("uniform")
		p.word(string(appendItem(nil, e, values[:width])))
		return
	}
	p.word("nonuniform")
	p.list(e, values)
}

func (p *printer) list(e element, values []float64) {
	p.word(e.listName())
	_, _ = fmt.Fprintf(p, "\n%d", len(values)/e.width())
	switch {
	case p.binary && len(values) == 0:
		return
	case p.binary:
		p.print("\n(")
		for batch := range slices.Chunk(values, bufferSize/8) {
			if p.Available() < 8*len(batch) {
				_ = p.Flush()
			}
			_, _ = p.Write(p.put(p.AvailableBuffer(), e, batch))
		}
	default:
		p.print("\n(\n")
		for value := range slices.Chunk(values, e.width()) {
			_, _ = p.Write(append(appendItem(p.AvailableBuffer(), e, value), '\n'))
		}
	}
	p.print(")")
}

// appendItem appends one element as text.
func appendItem(b []byte, e element, value []float64) []byte {
	if e == label {
		return fmt.Append(b, int64(value[0]))
	}
	if !e.bracketed() {
		return textio.AppendFloat(b, value[0])
	}
	separator := byte('(')
	for _, v := range value {
		b = textio.AppendFloat(append(b, separator), v)
		separator = ' '
	}
	return append(b, ')')
}

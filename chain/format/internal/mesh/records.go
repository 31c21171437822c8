package mesh

import (
	"bytes"
	"slices"

	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// A Part collects what a run of records adds to a mesh.
type Part struct {
	Elements polyhedral.Elements

	// The optional numbers that follow vertices and elements.
	VertexExtras, ElementExtras Extras

	// Ignored is the first line that was passed over with a warning, or 0.
	Ignored int

	// Corners is scratch for one element.
	Corners []int32
}

// Extras is a table whose rows may differ in length.
type Extras struct {
	Values      []float64
	rows        int
	least, most int
}

// Read adds a row of the next n numbers, or of the rest of the line if n is −1.
func (e *Extras) Read(s *Stream, n int) {
	width := 0
	for ; width < n && s.OK() || n < 0 && s.More(); width++ {
		e.Values = append(e.Values, s.Value(Float32))
	}
	e.note(1, width, width)
}

func (e *Extras) note(rows, least, most int) {
	if e.rows == 0 {
		e.least = least
	}
	if rows > 0 {
		e.rows, e.least, e.most = e.rows+rows, min(e.least, least), max(e.most, most)
	}
}

func (e *Extras) join(next *Extras) {
	e.Values = append(e.Values, next.Values...)
	e.note(next.rows, next.least, next.most)
}

// Width returns the length of the rows, or −1 if they differ.
func (e *Extras) Width() int {
	if e.least != e.most {
		return -1
	}
	return e.most
}

// Columns returns the field made of the columns from one up to another.
func (e *Extras) Columns(name string, from, to int) Field {
	f := Field{Name: name, Width: to - from, Values: make([]float64, 0, e.rows*(to-from))}
	for row := range slices.Chunk(e.Values, e.most) {
		f.Values = append(f.Values, row[from:to]...)
	}
	return f
}

// A Record reads record i of a file into p, or into storage of its own for that
// i. Several may run at once, each with its own stream and part.
type Record func(s *Stream, i int, p *Part)

// Records reads the n records that make up the rest of the file. Text is first
// read as a record a line, on all cores. Failing that, it is read with
// [textio.Scanner.Flow] set, as one run of words.
//
// If warnf is not nil, it is told of what is skipped in place of an error: words
// after a record on its line, and whatever follows the last record.
func (s *Stream) Records(n int, record Record, warnf func(format string, args ...any)) (*Part, error) {
	if err := s.Err(); err != nil {
		return nil, err
	}
	if s.Order != nil || s.More() {
		return s.flowing(n, record, warnf)
	}
	lines := s.Lines(func([]byte) bool { return true })
	p, byLine := lines.records(n, record, false)
	if byLine == nil || s.ctx.Err() != nil {
		return p, byLine
	}
	p, err := s.flowing(n, record, nil)
	switch {
	case err == nil || s.ctx.Err() != nil:
		return p, err
	case warnf == nil:
		return nil, byLine
	}
	p, err = lines.records(n, record, true)
	if err != nil {
		return nil, err
	}
	if p.Ignored > 0 {
		warnf("values that the header does not announce are skipped, from line %d on", p.Ignored)
	}
	if lines.Counted > n {
		warnf("%d row(s) after the %d that the header announces are skipped", lines.Counted-n, n)
	}
	return p, nil
}

// records reads a record from each line. If loose is set, it skips what is left over.
func (l *Lines) records(n int, record Record, loose bool) (*Part, error) {
	p, err := l.Parse(func(s *Stream, i int, p *Part) bool {
		if i < n {
			record(s, i, p)
		}
		switch {
		case i >= n && !loose:
			s.Failf("unexpected %s after the %d records that the header announces", textio.Quote(s.Text()), n)
		case !loose:
			s.EndLine()
		case i < n && s.More() && p.Ignored == 0:
			p.Ignored = s.Line()
		}
		return true
	})
	if err == nil && l.Counted < n {
		err = textio.Errorf(l.last, "file ends after %d of the %d records that the header announces", l.Counted, n)
	}
	return p, err
}

// flowing reads the records one after the other, wherever lines end.
func (s *Stream) flowing(n int, record Record, warnf func(string, ...any)) (*Part, error) {
	p := new(Part)
	s.Flow = true
	for i := 0; i < n && s.OK(); i++ {
		record(s, i, p)
	}
	s.Sync()
	switch {
	case s.Peek() == nil:
	case warnf != nil:
		warnf("%d byte(s) after the %d records that the header announces are skipped", s.Left(), n)
	default:
		s.Failf("more data follows the %d records that the header announces", n)
	}
	return p, s.Err()
}

// Lines is text that is cut up for parsing on all cores.
type Lines struct {
	Counted int

	from   *Stream
	chunks []textio.Chunk
	before []int // the counted lines before each chunk
	last   int
}

// Lines cuts up the text after the current line. It counts the lines that have
// a word and that counts accepts, given the line from that word on.
func (s *Stream) Lines(counts func(line []byte) bool) *Lines {
	l := &Lines{from: s, chunks: textio.Split(s.Rest(), s.Line()+1), last: s.Line()}
	l.before = make([]int, len(l.chunks))
	par.For(len(l.chunks), 1, func(c, _ int) {
		n := 0
		for line := range bytes.Lines(l.chunks[c].Text) {
			line = textio.SkipBlanks(line)
			if len(line) > 0 && line[0] != '\n' && line[0] != s.Comment && counts(line) {
				n++
			}
		}
		l.before[c] = n
	})
	for c, n := range l.before {
		l.before[c], l.Counted, l.last = l.Counted, l.Counted+n, l.last+l.chunks[c].Lines
	}
	return l
}

// Parse calls parse on each line that has a word, with the number of counted
// lines before it. Parse reports whether its line is one of those.
func (l *Lines) Parse(parse func(s *Stream, counted int, p *Part) bool) (*Part, error) {
	parts := make([]*Part, len(l.chunks))
	err := textio.Each(l.from.ctx, len(parts), func(c int) error {
		s, p := &Stream{Scanner: l.chunks[c].Scanner(), ctx: l.from.ctx}, new(Part)
		s.Comment = l.from.Comment
		for i, roomy := l.before[c], false; s.Next(); {
			if parse(s, i, p) {
				i++
			}
			e := &p.Elements
			if !roomy && e.Width > 0 { // expect more elements like the first
				e.Vertices, roomy = slices.Grow(e.Vertices, min(len(s.Rest())/2, l.chunks[c].Lines*e.Width)), true
			}
		}
		parts[c] = p
		return s.Err()
	})
	if err != nil {
		return nil, err
	}
	return join(parts), nil
}

// join returns the sum of parts whose elements are all polygons.
func join(parts []*Part) *Part {
	size := 0
	for _, p := range parts {
		size += len(p.Elements.Vertices)
	}
	all := new(Part)
	e := &all.Elements
	e.Vertices = mem.Make[int32](size)[:0]
	for _, p := range parts {
		for i := range p.Elements.Len() {
			e.Add(polyhedral.Polygon, p.Elements.Cell(i)...)
			if e.Start == nil && p.Elements.Start == nil {
				e.Vertices = append(e.Vertices, p.Elements.Vertices[e.Width:]...)
				break
			}
		}
		all.VertexExtras.join(&p.VertexExtras)
		all.ElementExtras.join(&p.ElementExtras)
		if all.Ignored == 0 {
			all.Ignored = p.Ignored
		}
	}
	return all
}

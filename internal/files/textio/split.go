package textio

import (
	"bytes"

	"github.com/morsel/morsel/internal/sys/par"
)

var newline = []byte{'\n'}

// CutLine returns the first line of text, without its line feed, and the rest.
func CutLine(text []byte) (line, rest []byte) {
	i := bytes.IndexByte(text, '\n')
	if i >= 0 {
		return text[:i], text[i+1:]
	}
	return text, nil
}

// A Chunk is a run of whole lines.
type Chunk struct {
	Text  []byte
	Line  int // the number of the first
	Lines int
}

// NewChunk returns all of text as one chunk that starts at the given line.
func NewChunk(text []byte, line int) Chunk {
	lines := bytes.Count(text, newline)
	if len(text) > 0 && text[len(text)-1] != '\n' {
		lines++
	}
	return Chunk{text, line, lines}
}

// Scanner returns a scanner that stands before the chunk's first line.
func (c Chunk) Scanner() *Scanner { return &Scanner{rest: c.Text, line: c.Line - 1} }

// Split cuts text, which starts at the given line, into chunks to be parsed
// side by side with [Each]. The cuts do not depend on the number of cores.
func Split(text []byte, line int) []Chunk {
	const size = 256 << 10
	var chunks []Chunk
	for len(text) > 0 {
		_, rest := CutLine(text[min(size, len(text)):])
		chunks = append(chunks, Chunk{Text: text[:len(text)-len(rest)]})
		text = rest
	}
	par.For(len(chunks), 1, func(i, _ int) { chunks[i] = NewChunk(chunks[i].Text, 0) })
	for i := range chunks {
		chunks[i].Line = line
		line += chunks[i].Lines
	}
	return chunks
}

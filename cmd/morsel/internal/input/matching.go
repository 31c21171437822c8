package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/morse"
)

// A Matching is a table of pairs, or the matching stored in an archive.
type Matching struct {
	Archive *archive.Archive // nil for a table

	path  string
	pairs morse.Matching
	lines []int
}

// ReadMatching returns the matching in the table or the archive at path.
func (s *Source) ReadMatching(ctx context.Context, path string) (*Matching, error) {
	data, err := textio.ReadFile(ctx, path, s.Options.Stdin)
	if err != nil {
		return nil, err
	}
	m := &Matching{path: path, pairs: morse.Matching{}}
	if m.Archive, err = archive.Parse(data); !errors.Is(err, archive.ErrFormat) {
		return m, In(path, err)
	}
	// The path may be a pipe, which cannot be read again.
	rows, err := format.ReadMatching(ctx, textio.Stdin, bytes.NewReader(data))
	if at, ok := errors.AsType[*textio.Error](err); ok {
		at.File = textio.Name(path)
	}
	for _, r := range rows {
		m.pairs = append(m.pairs, morse.Pair{Degree: r.Degree, Upper: r.Upper, Lower: r.Lower, Split: r.Split})
		m.lines = append(m.lines, r.Line)
	}
	return m, err
}

// Retract returns the retraction of m on c. If strict, m must be a Morse
// matching as it stands, not only one pair after another. If c is a dual, the
// pairs are still those of the user's complex.
func (m *Matching) Retract(ctx context.Context, e morse.Engine, c *chain.Complex, strict bool) (*morse.Retraction, error) {
	if m.Archive != nil {
		r, err := m.Archive.Retraction(ctx, e, c)
		if err == nil && strict {
			err = r.Matching().Check(c)
		}
		return r, In(m.path, err)
	}
	if strict {
		if err := m.pairs.Check(c.Primal()); err != nil {
			return nil, m.Locate(err)
		}
	}
	r, err := e.Retract(ctx, c, m.pairs.Primal(c))
	return r, m.Locate(err)
}

// Locate adds the file and the line to an error about m's pairs, and leaves
// other errors alone.
func (m *Matching) Locate(err error) error {
	line := func(index int) int {
		if index < len(m.lines) {
			return m.lines[index]
		}
		return 0
	}
	if at, ok := errors.AsType[*textio.Error](err); ok && at.File != "" {
		return err
	}
	if e, ok := errors.AsType[*morse.PairError](err); ok {
		return &textio.Error{File: textio.Name(m.path), Line: line(e.Index), Err: err}
	}
	if e, ok := errors.AsType[*morse.CycleError](err); ok {
		const shown = 8
		var lines []int
		for _, index := range e.Indices[:min(len(e.Indices), shown)] {
			lines = append(lines, line(index))
		}
		return &textio.Error{File: textio.Name(m.path), Line: lines[0], Err: fmt.Errorf("%w, through the lines %v", err, lines)}
	}
	return err
}

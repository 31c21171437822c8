package pack

import (
	"bytes"
	"context"
	"errors"
	"regexp"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

var (
	foamHeader   = regexp.MustCompile(`(?m)^\s*FoamFile\b`)
	binaryFormat = regexp.MustCompile(`\bformat\s+"?binary`)

	// These are how OpenFOAM ends a file, and how Morsel ends a field.
	foamEnd  = regexp.MustCompile(`\n// \*{8,} //\s*$`)
	fieldEnd = regexp.MustCompile(`\n\}\s*$`)

	// directiveEnd is a last line such as #includeFunc residuals, which needs no semicolon.
	directiveEnd = regexp.MustCompile(`\n#[a-z].*\s*$`)
)

func hasFoamHeader(data []byte) bool { return foamHeader.Match(data[:min(len(data), headSize)]) }

// isComplete reports whether data is an OpenFOAM file that is not cut short, as far as
// that can be told without knowing its class.
func isComplete(ctx context.Context, data []byte) bool {
	file, err := gunzip(ctx, "", data)
	if err != nil || !hasFoamHeader(file.Data) {
		return false
	}
	data = file.Data
	if foam.IsCollated(data) {
		_, err := foam.SplitCollated(file)
		return err == nil
	}
	header, body, _ := bytes.Cut(data, []byte("}"))
	end := data[max(len(data)-500, 0):]
	switch {
	case foamEnd.Match(end), directiveEnd.Match(end):
		return true
	case foam.IsField(data) && !bytes.Contains(header, []byte("Internal")) && !bytes.Contains(body, []byte("boundaryField")):
		return false
	case binaryFormat.Match(header) && fieldEnd.Match(end):
		return true
	}
	return endsAnEntry(body)
}

// endsAnEntry reports whether a text has closed all its brackets, and stops after an entry or a list.
func endsAnEntry(text []byte) bool {
	depth, last := 0, byte(0)
	for len(text) > 0 {
		c := text[0]
		switch {
		case c == '/' && bytes.HasPrefix(text, []byte("//")):
			_, text, _ = bytes.Cut(text, []byte("\n"))
			continue
		case c == '/' && bytes.HasPrefix(text, []byte("/*")):
			_, text, _ = bytes.Cut(text, []byte("*/"))
			continue
		case c == '"':
			_, text, _ = bytes.Cut(text[1:], []byte(`"`))
			last = c
			continue
		case c == '(' || c == '{':
			depth++
		case c == ')' || c == '}':
			depth--
		}
		if c > ' ' {
			last = c
		}
		text = text[1:]
	}
	return depth == 0 && bytes.IndexByte([]byte(`;)}"`), last) >= 0
}

// isComplete is the function of that name for a file that is scanned. One that is too
// large to look at passes.
func (s *source) isComplete(ctx context.Context, memory budget) bool {
	if !s.isFoam || s.Is(table.Collated) {
		return s.isFoam
	}
	data, err := s.read(0, memory)
	return errors.Is(err, headroom.ErrMemory) || err == nil && isComplete(ctx, data)
}

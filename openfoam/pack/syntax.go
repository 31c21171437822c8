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

	// binaryEnd is how OpenFOAM ends a file, and how Morsel ends a field.
	binaryEnd = regexp.MustCompile(`(\n// \*{8,} //|\n\})\s*$`)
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
	switch {
	case foam.IsField(data) && !bytes.Contains(body, []byte("boundaryField")):
		return false
	case binaryFormat.Match(header) && binaryEnd.Match(data[max(len(data)-200, 0):]):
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

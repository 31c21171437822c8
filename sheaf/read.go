package sheaf

import (
	"bytes"
	"context"
	"errors"
	"regexp"

	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/files/textio"
)

// ReadFile reads a sheaf as by [Parse]. The file may be gzipped, and "-" is
// standard input. An error names the file.
func ReadFile(ctx context.Context, path string) (s *Sheaf, warnings []string, err error) {
	return Options{}.ReadFile(ctx, path)
}

// ReadFile is [ReadFile] with options.
func (o Options) ReadFile(ctx context.Context, path string) (s *Sheaf, warnings []string, err error) {
	data, err := textio.ReadFile(ctx, path, nil)
	if err != nil {
		return nil, nil, err
	}
	s, warnings, err = o.Parse(ctx, data)
	return s, warnings, textio.In(textio.Name(path), err)
}

// Parse returns the sheaf that a text describes, and warnings of whatever it
// ignored. An error names the line and the cell. The text is either JSON,
//
//	{"cells": [{"id": "a", "degree": 0, "stalk": 2}, {"id": "e", "degree": 1, "stalk": 1}],
//	 "maps":  [{"face": "a", "coface": "e", "sign": -1, "matrix": [[1, 0]]}]}
//
// with the fields of [Cell] and [Map], or a g2o pose graph in two or three
// dimensions. That gives the [Connection] of its edges' rotations, with the
// poses in order of id and the edges, named like "3->7", in file order.
// Translations and information matrices play no part.
func Parse(ctx context.Context, data []byte) (s *Sheaf, warnings []string, err error) {
	return Options{}.Parse(ctx, data)
}

// Parse is [Parse] with options.
func (o Options) Parse(ctx context.Context, data []byte) (s *Sheaf, warnings []string, err error) {
	if !isJSON(data) && (isG2O(data) || !bytes.Contains(textio.Head(data), []byte("{"))) {
		return o.decode(ctx, data, parseG2O)
	}
	return o.decode(ctx, data, parseJSON)
}

// Readers returns the formats "sheaf", which is JSON, and "g2o", for
// [format.Options]. They give the sheaf's complex.
func Readers() []format.Reader { return Options{}.Readers() }

// Readers is [Readers] with options.
func (o Options) Readers() []format.Reader {
	return []format.Reader{
		{Name: "sheaf", Extensions: []string{".json"}, Sniff: isJSON, Read: o.reader(parseJSON)},
		{Name: "g2o", Extensions: []string{".g2o"}, Sniff: isG2O, Read: o.reader(parseG2O)},
	}
}

var (
	jsonStart = regexp.MustCompile(`^\s*\{\s*"`)
	g2oLine   = regexp.MustCompile(`(?m)^\s*((VERTEX|EDGE)_SE[23]|VERTEX_(XYZ?|TRACKXYZ)\s)`)
)

func isJSON(data []byte) bool { return jsonStart.Match(textio.Head(data)) }
func isG2O(data []byte) bool  { return g2oLine.Match(textio.Head(data)) }

// A parser reads one format from decoded text.
type parser func(ctx context.Context, text []byte, opt Options) (s *Sheaf, warnings []string, err error)

func (o Options) decode(ctx context.Context, data []byte, parse parser) (s *Sheaf, warnings []string, err error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, nil, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, nil, errors.New("file is empty")
	}
	return parse(ctx, text, o)
}

func (o Options) reader(parse parser) func(context.Context, []byte) (*format.File, error) {
	return func(ctx context.Context, data []byte) (*format.File, error) {
		s, warnings, err := o.decode(ctx, data, parse)
		if err != nil {
			return nil, err
		}
		return &format.File{Complex: s.Complex(), Warnings: warnings}, nil
	}
}

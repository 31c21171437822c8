package sheaf

import (
	"bytes"
	"context"
	"errors"

	"github.com/morsel/morsel/internal/textio"
)

// ReadFile reads a sheaf as by [Parse]. The file may be gzipped, and "-" is
// standard input. An error names the file.
func ReadFile(ctx context.Context, path string) (s *Sheaf, warnings []string, err error) {
	data, err := textio.ReadFile(ctx, path, nil)
	if err != nil {
		return nil, nil, err
	}
	s, warnings, err = Parse(ctx, data)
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
	text, err := textio.Decode(data)
	if err != nil {
		return nil, nil, err
	}
	switch start := bytes.TrimSpace(text); {
	case len(start) == 0:
		return nil, nil, errors.New("file is empty")
	case start[0] == '{' || start[0] == '[':
		return parseJSON(ctx, text)
	}
	return parseG2O(ctx, text)
}

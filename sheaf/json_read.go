package sheaf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/internal/files/textio"
)

// freeCoordinates is the number of coordinates that a file of any size may
// declare. Past it, the file needs a byte for each.
const freeCoordinates = 1 << 22

type jsonReader struct {
	cursor
	cells         []Cell
	maps          []Map
	cellAt, mapAt []int // offsets in the text
	coordinates   int
	values        []float64
	ignored       []string
}

func parseJSON(ctx context.Context, text []byte, opt Options) (s *Sheaf, warnings []string, err error) {
	r := &jsonReader{cursor: cursor{text: text}}
	seen := r.object("an object with cells and maps", []string{"cells", "maps"}, func(key string) {
		item := r.cell
		if key == "maps" {
			item = r.restriction
		}
		r.list("a list of "+key, func() {
			item()
			if (len(r.cells)+len(r.maps))%1024 == 0 && ctx.Err() != nil {
				r.failf("%w", ctx.Err())
			}
		})
	}, r.ignore)
	r.peek()
	if r.at < len(text) {
		r.unexpected("the end of the file")
	}
	switch {
	case ctx.Err() != nil:
		return nil, nil, ctx.Err()
	case r.err != nil:
		return nil, nil, textio.Errorf(r.lineAt(r.errAt), "%w", r.err)
	case seen&1 == 0:
		return nil, nil, errors.New(`JSON has no "cells", so it is not a sheaf`)
	case seen&2 == 0 && slices.ContainsFunc(r.cells, func(c Cell) bool { return c.Degree > 0 }):
		return nil, nil, errors.New(`sheaf has no "maps"; write "maps": [] if all of them are zero`)
	}
	var l listing
	s, err = l.build(ctx, r.cells, r.maps, opt)
	switch {
	case l.badCell >= 0:
		err = textio.Errorf(r.lineAt(r.cellAt[l.badCell]), "%w", err)
	case l.badMap >= 0:
		err = textio.Errorf(r.lineAt(r.mapAt[l.badMap]), "%w", err)
	}
	for _, key := range r.ignored {
		warnings = append(warnings, "ignored the key "+textio.Quote(key))
	}
	return s, warnings, err
}

func (r *jsonReader) ignore(key string) {
	if len(r.ignored) < 8 && !slices.Contains(r.ignored, key) {
		r.ignored = append(r.ignored, key)
	}
}

// missing returns an error unless all the keys, which lead their list, were seen.
func missing(seen keySet, keys []string) error {
	for i, key := range keys {
		if seen&(1<<i) == 0 {
			return fmt.Errorf("%q is missing", key)
		}
	}
	return nil
}

func (r *jsonReader) cell() {
	var c Cell
	var late error
	from, keys := r.at, []string{"id", "degree", "stalk", "inner", "point"}
	seen := r.object("a cell", keys, func(key string) {
		switch key {
		case "id":
			c.ID = r.id()
		case "degree":
			c.Degree = r.integer()
		case "stalk":
			c.Stalk = r.integer()
		case "inner":
			c.Inner, late = r.matrix()
		case "point":
			if !r.null() {
				c.Point = r.numbers([]float64{}, "a list of coordinates")
			}
		}
	}, r.ignore)
	if checkStalk(c.Stalk) == nil {
		r.coordinates += c.Stalk
		if r.coordinates > max(freeCoordinates, len(r.text)) {
			late = fmt.Errorf("the stalks so far have %d coordinates, too many for a file of %d bytes", r.coordinates, len(r.text))
		}
	}
	r.settle(from, cmp.Or(missing(seen, keys[:3]), late), cellError{id: c.ID})
	r.cells, r.cellAt = append(r.cells, c), append(r.cellAt, from)
}

func (r *jsonReader) restriction() {
	var m Map
	var late error
	from, keys := r.at, []string{"face", "coface", "sign", "matrix"}
	seen := r.object("a map", keys, func(key string) {
		switch key {
		case "face":
			m.Face = r.id()
		case "coface":
			m.Coface = r.id()
		case "sign":
			m.Sign = r.integer()
		case "matrix":
			m.Matrix, late = r.matrix()
		}
	}, r.ignore)
	r.settle(from, cmp.Or(missing(seen, keys[:3]), late), cellError{id: m.Coface, isMap: true, face: m.Face})
	r.maps, r.mapAt = append(r.maps, m), append(r.mapAt, from)
}

// settle ends the object that starts at an offset. It raises a fault that had
// to wait for the object's names, and adds those that are known to any fault.
func (r *jsonReader) settle(from int, late error, names cellError) {
	if r.err == nil && late != nil {
		r.at = from
		r.failf("%w", late)
	}
	if r.err != nil && names.id+names.face != "" {
		named := names
		named.err = r.err
		r.err = &named
	}
}

// matrix reads a list of rows, or null. It reads on past rows of unequal length.
func (r *jsonReader) matrix() (m mat.Matrix, late error) {
	if r.null() {
		return nil, nil
	}
	var t table
	r.values = r.values[:0]
	r.list("a list of rows", func() {
		before := len(r.values)
		r.values = r.numbers(r.values, "a row in square brackets")
		n := len(r.values) - before
		if t.rows == 0 {
			t.cols = n
		} else if n != t.cols && late == nil {
			late = fmt.Errorf("matrix has a row of length %d after one of length %d", n, t.cols)
		}
		t.rows++
	})
	t.values = slices.Clone(r.values)
	return t, late
}

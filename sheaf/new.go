package sheaf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/textio"
)

// A cellError is a fault in a cell, or in a map into it.
// It keeps the names so that a reader can find the line.
type cellError struct {
	id    string
	isMap bool
	face  string
	err   error
}

func (e *cellError) Error() string {
	if e.isMap {
		return fmt.Sprintf("map from %s to %s: %v", textio.Quote(e.face), textio.Quote(e.id), e.err)
	}
	return fmt.Sprintf("cell %s: %v", textio.Quote(e.id), e.err)
}

func (e *cellError) Unwrap() error { return e.err }

func cellErrorf(id, format string, args ...any) error {
	return &cellError{id: id, err: fmt.Errorf(format, args...)}
}

// New returns the sheaf with the given cells and restrictions, which it copies.
// The cells of each degree keep their order. An error names the cells at fault,
// and wraps a [*chain.SquareError] if restrictions do not commute.
func New(ctx context.Context, cells []Cell, maps []Map) (*Sheaf, error) {
	return Options{}.New(ctx, cells, maps)
}

// New is [New] with options.
func (o Options) New(ctx context.Context, cells []Cell, maps []Map) (*Sheaf, error) {
	return new(listing).build(ctx, cells, maps, o)
}

// A listing turns lists of cells and maps into a sheaf.
type listing struct {
	index    map[string]int // of each cell in the list
	position []int32        // of each cell within its degree

	// After a failure, one of these is the index of the cell or map at fault.
	badCell, badMap int
}

func (l *listing) build(ctx context.Context, cells []Cell, maps []Map, opt Options) (*Sheaf, error) {
	l.badCell, l.badMap = -1, -1
	b := builder{Sheaf: Sheaf{opt: opt}, ctx: ctx}
	err := l.addCells(&b, cells)
	if err == nil {
		err = l.addMaps(&b, cells, maps)
	}
	var s *Sheaf
	if err == nil {
		s, err = b.finish(chain.Vertices{Points: pointsOf(cells)})
	}
	if at, ok := errors.AsType[*cellError](err); ok && l.badCell < 0 && l.badMap < 0 {
		l.badCell = l.index[at.id]
	}
	return s, err
}

func (l *listing) addCells(b *builder, cells []Cell) error {
	l.index, l.position = make(map[string]int, len(cells)), make([]int32, len(cells))
	var byDegree [maxDegree + 1][]int
	top := -1
	for i, c := range cells {
		err := c.check()
		if _, ok := l.index[c.ID]; ok {
			err = errors.New("another cell has the same id")
		}
		if err != nil {
			l.badCell = i
			return &cellError{id: c.ID, err: err}
		}
		l.index[c.ID], l.position[i] = i, int32(len(byDegree[c.Degree]))
		byDegree[c.Degree], top = append(byDegree[c.Degree], i), max(top, c.Degree)
	}
	for n, list := range byDegree[:top+1] {
		names, dims := make([]string, len(list)), make([]int, len(list))
		for p, i := range list {
			names[p], dims[p] = cells[i].ID, cells[i].Stalk
		}
		if err := b.addLevel(names, dims); err != nil {
			return err
		}
		if err := b.setInner(n, func(p int) mat.Matrix { return cells[list[p]].Inner }); err != nil {
			return err
		}
	}
	return nil
}

func checkID(id string) error {
	if id == "" || !utf8.ValidString(id) || strings.ContainsFunc(id, unicode.IsControl) {
		return errors.New("id is empty or is not printable text")
	}
	return nil
}

func (c Cell) check() error {
	switch {
	case c.Degree < 0 || c.Degree > maxDegree:
		return fmt.Errorf("degree is %d, but must be from 0 to %d", c.Degree, maxDegree)
	case c.Point == nil:
	case c.Degree != 0:
		return errors.New("only a vertex can have a point")
	case len(c.Point) < 2 || len(c.Point) > 3 || slices.ContainsFunc(c.Point, func(v float64) bool { return v-v != 0 }):
		return errors.New("point must be 2 or 3 finite numbers")
	}
	return cmp.Or(checkID(c.ID), checkStalk(c.Stalk))
}

func pointsOf(cells []Cell) [][3]float64 {
	var points [][3]float64
	for _, c := range cells {
		if c.Degree == 0 {
			if c.Point == nil {
				return nil
			}
			var p [3]float64
			copy(p[:], c.Point)
			points = append(points, p)
		}
	}
	return points
}

// An incidence is a map with its cells looked up.
type incidence struct {
	degree, coface, face int32
	index                int // in the list of maps
}

func (l *listing) addMaps(b *builder, cells []Cell, maps []Map) error {
	fail := func(i int, err error) error {
		l.badMap = i
		return &cellError{id: maps[i].Coface, isMap: true, face: maps[i].Face, err: err}
	}
	list := make([]incidence, len(maps))
	for i, m := range maps {
		at, err := l.lookUp(cells, m)
		if err != nil {
			return fail(i, err)
		}
		at.index = i
		list[i] = at
	}
	slices.SortFunc(list, func(x, y incidence) int {
		return cmp.Or(cmp.Compare(x.degree, y.degree), cmp.Compare(x.coface, y.coface), cmp.Compare(x.face, y.face), cmp.Compare(x.index, y.index))
	})
	for p, at := range list {
		if err := b.poll(); err != nil {
			return err
		}
		m := maps[at.index]
		for _, earlier := range list[max(p-2, 0):p] {
			same := earlier.degree == at.degree && earlier.coface == at.coface && earlier.face == at.face
			if same && (at.degree > 1 || maps[earlier.index].Sign == m.Sign) {
				return fail(at.index, errors.New("another map joins the same cells"))
			}
		}
		if err := b.addMap(int(at.degree), int(at.coface), at.face, m.Sign, m.Matrix); err != nil {
			return fail(at.index, err)
		}
	}
	return nil
}

func (l *listing) lookUp(cells []Cell, m Map) (incidence, error) {
	var ends [2]int
	for side, id := range [2]string{m.Face, m.Coface} {
		i, ok := l.index[id]
		if !ok {
			return incidence{}, fmt.Errorf("unknown cell %s", textio.Quote(id))
		}
		ends[side] = i
	}
	from, to := cells[ends[0]].Degree, cells[ends[1]].Degree
	switch {
	case to != from+1:
		return incidence{}, fmt.Errorf("the face has degree %d, so the coface must have degree %d, not %d", from, from+1, to)
	case m.Sign != 1 && m.Sign != -1:
		return incidence{}, fmt.Errorf("sign is %d, but must be 1 or -1", m.Sign)
	}
	return incidence{degree: int32(to), coface: l.position[ends[1]], face: l.position[ends[0]]}, nil
}

package archive

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/morsel/morsel/chain"
)

// An Origin says what a signal and its inner product were made from, so that a
// reader can do the same. The zero value is a signal that was given as it is.
type Origin struct {
	// Geometric means that the inner product came from the places of the
	// vertices. The archive then has a fingerprint of those too.
	Geometric bool

	// Field, if not nil, is the vector field that was integrated along the
	// edges to give the signal. It needs Geometric.
	Field *Field

	// Frame is all of the signal's OpenFOAM file but its values, as package foam
	// gives it. It is empty for other signals.
	Frame string

	// Mesh tells where in its case an OpenFOAM field found its mesh, as a relative
	// path with slashes. It is empty if that is the case's own mesh.
	Mesh string

	// Promised means that an error-bounded OpenFOAM field has promises of package
	// openfoam that an archive of version 2 did not make.
	Promised bool

	// Orientation, if not nil, has the signs of a field that a mesh file gave on its cells.
	Orientation *Orientation
}

// WithOrigin returns a with another origin. That cannot change whether it is
// geometric, and an array has none.
func (a *Archive) WithOrigin(o Origin) (*Archive, error) {
	if o.Geometric != a.header.Geometric || a.header.Array != nil {
		return nil, errors.New("the origin is that of another kind of signal")
	}
	changed := *a
	changed.header.Origin = o
	if err := changed.header.checkOrigin(); err != nil {
		return nil, err
	}
	return Parse(changed.encode())
}

// A Field describes a vector field.
type Field struct {
	Degree     int      // of the cells that carry the vectors
	Cells      int      // how many of those there are
	Components []string // the names of 2 or 3
}

func (f *Field) clone() *Field {
	if f == nil {
		return nil
	}
	return &Field{f.Degree, f.Cells, slices.Clone(f.Components)}
}

// checkOrigin returns an error if the origin cannot be that of the signal.
func (h Header) checkOrigin() error {
	switch f := h.Field; {
	case h.Mesh != "" && !fs.ValidPath(h.Mesh):
		return fmt.Errorf("the place of the mesh, %q, is no path inside a case", h.Mesh)
	case h.Promised && h.Frame == "":
		return errors.New("only an OpenFOAM field has promises")
	case h.Orientation != nil && (h.Orientation.turns.size != h.Size || f != nil):
		return errors.New("the orientation is not that of the signal's cells")
	case f == nil:
	case !h.Cochain || !h.Geometric || h.Degree != 1 || h.Width != 1:
		return errors.New("a vector field is stored as one geometric cochain on the edges")
	case f.Degree < 0 || f.Degree > 3 || f.Cells < 0 || len(f.Components) < 2 || len(f.Components) > 3:
		return errors.New("a vector field has 2 or 3 components on cells of degree 0 to 3")
	}
	return nil
}

func (o Origin) appendOrigin(b []byte) []byte {
	if o.Field != nil {
		b = o.Field.append(b)
	}
	if o.Frame != "" {
		b = appendName(b, o.Frame)
	}
	if o.Orientation != nil {
		b = o.Orientation.append(b)
	}
	if o.Mesh != "" {
		b = appendName(b, o.Mesh)
	}
	return b
}

func (h *Header) parseOrigin(r *reader, flags uint64) {
	h.Geometric, h.Promised = flags&geometric != 0, flags&promised != 0
	if flags&vectorField != 0 {
		h.Field = r.field()
	}
	if flags&framed != 0 {
		h.Frame = string(r.take(r.count()))
	}
	if flags&oriented != 0 {
		h.Orientation = r.orientation(h.Size)
	}
	if flags&meshed != 0 {
		h.Mesh = string(r.take(r.count()))
	}
	if err := h.checkOrigin(); err != nil {
		r.require(false, err.Error())
	}
}

func (f *Field) append(b []byte) []byte {
	b = binary.AppendUvarint(b, uint64(f.Degree))
	b = binary.AppendUvarint(b, uint64(f.Cells))
	b = binary.AppendUvarint(b, uint64(len(f.Components)))
	for _, name := range f.Components {
		b = appendName(b, name)
	}
	return b
}

func (r *reader) field() *Field {
	f := &Field{Degree: r.count(), Cells: r.count()}
	components := r.count()
	r.require(components <= 3, "its vector field has too many components")
	for j := 0; j < components && r.err == nil; j++ {
		f.Components = append(f.Components, string(r.take(r.count())))
	}
	return f
}

func (h Header) needsPlaces() bool { return h.Geometric || h.Bounds != nil && h.Bounds.UsesPlaces }

// metricPrints returns what an archive records of the places and of the inner
// product of the primal complex c.
func (h Header) metricPrints(c *chain.Complex) (places, inner uint64, weighted bool) {
	if h.needsPlaces() {
		places = placesPrint(c.Vertices().Points)
	}
	if h.UsesInner() {
		inner, weighted = innerPrint(c.Inner(h.Degree))
	}
	return places, inner, weighted
}

// checkMetric returns an error unless the primal complex c has the places and
// the inner product that reconstruction needs.
func (a *Archive) checkMetric(c *chain.Complex) error {
	h := a.header
	places, inner, weighted := h.metricPrints(c)
	switch {
	case places != a.places:
		return ErrPlaces
	case !h.UsesInner():
	case h.Weighted && !weighted:
		return fmt.Errorf("%w: it was made with weights in degree %d, and needs them", ErrWeights, h.Degree)
	case weighted && !h.Weighted:
		return fmt.Errorf("%w: it was made without weights in degree %d", ErrWeights, h.Degree)
	case inner != a.inner:
		return fmt.Errorf("%w: it was made with other weights in degree %d", ErrWeights, h.Degree)
	}
	return nil
}

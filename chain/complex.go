package chain

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// A Complex is a based chain complex with an inner product in each degree.
// The zero value is the empty complex.
type Complex struct {
	degrees  []Degree
	vertices Vertices
	primal   *Complex // if this is its dual
}

// A Degree describes the cells of one degree for [Assemble].
type Degree struct {
	// Layout gives the cells and their dimensions.
	Layout backend.Layout

	// Boundary maps this degree to the one below. Nil is the zero map.
	Boundary *backend.Matrix

	// Native optionally returns Boundary as this processor's own arithmetic
	// rounds it, where Boundary was computed to be the same on all of them.
	// An archive that has the fingerprint of those entries still opens.
	Native func() *backend.Matrix

	// Inner is the inner product. Nil is the standard one.
	Inner *InnerProduct

	// Shapes optionally gives the vertices of each cell.
	Shapes *Shapes

	// Names optionally names each cell.
	Names []string
}

// New returns the complex with the boundaries ∂₁, ∂₂, ..., which may be gonum
// or james-bowman/sparse matrices. It checks that ∂∂ = 0.
func New(boundaries ...mat.Matrix) (*Complex, error) {
	var degrees []Degree
	for i, a := range boundaries {
		m, err := spmat.From(a)
		if err != nil {
			return nil, fmt.Errorf("boundary %d: %w", i+1, err)
		}
		if i == 0 {
			degrees = append(degrees, Degree{Layout: backend.Scalars(m.Rows)})
		}
		degrees = append(degrees, Degree{Layout: backend.Scalars(m.Cols), Boundary: m})
	}
	c, err := Assemble(degrees, Vertices{})
	if err != nil {
		return nil, err
	}
	if err := c.Check(); err != nil {
		return nil, err
	}
	return c, nil
}

// Assemble returns the complex with the given degrees, from 0 up, and keeps
// their storage. It is meant for builders whose boundaries are right by
// construction, so it checks sizes only; [Complex.Check] does the rest.
func Assemble(degrees []Degree, vertices Vertices) (*Complex, error) {
	c := &Complex{degrees: slices.Clone(degrees), vertices: vertices}
	for n := range c.degrees {
		d := &c.degrees[n]
		if d.Boundary == nil {
			d.Boundary = spmat.Zero(c.Size(n-1), c.Size(n))
		}
		if err := d.fit(c.Size(n - 1)); err != nil {
			return nil, fmt.Errorf("degree %d: %w", n, err)
		}
	}
	if err := vertices.fit(c.Cells(0)); err != nil {
		return nil, err
	}
	return c, nil
}

func (d *Degree) fit(below int) error {
	cells, size := d.Layout.Cells(), d.Layout.Size()
	switch m := d.Boundary; {
	case m.Rows != below || m.Cols != size:
		return fmt.Errorf("boundary is %d×%d, but the degrees have sizes %d and %d", m.Rows, m.Cols, below, size)
	case d.Inner != nil && d.Inner.Size() != size:
		return fmt.Errorf("inner product has size %d, want %d", d.Inner.Size(), size)
	case d.Shapes != nil && d.Shapes.Len() != cells:
		return fmt.Errorf("%d vertex lists for %d cells", d.Shapes.Len(), cells)
	case d.Names != nil && len(d.Names) != cells:
		return fmt.Errorf("%d names for %d cells", len(d.Names), cells)
	}
	return nil
}

// Dim returns the highest degree, or −1 for the empty complex.
func (c *Complex) Dim() int { return len(c.degrees) - 1 }

// Degree returns the description of degree n.
func (c *Complex) Degree(n int) Degree {
	if n < 0 || n > c.Dim() {
		return Degree{}
	}
	return c.degrees[n]
}

// Layout returns the grouping of the coordinates of degree n into cells.
func (c *Complex) Layout(n int) backend.Layout { return c.Degree(n).Layout }

// Cells returns the number of cells of degree n.
func (c *Complex) Cells(n int) int { return c.Layout(n).Cells() }

// Size returns the number of coordinates of degree n.
func (c *Complex) Size(n int) int { return c.Layout(n).Size() }

// IsScalar reports whether every cell has one coordinate.
func (c *Complex) IsScalar() bool {
	return !slices.ContainsFunc(c.degrees, func(d Degree) bool { return !d.Layout.IsScalar() })
}

// Boundary returns ∂ₙ, which maps degree n to degree n−1.
func (c *Complex) Boundary(n int) *backend.Matrix {
	m := c.Degree(n).Boundary
	if m != nil {
		return m
	}
	return spmat.Zero(c.Size(n-1), c.Size(n))
}

// Inner returns the inner product of degree n. It is nil for the standard
// one, and its methods may be called all the same.
func (c *Complex) Inner(n int) *InnerProduct { return c.Degree(n).Inner }

// WithInner returns c with the inner product w in degree n.
func (c *Complex) WithInner(n int, w *InnerProduct) (*Complex, error) {
	if n < 0 || n > c.Dim() {
		return nil, fmt.Errorf("inner product of degree %d for a complex of dimension %d", n, c.Dim())
	}
	if c.primal != nil {
		return c.dualWithInner(n, w)
	}
	degrees := slices.Clone(c.degrees)
	degrees[n].Inner = w
	return Assemble(degrees, c.vertices)
}

// Vertices returns what is known about the vertices.
func (c *Complex) Vertices() Vertices { return c.vertices }

package bridge

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/openfoam/pack"
	"github.com/morsel/morsel/sheaf"
)

// An object is a complex that Python holds, a reduction of one, or a pack. It never changes.
type object struct {
	complex      *chain.Complex
	file         format.File // that the complex was read from, if any
	isSheaf      bool
	usualBackend string
	tolerance    float64
	reduction    *reduction
	pack         *pack.Reader
	opening      *reply // of the call that opened the pack, to which its warnings go
}

// made takes a new complex as the call's object, and tells Python its sizes.
func (c *call) made(made *chain.Complex, err error) error {
	c.complex = made
	for n := 0; err == nil && n <= made.Dim(); n++ {
		c.reply.Sizes = append(c.reply.Sizes, made.Size(n))
	}
	return err
}

func (c *call) simplices(ctx context.Context) error {
	facets := chain.Shapes{Vertices: get[int32](c, "positions"), Width: c.Width, Start: get[int32](c, "starts")}
	if points := get[[3]float64](c, "points"); points != nil {
		return c.made(simplicial.FromShapes(ctx, len(points), facets, chain.Vertices{Points: points}))
	}
	return c.made(simplicial.FromFacets(ctx, simplicial.Facets{Labels: get[int64](c, "labels"), Width: c.Width, Start: facets.Start}))
}

func (c *call) boundaries(context.Context) error {
	degrees := []chain.Degree{{Layout: backend.Scalars(c.getMatrix("1").Rows)}}
	for n := 1; n <= *c.Degree; n++ {
		m := c.getMatrix(strconv.Itoa(n))
		degrees = append(degrees, chain.Degree{Layout: backend.Scalars(m.Cols), Boundary: m})
	}
	c.tolerance = c.Tolerance
	if err := c.made(chain.Assemble(degrees, chain.Vertices{})); err != nil {
		return err
	}
	return c.complex.CheckWithin(c.tolerance)
}

// read reads the complex at a path, or else the one in a text that Python has written.
func (c *call) read(ctx context.Context) error {
	text := get[byte](c, "text")
	source := input.New(bytes.NewReader(text), c.reply.warn)
	source.Open(cmp.Or(string(get[byte](c, "path")), "-"))
	source.UseTolerance(c.Tolerance)
	fill, fillErr := format.ParseFill(c.Fill)
	source.Options.Format, source.Options.Radius, source.Options.Fill = c.Format, c.Radius, fill
	f, err := source.ReadComplex(ctx)
	if at, ok := errors.AsType[*format.Error](err); ok && text != nil {
		err = at.Err // without a line that the user has never seen
	}
	if err := errors.Join(fillErr, err); err != nil {
		return err
	}
	c.file, c.tolerance = *f, c.Tolerance
	if source.IsSheaf(f) {
		c.isSheaf, c.usualBackend = true, "block"
	}
	// Another process reads the file again, and must notice if it has changed.
	for n := range f.Complex.Dim() + 1 {
		m := f.Complex.Boundary(n)
		c.reply.Digest += xxhash.Sum64(view[byte](m.Index)) + xxhash.Sum64(view[byte](m.Value))
	}
	return c.made(f.Complex, nil)
}

func (c *call) weigh(ctx context.Context) error {
	w, err := chain.Diagonal(get[float64](c, "weights"))
	if get[int64](c, "shape") != nil {
		w, err = chain.Gram(c.getMatrix(""))
	}
	switch {
	case err != nil:
		return fmt.Errorf("weights of degree %d: %w", *c.Degree, err)
	case c.isSheaf:
		return c.made(sheaf.Weigh(ctx, c.complex, *c.Degree, w))
	}
	return c.made(c.complex.WithInner(*c.Degree, w))
}

func (c *call) boundary(context.Context) error {
	return c.putMatrix(c.complex.Boundary(*c.Degree), nil)
}

// cells gives what the complex knows of a degree's cells and of the vertices.
func (c *call) cells(context.Context) error {
	d := c.complex.Degree(*c.Degree)
	c.reply.Sizes, c.reply.Names = []int{d.Layout.Cells()}, [][]string{c.complex.Degree(0).Names, d.Names}
	put(c, "labels", "int64", c.complex.Vertices().Labels, -1)
	if d.Shapes != nil {
		put(c, "vertices", "int32", d.Shapes.Vertices, -1)
		put(c, "starts", "int32", d.Shapes.Start, -1)
	}
	return nil
}

func (c *call) signal(ctx context.Context) error {
	f := c.file
	f.Complex = c.complex
	options := format.SignalOptions{Degree: c.Degree, Stdin: new(bytes.Reader), Warn: c.reply.warn, Signs: func(signs []float64, _ bool) {
		if slices.Contains(signs, -1) {
			c.reply.warn("the values are negated on cells that the file orients otherwise than Morsel does")
		}
	}}
	return c.putSignal(f.Signal(ctx, string(get[byte](c, "path")), options))
}

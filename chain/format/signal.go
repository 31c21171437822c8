package format

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/chain/format/internal/foreign"
	"github.com/morsel/morsel/chain/format/internal/mtx"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/signals"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// An Order says which cells the rows of a signal without keys belong to.
type Order int

const (
	// DefaultOrder is cell order, with a warning if the complex's file lists
	// the cells in another.
	DefaultOrder = Order(signals.DefaultOrder)

	// CellOrder is cell order without that warning.
	CellOrder = Order(signals.CellOrder)

	// FileOrder has a row for each link, facet or element as the complex's
	// file lists and orients them.
	FileOrder = Order(signals.FileOrder)
)

// SignalOptions adjust the reading of values on cells. The zero value is ready to use.
type SignalOptions struct {
	// Degree, if not nil, is the signal's. Otherwise the keys tell it, or the
	// number of rows if just one degree has that size.
	Degree *int

	// Columns chooses columns of values, or the fields of a mesh or their
	// components, by name or by number from 1. Key columns do not count.
	Columns []string

	// Unoriented is for values that do not change sign with their cell's
	// orientation, such as the components of a vector. They are taken as they
	// stand, however the file orients the element or the key.
	Unoriented bool

	// Signs, if not nil, gets the sign, 1 or −1, that turns each cell's values into the
	// file's numbers. It is called for a field on the elements of a mesh file, and for
	// a table whose rows turn some faces or solids round.
	Signs func(signs []float64, ofField bool)

	// Order is that of rows without keys. It needs Source.
	Order Order

	// Encoding and Sheet are as in [Options].
	Encoding, Sheet string

	// Source, if not nil, is the file that the complex was read from.
	// [File.Signal] sets it.
	Source *File

	// Frame, if not nil, is given the [foam.Field.Frame] of an OpenFOAM field that is read whole.
	Frame func(frame []byte)

	// Field, if not nil, is given that field itself.
	Field func(field *foam.Field)

	// Stdin is what the path "-" reads, in place of [os.Stdin].
	Stdin io.Reader

	// Warn, if not nil, is told of whatever was skipped or assumed.
	Warn func(message string)
}

func (opt SignalOptions) request(c *chain.Complex) signals.Request {
	if len(opt.Columns) == 0 {
		opt.Columns = nil
	}
	q := signals.Request{Complex: c, Degree: opt.Degree, Columns: opt.Columns, Unoriented: opt.Unoriented, Signs: opt.Signs, Order: signals.Order(opt.Order)}
	if opt.Source != nil {
		q.Listing = opt.Source.listing()
	}
	return q
}

func (opt SignalOptions) load(ctx context.Context, path string) (content, error) {
	return Options{Stdin: opt.Stdin, Encoding: opt.Encoding, Sheet: opt.Sheet}.load(ctx, path)
}

func (opt SignalOptions) warn(path string, warnings []string) {
	for _, w := range named(path, warnings) {
		if opt.Warn != nil {
			opt.Warn(w)
		}
	}
}

// ReadSignal returns the signal on c in a keyed or bare table, a workbook, NumPy
// arrays or a Matrix Market file, or in the fields of a mesh, image or TNTP file that has
// the cells of c. Every coordinate must have exactly one finite value.
func ReadSignal(ctx context.Context, path string, c *chain.Complex, opt SignalOptions) (*chain.Signal, error) {
	if c == nil {
		return nil, errNoComplex
	}
	file, err := opt.load(ctx, path)
	if err != nil {
		return nil, err
	}
	if foam.IsField(file.data) {
		s, err := caseSignal(foam.File{Name: textio.Name(path), Data: file.data}, opt)
		return s, in(path, err)
	}
	s, warnings, err := parseSignal(ctx, file.name, file.data, opt.request(c))
	if err != nil {
		return nil, in(path, err)
	}
	opt.warn(path, append(file.warnings, warnings...))
	return s, nil
}

// ReadWeights returns the inner product of a degree of c. The file holds either
// positive weights, in one column as for [ReadSignal], or a symmetric
// positive-definite matrix as Matrix Market or a NumPy array. The orientation
// of a key does not change its weight. The degree in opt is not used.
func ReadWeights(ctx context.Context, path string, c *chain.Complex, degree int, opt SignalOptions) (*chain.InnerProduct, error) {
	if c == nil {
		return nil, errNoComplex
	}
	if degree < 0 || degree > c.Dim() {
		return nil, in(path, fmt.Errorf("weights of degree %d for a complex of dimension %d", degree, c.Dim()))
	}
	file, err := opt.load(ctx, path)
	if err != nil {
		return nil, err
	}
	q := opt.request(c)
	q.Degree, q.Weights, q.Unoriented = &degree, true, true
	w, warnings, err := parseWeights(ctx, file.name, file.data, q)
	if err != nil {
		return nil, in(path, err)
	}
	opt.warn(path, append(file.warnings, warnings...))
	return w, nil
}

func parseWeights(ctx context.Context, path string, data []byte, q signals.Request) (*chain.InnerProduct, []string, error) {
	size := q.Complex.Size(*q.Degree)
	isMatrix := isMarket(path) || mtx.Sniff(data)
	if npy.Sniff(data) {
		b, err := npy.Load(ctx, data)
		isMatrix = err == nil && (b.Sparse != nil || size > 1 && slices.Equal(b.Arrays[0].Shape, []int{size, size}))
	}
	if isMatrix {
		switch m, _, err := parseMatrix(ctx, data, isMarket(path)); {
		case err != nil:
			return nil, nil, err
		case m.Rows == size && m.Cols == size:
			w, err := chain.Gram(m)
			return w, nil, err
		case m.Cols != 1 && q.Columns == nil:
			return nil, nil, fmt.Errorf("matrix is %d×%d, but degree %d has size %d", m.Rows, m.Cols, *q.Degree, size)
		}
	}
	s, warnings, err := parseSignal(ctx, path, data, q)
	if err != nil {
		return nil, nil, err
	}
	if s.Width != 1 {
		return nil, nil, fmt.Errorf("weights take one column, not %d", s.Width)
	}
	i := slices.IndexFunc(s.Values, func(w float64) bool { return w <= 0 })
	if i >= 0 {
		return nil, nil, fmt.Errorf("weight %v of %s is not positive", s.Values[i], signals.Describe(q.Complex, s.Degree, i))
	}
	w, err := chain.Diagonal(s.Values)
	return w, warnings, err
}

func parseSignal(ctx context.Context, path string, data []byte, q signals.Request) (s *chain.Signal, warnings []string, err error) {
	if q.Degree != nil && (*q.Degree < 0 || *q.Degree > max(q.Complex.Dim(), 0)) {
		return nil, nil, fmt.Errorf("a complex of dimension %d has no degree %d", q.Complex.Dim(), *q.Degree)
	}
	if err := headroom.Check(int64(len(data))); err != nil {
		return nil, nil, err
	}
	r, marked := Options{}.marked(path, data)
	switch {
	case !marked || r.Name == edgeFormat:
		s, warnings, err = tableSignal(ctx, path, data, q)
	case r.Name == "npy" || r.Name == "npz" || r.Name == "mtx":
		s, warnings, err = bareSignal(ctx, data, r.Name == "mtx", q)
	default:
		s, warnings, err = fieldSignal(ctx, r, data, q)
	}
	if err != nil {
		return nil, nil, explain(err, r, path, data)
	}
	return s, warnings, nil
}

func tableSignal(ctx context.Context, path string, data []byte, q signals.Request) (*chain.Signal, []string, error) {
	if err := foreign.ByContent(data); err != nil {
		return nil, nil, err
	}
	if isSheaf(extension(path), textio.Head(data)) {
		return nil, nil, errors.New("is JSON or a pose graph, from which no signal is read; save the values as CSV or .npy")
	}
	return signals.Read(ctx, data, q)
}

// fieldSignal returns the fields of a file that holds a complex of its own.
func fieldSignal(ctx context.Context, r Reader, data []byte, q signals.Request) (*chain.Signal, []string, error) {
	f, err := r.Read(ctx, data)
	if errors.Is(err, parsed.ErrDataAlone) && q.Listing.Details != nil && q.Listing.ReadData != nil {
		return dataSignal(ctx, data, q)
	}
	if err != nil {
		return nil, nil, err
	}
	if r.Name == "png" {
		last := f.Complex.Vertices().Points[f.Complex.Cells(0)-1]
		width, height := int(last[0])+1, int(last[1])+1
		if !cubical.IsGrid(q.Complex, []int{height, width}) {
			return nil, nil, fmt.Errorf("the complex is not the grid of an image of %d×%d pixels", width, height)
		}
	}
	var signs []float64
	own := q
	own.Signs = func(found []float64, _ bool) { signs = found }
	s, err := f.stored(own, true)
	if err == nil && signs != nil && q.Signs != nil {
		// The signs change with the orientation of a cell as its values do.
		var moved *chain.Signal
		if moved, err = signals.Transfer(ctx, chain.NewSignal(s.Degree, signs), f.Complex, q); err == nil {
			q.Signs(moved.Values, true)
		}
	}
	if err == nil {
		s, err = signals.Transfer(ctx, s, f.Complex, q)
	}
	return s, f.Warnings, err
}

// dataSignal returns the fields of a file that refers to the cells of the complex's own file.
func dataSignal(ctx context.Context, data []byte, q signals.Request) (*chain.Signal, []string, error) {
	p, err := q.Listing.ReadData(ctx, data)
	if err != nil {
		return nil, nil, err
	}
	s, err := fileOf(p).stored(q, true)
	return s, p.Warnings, err
}

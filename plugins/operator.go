package plugins

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/plugins/internal/pb"
	"github.com/morsel/morsel/plugins/internal/wire"
)

// ahead is the length below which a changed line comes with the elimination.
// Strategies avoid reading longer ones.
const ahead = 64

// Open implements backend.Backend.
func (c *client) Open(ctx context.Context, m *backend.Matrix) (backend.Operator, error) {
	return c.open(ctx, m, backend.Scalars(m.Rows), backend.Scalars(m.Cols))
}

// OpenBlocks implements backend.Blocker.
func (c *client) OpenBlocks(ctx context.Context, m *backend.Matrix, lower, upper backend.Layout) (backend.Operator, error) {
	if !c.offers[canBlock] {
		return nil, c.named(fmt.Errorf("block cells: %w", errors.ErrUnsupported))
	}
	return c.open(ctx, m, lower, upper)
}

func (c *client) open(ctx context.Context, m *backend.Matrix, lower, upper backend.Layout) (backend.Operator, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	o := &operator{session: c.session(ctx), lower: newSide("lower", lower), upper: newSide("upper", upper), entries: float64(len(m.Index))}
	call := &call{name: "Open", work: o.pass()}
	if !lower.IsScalar() || !upper.IsScalar() {
		call.allowed = []pb.Failure_Kind{pb.Failure_KIND_UNSUPPORTED}
	}
	call.request.Call = &pb.Request_Open{Open: &pb.Open{Shape: shapeOf(m.Dims())}}
	putOperator(&call.arrays, m, lower, upper)
	if err := o.do(call); err != nil {
		o.close()
		return nil, err
	}
	return o, nil
}

// An operator stands for one that lives in a plugin.
type operator struct {
	*session
	lower, upper *side
	entries      float64 // no fewer than the plugin stores
}

// pass returns the most operations that one pass over the operator can take,
// in an interpreter too.
func (o *operator) pass() float64 {
	rows, cols := float64(o.lower.Size()), float64(o.upper.Size())
	return 100 * (min(o.entries, rows*cols) + rows + cols)
}

func (o *operator) Faces(dst *backend.Lines, uppers []int32) error {
	call := &call{name: "Faces"}
	call.request.Call = &pb.Request_Faces{Faces: &pb.Faces{}}
	return o.read(dst, call, uppers, o.upper, o.lower)
}

func (o *operator) Cofaces(dst *backend.Lines, lowers []int32) error {
	call := &call{name: "Cofaces"}
	call.request.Call = &pb.Request_Cofaces{Cofaces: &pb.Cofaces{}}
	return o.read(dst, call, lowers, o.lower, o.upper)
}

// read asks for the lines of cells on one side, which list cells of the other.
func (o *operator) read(dst *backend.Lines, call *call, cells []int32, own, other *side) error {
	dst.Reset()
	if err := contract.Cells(cells, own.Cells()); err != nil {
		return err
	}
	if err := o.err(); err != nil {
		return err
	}
	own.cache.trim()
	missing := own.cache.missing(cells)
	if len(missing) > 0 {
		call.work = o.pass() + 100*float64(len(missing))
		call.arrays.PutInts(missing)
		call.read = func(_ *pb.Reply, in *wire.Arrays) error {
			lines := in.Lines()
			if err := in.Done(); err != nil {
				return err
			}
			return own.keep(missing, lines, other)
		}
		if err := o.do(call); err != nil {
			return err
		}
	}
	own.cache.read(dst, cells)
	return nil
}

func (o *operator) Eliminate(dst *backend.Changes, pairs []backend.Pair) error {
	dst.Reset()
	for n, p := range pairs {
		if err := contract.Pair(p.Upper, p.Lower, o.upper.Cells(), o.lower.Cells()); err != nil {
			return cmp.Or(o.Eliminate(dst, pairs[:n]), err)
		}
	}
	if len(pairs) == 0 {
		return o.err()
	}
	call := &call{name: "Eliminate", allowed: []pb.Failure_Kind{pb.Failure_KIND_PIVOT}}
	call.work = o.pass() + float64(len(pairs))*float64(o.lower.Size())*float64(o.upper.Size())
	head := new(pb.Eliminate)
	if len(pairs) == 1 { // a strategy at work, and no list of known pairs
		head.Ahead = ahead
	}
	call.request.Call = &pb.Request_Eliminate{Eliminate: head}
	call.arrays.PutPairs(pairs)
	call.read = func(reply *pb.Reply, in *wire.Arrays) error {
		columns, rows := in.Lines(), in.Lines()
		dst.CofaceCount = append(dst.CofaceCount, in.Ints()...)
		dst.FaceCount = append(dst.FaceCount, in.Ints()...)
		var newRows, newColumns wire.Lines
		early := head.Ahead > 0 && in.More()
		if early {
			newRows, newColumns = in.Lines(), in.Lines()
		}
		if err := in.Done(); err != nil {
			return err
		}
		n := len(columns.Lengths)
		if len(rows.Lengths) != n || n > len(pairs) || (n < len(pairs)) != (reply.GetFailure() != nil) {
			return wire.Malformed("%d columns and %d rows for %d pairs", n, len(rows.Lengths), len(pairs))
		}
		if err := o.takeChanges(dst, pairs[:n], columns, rows); err != nil || !early {
			return err
		}
		o.lower.cache.trim()
		o.upper.cache.trim()
		return cmp.Or(
			o.lower.keep(shorter(dst.Columns.Cells, dst.CofaceCount, ahead), newRows, o.upper),
			o.upper.keep(shorter(dst.Rows.Cells, dst.FaceCount, ahead), newColumns, o.lower))
	}
	return o.do(call)
}

func (o *operator) Apply(dst, x []float64, k int, transpose bool) error {
	if err := contract.Product(dst, x, k, o.lower.Size(), o.upper.Size(), transpose); err != nil {
		return err
	}
	if slices.ContainsFunc(x, notFinite) { // or else the plugin would get the blame
		return errors.New("product with a vector that is not finite")
	}
	call := &call{name: "Apply", work: o.pass() * float64(k)}
	call.request.Call = &pb.Request_Apply{Apply: &pb.Apply{Width: int32(k), Transpose: transpose}}
	call.arrays.PutFloats(x)
	call.read = func(_ *pb.Reply, in *wire.Arrays) error {
		y := in.Floats(len(dst))
		if err := checkFinite(y); err != nil {
			return err
		}
		copy(dst, y)
		return nil
	}
	return o.do(call)
}

func (o *operator) Export() (m *backend.Matrix, err error) {
	call := &call{name: "Export", work: o.pass()}
	call.request.Call = &pb.Request_Export{Export: &pb.Export{}}
	call.read = func(_ *pb.Reply, in *wire.Arrays) error {
		m = in.Sparse(o.lower.Size(), o.upper.Size())
		if err := in.Done(); err != nil {
			return err
		}
		return o.checkExport(m)
	}
	if err := o.do(call); err != nil {
		return nil, err
	}
	return m, nil
}

// Close ends the session, at which the plugin releases the storage.
func (o *operator) Close() error {
	o.close()
	o.lower.cache, o.upper.cache = cache{}, cache{}
	return nil
}

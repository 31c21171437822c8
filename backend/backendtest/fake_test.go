package backendtest_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
)

// A fake is csr with every optional interface and at most one fault.
type fake struct {
	fault       string
	scalarsOnly bool
	open, calls atomic.Int64
}

func (f *fake) Name() string {
	if f.fault == "no name" {
		return ""
	}
	return "fake"
}

func (f *fake) Open(ctx context.Context, m *backend.Matrix) (backend.Operator, error) {
	return f.wrap(ctx, m, backend.Scalars(m.Rows), backend.Scalars(m.Cols))
}

func (f *fake) OpenBlocks(ctx context.Context, m *backend.Matrix, lower, upper backend.Layout) (backend.Operator, error) {
	if f.scalarsOnly {
		return nil, errors.ErrUnsupported
	}
	return f.wrap(ctx, m, lower, upper)
}

func (f *fake) wrap(ctx context.Context, m *backend.Matrix, lower, upper backend.Layout) (backend.Operator, error) {
	switch {
	case f.fault == "refuses empty" && m.Rows == 0,
		f.fault == "hides cancellation" && ctx.Err() != nil:
		return nil, errors.New(f.fault)
	case f.fault == "drops small entries":
		m = &backend.Matrix{Rows: m.Rows, Cols: m.Cols, Start: m.Start, Index: m.Index, Value: slices.Clone(m.Value)}
		for i, v := range m.Value {
			if math.Abs(v-1) < 1e-9 {
				m.Value[i] = 1
			}
		}
	}
	op, err := backend.Open(ctx, csr.Backend{}, m, lower, upper)
	if err != nil {
		return nil, err
	}
	if f.open.Add(1) > 1 && f.fault == "one at a time" {
		return nil, errors.New(f.fault)
	}
	return &fakeOperator{Operator: op, fake: f, input: m, blocks: !lower.IsScalar()}, nil
}

type fakeOperator struct {
	backend.Operator
	*fake
	input    *backend.Matrix
	blocks   bool
	exported backend.Matrix
}

func (o *fakeOperator) Faces(dst *backend.Lines, uppers []int32) error {
	o.calls.Add(1)
	err := o.Operator.Faces(dst, uppers)
	switch o.fault {
	case "panic":
		panic(o.fault)
	case "accepts any cell":
		return nil
	case "stale lines":
		dst.End()
	case "repeated cell":
		dst.Cells[1] = dst.Cells[0]
	case "reversed blocks":
		if o.blocks {
			slices.Reverse(dst.Blocks)
		}
	}
	return err
}

func (o *fakeOperator) Cofaces(dst *backend.Lines, lowers []int32) error {
	o.calls.Add(1)
	err := o.Operator.Cofaces(dst, lowers)
	for i := range dst.Len() {
		_, blocks := dst.Line(i)
		if o.fault == "short lines" && len(blocks) > 64 {
			clear(blocks[64:])
		}
	}
	return err
}

func (o *fakeOperator) Eliminate(dst *backend.Changes, pairs []backend.Pair) error {
	o.calls.Add(1)
	if o.fault == "first pair only" {
		pairs = pairs[:min(1, len(pairs))]
	}
	stale := dst.Rows.Len() > 0
	err := o.Operator.Eliminate(dst, pairs)
	switch {
	case o.fault == "wrong coface count":
		dst.CofaceCount[0]++
	case o.fault == "wrong face count":
		dst.FaceCount[0]++
	case o.fault == "stale changes" && stale:
		dst.Rows.End()
	case o.fault == "changes input":
		o.input.Value[0]++
	case o.fault == "hides ErrPivot" && err != nil:
		return errors.New(err.Error())
	case o.fault == "forgets earlier pairs" && err != nil:
		dst.Reset()
	}
	return err
}

func (o *fakeOperator) Apply(dst, x []float64, k int, transpose bool) error {
	o.calls.Add(1)
	before := slices.Clone(dst)
	err := o.Operator.Apply(dst, x, k, transpose)
	switch o.fault {
	case "adds to dst":
		dst[0] += before[0]
	case "changes x":
		clear(x)
	case "accepts any length":
		return nil
	}
	return err
}

func (o *fakeOperator) Export() (*backend.Matrix, error) {
	o.calls.Add(1)
	m, err := o.Operator.Export()
	switch o.fault {
	case "stale export":
		m = o.input
	case "reuses export":
		o.exported, m = *m, &o.exported
	}
	return m, err
}

func (o *fakeOperator) Close() error {
	o.open.Add(-1)
	return o.Operator.Close()
}

func (o *fakeOperator) Prefetch(_ []backend.Pair, faces, neighbours []int32) (newFaces, newNeighbours []int32) {
	if o.fault == "overwrites hints" {
		faces = faces[:0]
	}
	return append(faces, 0), neighbours
}

func (f *fake) SVD(ctx context.Context, a *mat.Dense, full bool) (u *mat.Dense, s []float64, v *mat.Dense, err error) {
	u, s, v, err = backend.SVD(ctx, csr.Backend{}, a, full && f.fault != "thin only")
	if f.fault == "rising values" {
		slices.Reverse(s)
	}
	return u, s, v, err
}

func (f *fake) Mul(ctx context.Context, a, b *mat.Dense) (*mat.Dense, error) {
	p, err := backend.Mul(ctx, csr.Backend{}, a, b)
	if f.fault == "wrong product" {
		p.Scale(2, p)
	}
	return p, err
}

func (f *fake) Fits(rows, _ int) error {
	if f.fault == "refuses small" || f.fault == "limit has a hole" && rows == 1<<16 {
		return errors.New(f.fault)
	}
	return nil
}

// Run pairs each upper cell in turn with its first face.
func (f *fake) Run(ctx context.Context, job *backend.Job, _ func(int)) (*backend.Outcome, error) {
	op, err := csr.Backend{}.Open(ctx, job.Matrix)
	if err != nil {
		return nil, err
	}
	defer op.Close()
	var out backend.Outcome
	var column backend.Lines
	for upper := range int32(job.Matrix.Cols) {
		if err := op.Faces(&column, []int32{upper}); err != nil {
			return nil, err
		}
		if len(column.Cells) > 0 && (out.Whole < job.MaxPairs || f.fault == "ignores limit") {
			out.Pairs = append(out.Pairs, backend.Pair{Upper: upper, Lower: column.Cells[0]})
			if err := op.Eliminate(new(backend.Changes), out.Pairs[out.Whole:]); err != nil {
				return nil, err
			}
			out.Whole++
		}
	}
	if f.fault == "repeats a pair" {
		out.Pairs[1] = out.Pairs[0]
	}
	return &out, nil
}

func (f *fake) Solves(kind backend.Kind) bool {
	return kind <= backend.Normal || f.fault == "claims any kind"
}

// Factor takes the singular value decomposition, which suits every kind.
func (f *fake) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	a := mat.DenseCopyOf(s.Matrix)
	if s.Kind == backend.Normal {
		a.Reset()
		a.Mul(s.Matrix.T(), s.Matrix)
	}
	factor := &fakeFactor{fault: f.fault, ctx: ctx, unknowns: s.Matrix.Cols}
	factor.svd[0].Factorize(a, mat.SVDThin)
	factor.svd[1].Factorize(a.T(), mat.SVDThin)
	singular := s.Kind != backend.Normal && factor.svd[0].Rank(1e-15) < factor.unknowns
	switch {
	case singular && f.fault == "singular is fatal":
		return nil, errors.New(f.fault)
	case singular:
		return nil, backend.ErrSingular
	case f.fault == "changes system":
		s.Matrix.Value[0]++
	}
	return factor, nil
}

type fakeFactor struct {
	fault    string
	ctx      context.Context
	unknowns int
	svd      [2]mat.SVD // of the matrix and of its transpose
}

func (f *fakeFactor) Solve(_ context.Context, dst, b []float64, r backend.Request) (int, error) {
	if err := r.Check(dst, b, f.unknowns); err != nil || r.Width == 0 {
		if f.fault == "solves any length" {
			return 0, nil
		}
		return 0, err
	}
	svd := &f.svd[0]
	if r.Transpose && f.fault != "ignores transpose" {
		svd = &f.svd[1]
	}
	svd.SolveTo(mat.NewDense(f.unknowns, r.Width, dst), mat.NewDense(f.unknowns, r.Width, b), svd.Rank(1e-15))
	for i := range dst {
		switch {
		case f.fault == "first vector only" && i%r.Width > 0:
			dst[i] = 0
		case f.fault == "single precision":
			dst[i] = float64(float32(dst[i]))
		case f.fault == "changes b":
			b[i] = dst[i]
		case f.fault == "factor needs its context":
			return 0, f.ctx.Err()
		}
	}
	return 0, nil
}

func (*fakeFactor) Close() error { return nil }

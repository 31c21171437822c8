// Package workspace holds an operator and its signals while a strategy pairs
// cells one by one. The operator lives on a backend, where a pair is one step of
// Gaussian elimination. Upper cells are its columns and lower cells its rows.
package workspace

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/footprint"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/internal/loss"
	"github.com/morsel/morsel/morse/internal/pivot"
)

const (
	pollWork  = 1 << 15 // about the entries handled between checks of the context
	scanBatch = 256     // columns read in one call
)

// A Workspace is a job under way. Strategies read its fields, and change them
// through its methods only.
type Workspace struct {
	Context context.Context
	Backend backend.Backend
	Job     backend.Job // with the matrix that Op started from
	Op      backend.Operator
	Scalar  bool // every cell has one coordinate
	Scale   *pivot.Scale
	Metric  *loss.Metric
	Signal  []float64 // what the pairs so far have left of the job's

	Out  backend.Outcome
	Rank int // the coordinates paired on either side

	// The last pair: what it changed, its multiplier y = ∂[β,α]⁻¹ s[β], and
	// the faces on which it may have lowered a loss, in the column's order.
	Changes    backend.Changes
	Multiplier []float64
	Eased      []int32

	Gram []float64 // of the column last given to EachLoss

	progress       func(pairs int)
	work           int     // since the context was last checked
	blockStability float64 // what a block pivot must reach for now
	entries        int     // an upper bound on those of Op
	maxEntries     int

	lines    backend.Lines
	cell     [1]int32
	pair     [1]backend.Pair
	inverter small.Inverter
	y        []float64
}

// Run calls a strategy on whole cells. If cells have several coordinates and
// the job is not done, it calls it again with weaker blocks allowed, and last
// with each coordinate as a cell.
func Run(ctx context.Context, b backend.Backend, job *backend.Job, progress func(pairs int), choose func(*Workspace) error) (*backend.Outcome, error) {
	w, err := Open(ctx, b, job, pivot.NewScale(job.Matrix, job.Lower, job.Upper, job.Tolerance))
	if err != nil {
		return nil, err
	}
	defer w.Close()
	w.progress = progress
	err = choose(w)
	blocks := !w.Scalar
	if err == nil && blocks && !w.Done() {
		w.blockStability = weakStability
		err = choose(w)
	}
	w.Out.Whole = len(w.Out.Pairs)
	if err == nil && !w.Done() && (blocks || !w.Scale.Uniform) {
		err = w.finish(choose)
	}
	out := w.Out // a copy, so that the workspace can be collected
	return &out, cmp.Or(err, ctx.Err())
}

// finish counts the doubtful entries among those that were too small to pair,
// and pairs what is left of any blocks by coordinates.
func (w *Workspace) finish(choose func(*Workspace) error) error {
	rest, err := w.Op.Export()
	if err != nil {
		return err
	}
	rest, doubtful := w.Scale.Prune(rest)
	w.Out.Doubtful += doubtful
	if w.Scalar || len(rest.Index) == 0 {
		return nil
	}
	w.Close()
	w.Job.Matrix, w.Job.Lower, w.Job.Upper = rest, backend.Scalars(rest.Rows), backend.Scalars(rest.Cols)
	if err := w.load(); err != nil {
		return err
	}
	return choose(w)
}

// Open returns the workspace of a job whose entries are measured by scale.
func Open(ctx context.Context, b backend.Backend, job *backend.Job, scale *pivot.Scale) (*Workspace, error) {
	w := &Workspace{
		Context: ctx, Backend: b, Job: *job, Scale: scale, blockStability: BlockStability,
		Metric: loss.NewMetric(job.Gram), Signal: mem.Clone(job.Signal),
	}
	w.Out.Pairs = mem.Make[backend.Pair](min(job.MaxPairs, job.MaxRank, job.Lower.Cells(), job.Upper.Cells()))[:0]
	return w, w.load()
}

// load hands the job's matrix to the backend.
func (w *Workspace) load() (err error) {
	job := &w.Job
	w.Scalar = job.Lower.IsScalar() && job.Upper.IsScalar()
	w.entries, w.maxEntries = len(job.Matrix.Index), math.MaxInt
	if job.MaxBytes > 0 {
		w.maxEntries = footprint.MaxEntries(job)
	}
	w.Op, err = backend.Open(w.Context, w.Backend, job.Matrix, job.Lower, job.Upper)
	return err
}

// Close releases the backend's storage.
func (w *Workspace) Close() {
	if w.Op != nil {
		_ = w.Op.Close() // the pairs are checked again when they are factored
	}
}

// Done reports whether the strategy should take no more pairs.
func (w *Workspace) Done() bool {
	return len(w.Out.Pairs) >= w.Job.MaxPairs || w.Rank >= w.Job.MaxRank || w.Out.Filled
}

// Values returns the part of Signal on a lower cell.
func (w *Workspace) Values(lower int32) []float64 {
	l, k := w.Job.Lower, w.Job.Width
	return w.Signal[l.Start(int(lower))*k : l.Start(int(lower)+1)*k]
}

// Column returns the faces of an upper cell and their blocks, valid until the next read.
func (w *Workspace) Column(upper int32) (faces []int32, blocks []float64, err error) {
	w.cell[0] = upper
	if err := w.Op.Faces(&w.lines, w.cell[:]); err != nil {
		return nil, nil, err
	}
	return w.lines.Cells, w.lines.Blocks, w.spend(len(w.lines.Cells))
}

// A Visitor is given a column.
type Visitor func(upper int32, faces []int32, blocks []float64)

// Visit reads the columns of the listed cells.
func (w *Workspace) Visit(uppers []int32, visit Visitor) error {
	if len(uppers) == 0 {
		return nil
	}
	if err := w.Op.Faces(&w.lines, uppers); err != nil {
		return err
	}
	for n, upper := range uppers {
		faces, blocks := w.lines.Line(n)
		visit(upper, faces, blocks)
	}
	return w.spend(len(w.lines.Cells))
}

// Scan reads every column.
func (w *Workspace) Scan(visit Visitor) (err error) {
	if w.Scalar && len(w.Out.Pairs) == 0 {
		// The job's matrix is still true. Read that, while an empty request
		// has the backend build its own storage on another core.
		par.Do(func() { err = w.Op.Faces(new(backend.Lines), nil) }, func() {
			for upper := range w.Job.Matrix.Cols {
				if w.Job.Width == 1 {
					spmat.FetchAhead(w.Signal, w.Job.Matrix, upper)
				}
				faces, values := w.Job.Matrix.Column(upper)
				visit(int32(upper), faces, values)
			}
		})
		return cmp.Or(err, w.Context.Err())
	}
	for batch := range slices.Chunk(spmat.Range(w.Job.Upper.Cells()), scanBatch) {
		if err := w.Visit(batch, visit); err != nil {
			return err
		}
	}
	return nil
}

// spend counts work, and now and then reports progress and checks the context.
func (w *Workspace) spend(work int) error {
	w.work += work + 1
	if w.work < pollWork {
		return nil
	}
	w.work = 0
	if w.progress != nil {
		w.progress(len(w.Out.Pairs))
	}
	return w.Context.Err()
}

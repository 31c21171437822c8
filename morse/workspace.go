package morse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// A Workspace is the operator and the signal that a [Strategy] reduces. The
// signal lives on the lower cells, in either mode: when cycles are kept, the
// operator is the transposed boundary. A workspace is valid during one call of
// Choose and is not safe for concurrent use.
type Workspace struct {
	ctx      context.Context
	backend  backend.Backend
	job      backend.Job // with the operator that this workspace started from
	progress func(pairs int)

	op     backend.Operator
	scalar bool
	scale  *pivot.Scale
	metric metric
	signal []float64

	blockStability float64 // what a block pivot must reach for now

	out    *backend.Outcome
	rank   int
	work   int // since the context was last checked
	budget budget

	// The last pair: what it changed, the multiple of its column that it took
	// from the signals, and the faces on which that may have lowered a loss.
	changes    backend.Changes
	multiplier []float64
	eased      []int32

	lines    backend.Lines
	cell     [1]int32
	pair     [1]backend.Pair
	inverter small.Inverter
	gram, y  []float64
}

// pollWork is about the number of entries updated between checks of the context.
const pollWork = 1 << 15

func openWorkspace(ctx context.Context, b backend.Backend, job *backend.Job, scale *pivot.Scale) (*Workspace, error) {
	w := &Workspace{
		ctx: ctx, backend: b, job: *job, scale: scale, blockStability: blockStability,
		metric: newMetric(job.Gram), signal: mem.Clone(job.Signal), out: new(backend.Outcome),
	}
	w.out.Pairs = make([]backend.Pair, 0, min(job.MaxPairs, job.MaxRank, job.Lower.Cells(), job.Upper.Cells()))
	return w, w.open()
}

func (w *Workspace) open() (err error) {
	job := &w.job
	w.scalar = job.Lower.IsScalar() && job.Upper.IsScalar()
	w.budget = newBudget(job)
	w.op, err = backend.Open(w.ctx, w.backend, job.Matrix, job.Lower, job.Upper)
	return err
}

// split reopens what is left with a cell for each coordinate. It reports
// whether anything is left.
func (w *Workspace) split() (bool, error) {
	rest, err := w.op.Export()
	if err != nil {
		return false, err
	}
	rest, doubtful := w.scale.Prune(rest)
	if w.out.Doubtful += doubtful; len(rest.Index) == 0 {
		return false, nil
	}
	if err := w.op.Close(); err != nil {
		return false, err
	}
	w.job.Matrix, w.job.Lower, w.job.Upper = rest, backend.Scalars(rest.Rows), backend.Scalars(rest.Cols)
	return true, w.open()
}

func (w *Workspace) close() {
	if w.op != nil {
		_ = w.op.Close() // the pairs are checked again when they are factored
	}
}

// Uppers returns the number of upper cells, paired or not.
func (w *Workspace) Uppers() int { return w.job.Upper.Cells() }

// Lowers returns the number of lower cells, paired or not.
func (w *Workspace) Lowers() int { return w.job.Lower.Cells() }

// Seed returns the seed for the strategy's random choices.
func (w *Workspace) Seed() uint64 { return w.job.Seed }

// Done reports whether the strategy should take no more pairs.
func (w *Workspace) Done() bool {
	return len(w.out.Pairs) >= w.job.MaxPairs || w.rank >= w.job.MaxRank || w.out.Filled
}

// Signal returns the values that the signals now have on a lower cell, or nil
// if there is no such cell. The caller must not change them.
func (w *Workspace) Signal(lower int) []float64 {
	if lower < 0 || lower >= w.Lowers() {
		return nil
	}
	return w.values(int32(lower))
}

func (w *Workspace) values(lower int32) []float64 {
	l, k := w.job.Lower, w.job.Width
	return w.signal[l.Start(int(lower))*k : l.Start(int(lower)+1)*k]
}

// Cofaces appends to dst, in order, the upper cells that have lower as a face now.
func (w *Workspace) Cofaces(dst []int, lower int) ([]int, error) {
	if err := w.read(w.op.Cofaces, lower); err != nil {
		return dst, err
	}
	first := len(dst)
	for _, c := range w.lines.Cells {
		dst = append(dst, int(c))
	}
	slices.Sort(dst[first:])
	return dst, nil
}

// read reads one line into w.lines.
func (w *Workspace) read(read func(*backend.Lines, []int32) error, cell int) error {
	w.cell[0] = int32(min(max(cell, -1), math.MaxInt32))
	if err := read(&w.lines, w.cell[:]); err != nil {
		return err
	}
	return w.spend(len(w.lines.Cells))
}

// Pair takes one of the moves that [Workspace.Moves] lists.
func (w *Workspace) Pair(upper, lower int) error {
	if w.Done() {
		return errors.New("the strategy took a pair after the workspace was done")
	}
	moves, err := w.Moves(nil, upper)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(moves, func(m Move) bool { return m.Lower == lower }) {
		return fmt.Errorf("pair (%d, %d): %w", upper, lower, backend.ErrPivot)
	}
	return w.take(int32(upper), int32(lower))
}

func (w *Workspace) rowScale(lower int32) float64 { return w.scale.Row(w.job.Lower.Start(int(lower))) }

func (w *Workspace) colScale(upper int32) float64 { return w.scale.Col(w.job.Upper.Start(int(upper))) }

// spend counts work, and now and then reports progress and checks the context.
func (w *Workspace) spend(work int) error {
	if w.work += work + 1; w.work < pollWork {
		return nil
	}
	if w.work = 0; w.progress != nil {
		w.progress(len(w.out.Pairs))
	}
	return w.ctx.Err()
}

// scan calls fn with the column of every upper cell.
func (w *Workspace) scan(fn func(upper int32, faces []int32, blocks []float64)) error {
	if w.scalar && len(w.out.Pairs) == 0 {
		return w.scanStart(fn)
	}
	const batch = 256
	var lines backend.Lines
	cells := make([]int32, 0, batch)
	for first := 0; first < w.Uppers(); first += batch {
		cells = cells[:0]
		for cell := first; cell < min(first+batch, w.Uppers()); cell++ {
			cells = append(cells, int32(cell))
		}
		if err := w.visitColumns(&lines, cells, fn); err != nil {
			return err
		}
	}
	return nil
}

// scanStart is scan before the first pair. It reads the job's matrix while the
// backend, which may do so on first use, builds its own storage.
func (w *Workspace) scanStart(fn func(upper int32, faces []int32, blocks []float64)) (err error) {
	par.Do(func() { err = w.op.Faces(new(backend.Lines), nil) }, func() {
		for upper := range w.Uppers() {
			if w.job.Width == 1 {
				spmat.FetchAhead(w.signal, w.job.Matrix, upper)
			}
			faces, values := w.job.Matrix.Column(upper)
			fn(int32(upper), faces, values)
		}
	})
	if err != nil {
		return err
	}
	return w.ctx.Err()
}

// visitColumns calls fn with the column of each listed cell.
func (w *Workspace) visitColumns(lines *backend.Lines, cells []int32, fn func(upper int32, faces []int32, blocks []float64)) error {
	if len(cells) == 0 {
		return nil
	}
	if err := w.op.Faces(lines, cells); err != nil {
		return err
	}
	for n, cell := range cells {
		faces, blocks := lines.Line(n)
		fn(cell, faces, blocks)
	}
	return w.spend(len(lines.Cells))
}

// takePlanned hands what is left of the job to plan, and takes the pairs that it
// returns. It does nothing while cells have several coordinates.
func (w *Workspace) takePlanned(plan func(ctx context.Context, b backend.Backend, rest *backend.Job) ([]backend.Pair, error)) error {
	if !w.scalar {
		return nil
	}
	m, err := w.op.Export()
	if err != nil {
		return err
	}
	rest := w.job
	rest.Matrix, _ = w.scale.Prune(m)
	rest.Signal = w.signal
	rest.MaxPairs -= len(w.out.Pairs)
	rest.MaxRank -= w.rank
	pairs, err := plan(w.ctx, w.backend, &rest)
	for ; err == nil && len(pairs) > 0 && !w.Done(); pairs = pairs[1:] {
		err = w.take(pairs[0].Upper, pairs[0].Lower)
	}
	return err
}

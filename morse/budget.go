package morse

import (
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
)

// The cost of a sparse workspace, with the slack of pooled storage and of
// garbage collection, and the strategy's own state.
const (
	bytesPerLine  = 128
	bytesPerEntry = 136
	freeEntries   = 3 // of each column, which its line pays for
)

// A budget bounds the entries of an operator. Pairs add to an upper bound, and
// the entries are counted only when that passes the limit, so that counting
// costs no more than the eliminations since the last count.
type budget struct{ entries, limit int }

// heldBytes returns the size of a complex and a signal.
func heldBytes(c *chain.Complex, s *chain.Signal) int64 {
	size := 8 * int64(len(s.Values))
	for n := range c.Dim() + 1 {
		size += 16*int64(len(c.Boundary(n).Index)) + 8*int64(c.Size(n)) // with the cells' vertices
	}
	return size
}

func lineBytes(job *backend.Job) int64 {
	return bytesPerLine*int64(job.Matrix.Rows+job.Matrix.Cols) + 8*int64(len(job.Signal))
}

// startBytes returns the size of a job's workspace before any fill.
func startBytes(job *backend.Job) int64 {
	return lineBytes(job) + bytesPerEntry*int64(max(0, len(job.Matrix.Index)-freeEntries*job.Matrix.Cols))
}

func newBudget(job *backend.Job) budget {
	b := budget{len(job.Matrix.Index), math.MaxInt}
	if job.MaxBytes > 0 {
		b.limit = freeEntries*job.Matrix.Cols + int((job.MaxBytes-lineBytes(job))/bytesPerEntry)
	}
	return b
}

// recount counts the entries, and ends the job if they have grown to near the limit.
func (w *Workspace) recount() error {
	b := &w.budget
	b.entries = 0
	err := w.scan(func(_ int32, _ []int32, blocks []float64) { b.entries += len(blocks) })
	room := b.limit / 8
	if w.out.Filled = b.entries > b.limit-room && b.entries > len(w.job.Matrix.Index); !w.out.Filled {
		b.entries = min(b.entries, b.limit-room)
	}
	return err
}

package morse

import (
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/footprint"
)

type budget struct{ entries, limit int }

func startBytes(job *backend.Job) int64 { return footprint.Job(job) }

func newBudget(job *backend.Job) budget {
	b := budget{len(job.Matrix.Index), math.MaxInt}
	if job.MaxBytes > 0 {
		b.limit = int(footprint.PairByPair.MaxEntries(job.Matrix, job.MaxBytes-footprint.Value*int64(len(job.Signal))))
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

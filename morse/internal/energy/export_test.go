package energy

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

func systemOf(job *backend.Job) system {
	return newSystem(job, spmat.Range(job.Matrix.Rows), spmat.Range(job.Matrix.Cols))
}

// Joiner returns the weighed signals of a job on a graph, and a function that
// takes an edge and returns what the clusters say it adds.
func Joiner(job *backend.Job) (signals []float64, join func(edge int) (rank int, square float64)) {
	s := systemOf(job)
	c := newClusters(&s, job.Lower, job.Upper)
	return s.residual, func(edge int) (int, float64) {
		e := c.try(edge, false)
		if e.rank == 0 {
			return 0, 0
		}
		c.join(edge)
		return e.rank, e.cost * float64(e.rank)
	}
}

// Settled returns the relaxation's scores after many sweeps over the given cells.
func Settled(job *backend.Job, taken []int32) (score func(cell int) float64) {
	r := newRelaxation(systemOf(job), job.Upper, nil)
	for _, cell := range taken {
		r.mark(int(cell))
	}
	for range 100 {
		r.sweep(true)
	}
	return r.score
}

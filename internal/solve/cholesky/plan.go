// Package cholesky factors sparse symmetric positive semidefinite matrices.
package cholesky

import (
	"context"
	"errors"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

const (
	// MaxWork is the most multiplications that are worth waiting for.
	MaxWork = 4e11

	// maxEntries keeps a factor within 4 GiB.
	maxEntries = 1 << 29

	// maxWidth keeps a panel in the cache while it updates another.
	maxWidth = 32
)

// ErrCostly reports a factor that would take too much time or memory.
var ErrCostly = errors.New("sparse Cholesky factor is too large")

// A Plan is the order and the pattern of a factor.
type Plan struct {
	// Work is the number of multiplications that factoring takes.
	Work float64

	a       *backend.Matrix
	order   []int32 // the columns of a in order of elimination
	at      []int32 // the inverse of order
	panels  []panel
	panelOf []int32 // by position
	entries int
}

// A panel is a run of columns of the factor that are stored in full over one
// list of rows, column after column.
type panel struct {
	rows          []int32 // rising; the first are the panel's own columns
	width, offset int
}

// panelWork returns the multiplications spent on a run of dense columns with
// the given number of rows below them.
func panelWork(width, below int) float64 {
	top, bottom := float64(width+below), float64(below)
	return (top*top*top - bottom*bottom*bottom) / 6
}

// Analyze plans the factor of a, whose pattern must be symmetric. It returns
// ErrCostly if the factor would take more than maxWork multiplications.
func Analyze(ctx context.Context, a *backend.Matrix, maxWork float64) (*Plan, error) {
	order, ends, err := minimumDegree(ctx, a, maxWork)
	if err != nil {
		return nil, err
	}
	p := &Plan{a: a, order: order, at: spmat.Positions(order, a.Cols), panelOf: make([]int32, a.Cols)}
	runOf := make([]int32, a.Cols)
	var first int32
	for run, end := range ends {
		for ; first < end; first++ {
			runOf[first] = int32(run)
		}
	}
	inherited := make([][][]int32, len(ends)) // the rows that earlier runs leave to each
	seen := make([]int32, a.Cols)
	var rows []int32
	first = 0
	for run, end := range ends {
		rows = rows[:0]
		add := func(i int32) {
			if i >= end && seen[i] != end {
				seen[i], rows = end, append(rows, i)
			}
		}
		for j := first; j < end; j++ {
			rows = append(rows, j)
			column, _ := a.Column(int(order[j]))
			for _, i := range column {
				add(p.at[i])
			}
		}
		for _, list := range inherited[run] {
			for _, i := range list {
				add(i)
			}
		}
		slices.Sort(rows)
		kept, width := slices.Clone(rows), int(end-first)
		if below := kept[width:]; len(below) > 0 {
			parent := runOf[below[0]]
			inherited[parent] = append(inherited[parent], below)
		}
		p.addRun(kept, width)
		if p.Work > maxWork || p.entries > maxEntries {
			return nil, ErrCostly
		}
		first = end
	}
	return p, nil
}

// addRun cuts a run of columns with one pattern into panels.
func (p *Plan) addRun(rows []int32, width int) {
	p.Work += panelWork(width, len(rows)-width)
	for width > 0 {
		w := min(width, maxWidth)
		for _, j := range rows[:w] {
			p.panelOf[j] = int32(len(p.panels))
		}
		p.panels = append(p.panels, panel{rows: rows, width: w, offset: p.entries})
		p.entries += w * len(rows)
		rows, width = rows[w:], width-w
	}
}

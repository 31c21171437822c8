// Package cholesky factors sparse symmetric positive semidefinite matrices.
//
// The order is approximate minimum degree (Amestoy, Davis and Duff, 1996). The
// factor A = LLᵀ is left-looking and supernodal (Ng and Peyton, 1993): a run of
// columns of L with one pattern, a supernode, is stored and updated as dense
// panels. The result is the same at any thread count.
package cholesky

import (
	"context"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

const (
	// maxEntries keeps a factor within 4 GiB.
	maxEntries = 1 << 29

	// maxWidth keeps a panel in the cache while it updates another.
	maxWidth = 32
)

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
// the given number of rows below them. A dense matrix of size n takes n³/6.
func panelWork(width, below int) float64 {
	top, bottom := float64(width+below), float64(below)
	return (top*top*top - bottom*bottom*bottom) / 6
}

// Analyze plans the factor of a, whose pattern must be symmetric. It keeps the
// columns of each cell together, and the zero Layout is a cell for each column.
// It returns [backend.ErrCostly] if the factor would take more than maxWork
// multiplications.
func Analyze(ctx context.Context, a *backend.Matrix, cells backend.Layout, maxWork float64) (*Plan, error) {
	if cells.Cells() == 0 {
		cells = backend.Scalars(a.Cols)
	}
	order, ends, err := minimumDegree(ctx, a, cells, maxWork)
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

	// Symbolic factorisation: the rows of a run are those of its columns of a,
	// and those of its children in the elimination tree. The parent of a run
	// is the one that holds its first row below the diagonal block.
	inherited := make([][][]int32, len(ends))
	seenBy := make([]int32, a.Cols) // the end of the last run that has each row
	var rows []int32
	first = 0
	for run, end := range ends {
		rows = rows[:0]
		add := func(i int32) {
			if i >= end && seenBy[i] != end {
				seenBy[i] = end
				rows = append(rows, i)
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
		below := kept[width:]
		if len(below) > 0 {
			parent := runOf[below[0]]
			inherited[parent] = append(inherited[parent], below)
		}
		p.addRun(kept, width)
		if p.Work > maxWork || p.entries > maxEntries {
			return nil, backend.ErrCostly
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

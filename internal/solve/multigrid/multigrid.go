// Package multigrid solves dᵀd x = b in near-linear time where d is like the
// incidence matrix of a graph with any signs and weights.
//
// Nodes of low degree are eliminated exactly. The others are aggregated in
// about fours, and each level takes up to two steps of flexible conjugate
// gradients on the next: a K-cycle, with Gauss–Seidel smoothing.
package multigrid

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/cholesky"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// coarsest is the size of a level that is factored.
	coarsest = 300

	// factorWork bounds the multiplications, for each entry of d, that go
	// into factoring a larger level that cannot be coarsened.
	factorWork = 2000
)

// A Solver is a hierarchy of levels. It is safe for concurrent use.
type Solver struct {
	levels   []level
	grounded []float64 // from the caller's scaling to that of the first level
	scratch  sync.Pool // of *[]vectors
}

// A level is a matrix scaled to a unit diagonal. One of lower, eliminated and
// factor is set, and says how it is solved.
type level struct {
	n     int
	up    *split // the prolongation from the next level
	lower *split // minus the strict lower triangle
	steps int    // of conjugate gradients, when a finer level calls

	eliminated []int32
	factor     *cholesky.Factor
}

// Suits reports whether nearly all of the matrix with the transpose dt comes
// from edges: rows with at most two entries, of one magnitude once the columns
// are multiplied by lengths.
func Suits(dt *backend.Matrix, lengths []float64) bool {
	var odd float64
	for e := range dt.Cols {
		ends, v := dt.Column(e)
		if len(ends) < 2 {
			continue
		}
		u := math.Abs(v[0]) * lengths[ends[0]]
		if len(ends) > 2 || !negligible(u-math.Abs(v[1])*lengths[ends[1]], u) {
			odd += float64(len(ends)) * float64(len(ends))
		}
	}
	tiny := func(l float64) bool { return l != 0 && l < 1e-60 }
	return odd <= 0.1*float64(len(dt.Index)) && len(dt.Index) < math.MaxInt32/8 && !slices.ContainsFunc(lengths, tiny)
}

// New returns the solver for d, which has the transpose dt and columns of
// length 1 or 0. The lengths, about 1 at most, are those for which it [Suits].
// It is quick only if columns that meet have numbers close to each other.
// It fails with [backend.ErrCostly] if too much of d is unlike a graph after all.
func New(ctx context.Context, d, dt *backend.Matrix, lengths []float64) (*Solver, error) {
	g := normal(d, dt, lengths)
	g.ground()
	scales := g.scales()
	s := &Solver{grounded: mem.Make[float64](g.len())}
	for i, f := range scales {
		s.grounded[i] = f * lengths[i]
	}
	for g.len() > coarsest && !g.mostlySeam() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var l level
		l, g, scales = coarsen(g, scales)
		s.levels = append(s.levels, l)
	}
	f, err := cholesky.New(ctx, g.matrix(scales), factorWork*float64(len(d.Index))+coarsest*coarsest*coarsest, 1e-11)
	if err != nil {
		return nil, err
	}
	s.levels = append(s.levels, level{n: g.len(), factor: f})
	s.schedule()
	s.scratch.New = func() any { return s.newVectors() }
	return s, nil
}

// coarsen returns the level of g, and the next graph with its scales.
func coarsen(g *graph, scales []float64) (level, *graph, []float64) {
	l := level{n: g.len()}
	if coarse, kept := g.independent(); len(kept) <= g.len()*4/5 {
		next := g.eliminate(coarse, kept)
		nextScales := next.scales()
		l.eliminated = make([]int32, 0, g.len()-len(kept))
		for i, c := range coarse {
			if c < 0 {
				l.eliminated = append(l.eliminated, int32(i))
			}
		}
		room := func(b *block) int { return int(b.rows.to-b.rows.from) * (1 + lowDegree) / 2 }
		l.up = newSplit(follow(coarse), room, func(i int32, b *block) {
			if c := coarse[i]; c >= 0 {
				b.add(i, c, nextScales[c]/scales[i])
				return
			}
			to, values := g.arcs(i)
			for p, j := range to {
				b.add(i, coarse[j], -values[p]*scales[i]*nextScales[coarse[j]])
			}
		})
		return l, next, nextScales
	}
	l.lower = g.lower(scales)
	a, next := g.aggregate()
	if a.count > g.len()*9/10 { // no progress, so smoothing has to do
		a.coarse, next = mem.Filled[int32](g.len(), -1), new(graph)
	}
	nextScales := next.scales()
	l.up = newSplit(follow(a.coarse), func(b *block) int { return int(b.rows.to - b.rows.from) }, func(i int32, b *block) {
		if c := a.coarse[i]; c >= 0 {
			b.add(i, c, a.sign[i]*nextScales[c]/scales[i])
		}
	})
	return l, next, nextScales
}

// follow cuts a prolongation into blocks. Coarse nodes are numbered in the
// order of fine ones, so a block takes those that begin in its rows.
func follow(coarse []int32) []block {
	blocks := cut(len(coarse))
	var begun int32
	for p := range blocks {
		b := &blocks[p]
		b.cols.from = begun
		for _, c := range coarse[b.rows.from:b.rows.to] {
			if c == begun {
				begun++
			}
		}
		b.cols.to = begun
	}
	return blocks
}

// lower returns minus the strict lower triangle of the scaled matrix, for an
// order in which the nodes that border on an earlier block come last. Their
// rows are the cross links, so blocks can be smoothed side by side.
func (g *graph) lower(scales []float64) *split {
	blocks, late := cut(g.len()), make([]bool, g.len())
	(&split{blocks: blocks}).each(func(b *block) {
		for i := b.rows.from; i < b.rows.to; i++ {
			to, _ := g.arcs(i)
			first := i
			for _, j := range to {
				first = min(first, j)
			}
			late[i] = first < b.rows.from
		}
	})
	room := func(b *block) (arcs int) {
		for i := b.rows.from; i < b.rows.to; i++ {
			arcs += g.degree(i)
		}
		return arcs / 2
	}
	return newSplit(blocks, room, func(i int32, b *block) {
		to, values := g.arcs(i)
		for p, j := range to {
			if late[i] && (j < i || !late[j]) {
				b.cross = append(b.cross, link{i, j, -values[p] * scales[i] * scales[j]})
			} else if j < i && !late[j] {
				b.links = append(b.links, link{i, j, -values[p] * scales[i] * scales[j]})
			}
		}
	})
}

// matrix returns the scaled matrix, exactly symmetric.
func (g *graph) matrix(scales []float64) *backend.Matrix {
	var terms []spmat.Triplet
	for i := range int32(g.len()) {
		terms = append(terms, spmat.Triplet{Row: i, Col: i, Value: 1})
		to, values := g.arcs(i)
		for p, j := range to {
			if v := values[p] * scales[i] * scales[j]; j < i {
				terms = append(terms, spmat.Triplet{Row: i, Col: j, Value: v}, spmat.Triplet{Row: j, Col: i, Value: v})
			}
		}
	}
	return spmat.FromTriplets(g.len(), g.len(), terms)
}

// schedule gives a level two steps where the work still falls geometrically.
func (s *Solver) schedule() {
	visits, allowance := 1, 0.0
	for p := range s.levels {
		l := &s.levels[p]
		if l.lower == nil {
			continue
		}
		l.steps = 1
		if size := float64(l.lower.size()); allowance == 0 {
			allowance = size
		} else if allowance *= 0.8; 2*float64(visits)*size <= allowance {
			l.steps, visits = 2, 2*visits
		}
	}
}

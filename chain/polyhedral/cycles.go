package polyhedral

import (
	"context"
	"fmt"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/internal/graph"
	"github.com/morsel/morsel/chain/internal/limit"
)

// FillCycles returns the vertices and edges of g with a polygon in each cycle
// that has at most the given number of edges and no chord. The edges must be in
// this package's order and orientation. They and the vertices keep their
// positions, names and inner products, so a signal on them fits the result.
//
// It fails with [ErrTooLarge], before storing them, if the cycles have more than
// 2²⁵ sides plus 128 for each edge, or if the search for them takes more than
// 2²⁸ steps plus 8192 for each edge.
func FillCycles(ctx context.Context, g *chain.Complex, longest int) (*chain.Complex, error) {
	if longest < 3 {
		return nil, fmt.Errorf("cycles of at most %d edges: the shortest have 3", longest)
	}
	ends, err := graph.Edges(g)
	if err != nil {
		return nil, err
	}
	n := g.Cells(0)
	s := cycleSearch{
		neighbours: graph.Neighbours(n, ends), longest: longest, maxSteps: 1<<28 + 4096*int64(len(ends)),
		closes: make([]bool, n), blocked: make([]int32, n),
	}
	room, size := limit.For(len(ends)), len(ends)
	err = s.run(ctx, func(cycle []int32) error {
		size += len(cycle)
		return room.Spend(1, len(cycle))
	})
	if err == nil && size > MaxCorners {
		err = fmt.Errorf("%w: it has more than %d corners", ErrTooLarge, MaxCorners)
	}
	if err == nil {
		err = room.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("cycles of at most %d edges: %w", longest, err)
	}
	e := Elements{Shapes: chain.Shapes{Vertices: append(make([]int32, 0, size), ends...), Width: 2}}
	err = s.run(ctx, func(cycle []int32) error {
		e.Add(Polygon, cycle...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	filled, err := New(ctx, n, &e, chain.Vertices{})
	if err != nil {
		return nil, err
	}
	return graph.WithSkeleton(filled, g)
}

// A cycleSearch grows chordless paths from a root. The root of a cycle is its
// vertex with the most neighbours, so that no path runs through a larger hub.
type cycleSearch struct {
	neighbours      *graph.Lists
	longest         int
	steps, maxSteps int64

	closes  []bool  // the neighbours of the root
	blocked []int32 // for each vertex, its neighbours inside the path
	path    []int32
	untried [][]int32 // the neighbours left to try at each vertex of the path
}

func (s *cycleSearch) run(ctx context.Context, visit func(cycle []int32) error) error {
	s.steps = 0
	for root := range int32(len(s.closes)) {
		for _, v := range s.neighbours.Of(root) {
			s.closes[v] = true
		}
		if err := s.from(ctx, root, visit); err != nil {
			return err
		}
		for _, v := range s.neighbours.Of(root) {
			s.closes[v] = false
		}
	}
	return nil
}

func (s *cycleSearch) from(ctx context.Context, root int32, visit func(cycle []int32) error) error {
	s.path, s.untried = append(s.path[:0], root), append(s.untried[:0], s.neighbours.Of(root))
	most := len(s.untried[0])
	for len(s.path) > 0 {
		s.steps++
		if s.steps%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if s.steps > s.maxSteps {
			return fmt.Errorf("%w: the search takes more than %d steps", ErrTooLarge, s.maxSteps)
		}
		k := len(s.path) - 1
		if len(s.untried[k]) == 0 {
			if k > 0 {
				s.block(s.path[k], -1)
			}
			s.path, s.untried = s.path[:k], s.untried[:k]
			continue
		}
		v := s.untried[k][0]
		s.untried[k] = s.untried[k][1:]
		next := s.neighbours.Of(v)
		switch {
		case len(next) > most || len(next) == most && v <= root:
		case s.blocked[v] > 1: // v is on the path, or would make a chord
		case k > 0 && s.closes[v]:
			if s.path[1] < v {
				if err := visit(append(s.path, v)); err != nil {
					return err
				}
			}
		case k+3 <= s.longest:
			s.block(v, 1)
			s.path, s.untried = append(s.path, v), append(s.untried, next)
		}
	}
	return nil
}

func (s *cycleSearch) block(v, change int32) {
	s.blocked[v] += 2 * change
	for _, u := range s.neighbours.Of(v) {
		s.blocked[u] += change
	}
}

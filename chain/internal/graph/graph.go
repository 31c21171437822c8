// Package graph groups cells by a vertex, and reads the edges of a complex as adjacency lists.
package graph

import (
	"cmp"
	"errors"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// Lists holds a rising list for each vertex.
type Lists struct{ start, items []int32 }

// Of returns the list of vertex v.
func (l *Lists) Of(v int32) []int32 { return l.items[l.start[v]:l.start[v+1]] }

// Starts returns, for each v from 0 to n, how many of count items have a vertex below v.
func Starts(n, count int, vertex func(item int) int32) []int32 {
	start := mem.Make[int32](n + 1)
	for i := range count {
		start[vertex(i)+1]++
	}
	for v := range n {
		start[v+1] += start[v]
	}
	return start
}

// group lists count items by their vertex, with a counting sort.
func group(n, count int, vertex func(item int) int32) *Lists {
	l := &Lists{Starts(n, count, vertex), mem.Make[int32](count)}
	next := slices.Clone(l.start)
	for i := range count {
		v := vertex(i)
		l.items[next[v]] = int32(i)
		next[v]++
	}
	return l
}

// Order returns count items in the order of their vertices, of which there are n.
// Those of one vertex are ordered by compare, and equal ones stay as they are.
func Order(n, count int, vertex func(item int) int32, compare func(i, j int32) int) []int32 {
	l := group(n, count, vertex)
	par.For(n, 1<<12, func(from, to int) {
		for v := from; v < to; v++ {
			slices.SortFunc(l.Of(int32(v)), func(i, j int32) int { return cmp.Or(compare(i, j), cmp.Compare(i, j)) })
		}
	})
	return l.items
}

// Edges returns the two ends of each edge of c. It fails unless the edges are
// those of a simplicial complex, in its order and orientation.
func Edges(c *chain.Complex) ([]int32, error) {
	if c == nil {
		return nil, errors.New("complex is nil")
	}
	if c.Cells(1) == 0 {
		return nil, nil
	}
	shapes := c.Degree(1).Shapes
	if shapes == nil || len(shapes.Vertices) != 2*c.Cells(1) || !c.IsScalar() {
		return nil, errors.New("complex does not list its edges by their two vertices")
	}
	ends := shapes.Vertices
	for p := 0; p < len(ends); p += 2 {
		if ends[p] < 0 || ends[p] >= ends[p+1] || int(ends[p+1]) >= c.Cells(0) || p > 0 && slices.Compare(ends[p-2:p], ends[p:p+2]) >= 0 {
			return nil, errors.New("edges are not distinct, in lexicographic order and oriented by increasing vertex")
		}
	}
	return ends, nil
}

// Higher lists the higher neighbours of each of n vertices, given the result of [Edges].
func Higher(n int, ends []int32) *Lists { return lists(n, ends, 2) }

// Neighbours is like [Higher] for all neighbours.
func Neighbours(n int, ends []int32) *Lists { return lists(n, ends, 1) }

func lists(n int, ends []int32, step int) *Lists {
	l := group(n, len(ends)/step, func(i int) int32 { return ends[i*step] })
	for k, i := range l.items {
		l.items[k] = ends[(int(i)*step)^1] // the other end of the edge
	}
	return l
}

// WithSkeleton returns filled, which has the vertices and edges of graph, with
// the names and inner products that those have in graph.
func WithSkeleton(filled, graph *chain.Complex) (*chain.Complex, error) {
	degrees := make([]chain.Degree, filled.Dim()+1)
	for n := range degrees {
		degrees[n] = filled.Degree(n)
		if n < 2 {
			degrees[n] = graph.Degree(n)
		}
	}
	return chain.Assemble(degrees, graph.Vertices())
}

// Package graph reads the vertices and edges of a complex as adjacency lists.
package graph

import (
	"errors"
	"slices"

	"github.com/morsel/morsel/chain"
)

// Lists holds a rising list of vertices for each vertex.
type Lists struct{ start, heads []int32 }

// Of returns the list of vertex v.
func (l *Lists) Of(v int32) []int32 { return l.heads[l.start[v]:l.start[v+1]] }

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
	next, heads := make([]int32, n+2), make([]int32, len(ends)/step)
	for p := 0; p < len(ends); p += step {
		next[ends[p]+2]++
	}
	for v := range n {
		next[v+2] += next[v+1]
	}
	for p := 0; p < len(ends); p += step {
		heads[next[ends[p]+1]] = ends[p^1]
		next[ends[p]+1]++
	}
	return &Lists{next[:n+1], heads}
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

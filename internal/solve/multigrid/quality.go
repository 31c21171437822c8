package multigrid

import (
	"math"
	"slices"

	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// Aggregates of up to checked nodes are tested if their diagonal entries
	// differ by more than the factor uneven.
	checked, uneven = 16, 3

	// costPerArc times its mean degree bounds the cost of an aggregate.
	costPerArc = 2.5
)

// dissolvePoor splits the aggregates of second that cost too much into those of
// first. Pairing judges one link at a time, and so can join two heavy nodes
// through light ones, which leaves an error that no level sees.
func (g *graph) dissolvePoor(first grouping, second *grouping) {
	both := first.then(*second)
	head, next := both.members()
	const unnumbered, poor = -1, -2
	numbers := mem.Filled[int32](second.count, unnumbered)
	var nodes []int32
	for c, i := range head {
		for nodes = nodes[:0]; i >= 0; i = next[i] {
			nodes = append(nodes, i)
		}
		if !g.sound(nodes, both) {
			numbers[c] = poor
		}
	}
	second.count = 0
	for p, c := range second.coarse {
		switch {
		case c == none:
		case numbers[c] >= 0:
			second.coarse[p] = numbers[c]
		default:
			second.coarse[p] = int32(second.count)
			if numbers[c] != poor {
				numbers[c] = int32(second.count)
			}
			second.count++
		}
	}
}

// sound reports whether an aggregate costs at most μ, the greatest cost. With
// its own Laplacian A and the masses m of its nodes, that is
//
//	μA − diag(m) + mmᵀ/Σm ⪰ 0.
//
// Constants are in the kernel, so the heaviest node is held at zero, and
// Gaussian elimination on the rest must meet only positive pivots.
func (g *graph) sound(nodes []int32, a grouping) bool {
	if len(nodes) <= 2 || len(nodes) > checked {
		return true
	}
	total, lightest, arcs := 0.0, math.Inf(1), 0
	for p, i := range nodes {
		total += g.diagonal[i]
		lightest = min(lightest, g.diagonal[i])
		arcs += g.degree(i)
		if g.diagonal[i] > g.diagonal[nodes[0]] {
			nodes[0], nodes[p] = i, nodes[0]
		}
	}
	if g.diagonal[nodes[0]] <= uneven*lightest {
		return true
	}
	cost := costPerArc * float64(arcs) / float64(len(nodes))
	var m [checked][checked]float64
	for p := 1; p < len(nodes); p++ {
		i := nodes[p]
		for q, j := range nodes {
			m[p][q] = g.diagonal[i] / total * g.diagonal[j]
		}
		m[p][p] -= g.diagonal[i]
		to, values := g.arcs(i)
		for q, j := range to {
			if a.coarse[j] == a.coarse[i] {
				w := cost * max(-values[q]*a.sign[i]*a.sign[j], 0)
				m[p][p] += w
				m[p][slices.Index(nodes, j)] -= w
			}
		}
		for q := 1; q < p; q++ {
			factor := m[p][q] / m[q][q]
			for l := q + 1; l < len(nodes); l++ {
				m[p][l] -= factor * m[q][l]
			}
		}
		if !(m[p][p] > 0) {
			return false
		}
	}
	return true
}

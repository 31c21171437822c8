package morse

import (
	"fmt"
	"slices"
	"strings"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// A CycleError reports a closed gradient path: the upper cell of each pair has
// the lower cell of the next as a face, and the last leads back to the first.
type CycleError struct {
	Indices []int // of the pairs in the list
	path    string
}

func (e *CycleError) Error() string { return "the matching has a cycle: " + e.path }

// Check reports whether m, taken as a set, is a Morse matching on c: no cell is
// in two pairs, each pair's block of ∂ can be inverted, and no gradient path
// closes. The error is a [*PairError] or a [*CycleError].
//
// A sequence that fails the last two conditions may still be a valid
// sequential matching, which [Engine.Retract] decides.
func (m Matching) Check(c *chain.Complex) error {
	if _, err := m.sets(c); err != nil {
		return err
	}
	for degree := 1; degree <= c.Dim(); degree++ {
		d := m.diagonal(c, degree)
		layout := d.layout(len(d.cols))
		square := spmat.Select(c.Boundary(degree), d.rows, d.cols)
		var inverter small.Inverter
		for n, dim := range d.dims {
			if !inverter.PivotAt(square, layout.Start(n), layout.Start(n), dim) {
				return m.singular(c, d.index[n], "")
			}
		}
		cycle := findCycle(pivot.BlockSizes(square, layout, layout))
		if cycle != nil {
			return m.cycleError(c, d, cycle)
		}
	}
	return nil
}

func (m Matching) singular(c *chain.Complex, index int, when string) error {
	upper, lower := m[index].names(c)
	return &PairError{index, m[index], fmt.Sprintf("the boundary from %s to %s is zero or cannot be inverted%s", upper, lower, when)}
}

// findCycle returns a cycle in the graph that has an arc from j to i for each
// entry off the full diagonal of m, or nil. Peeling is Kahn's topological sort.
func findCycle(m *backend.Matrix) []int32 {
	rows, cols := mem.Filled(m.Rows, true), mem.Filled(m.Cols, true)
	spmat.Peel(m, rows, cols, nil)
	node := int32(slices.Index(rows, true))
	if node < 0 {
		return nil
	}
	// Every node that is left has an arc from another, so walking back must loop.
	byRow, seen := spmat.Transpose(m), mem.Filled(m.Rows, -1)
	var walk []int32
	for seen[node] < 0 {
		seen[node], walk = len(walk), append(walk, node)
		sources, _ := byRow.Column(int(node))
		node = sources[slices.IndexFunc(sources, func(j int32) bool { return cols[j] && j != node })]
	}
	walk = walk[seen[node]:]
	slices.Reverse(walk)
	return walk
}

func (m Matching) cycleError(c *chain.Complex, d diagonal, cycle []int32) error {
	const shown = 8
	e := new(CycleError)
	var path []string
	for n, node := range cycle {
		e.Indices = append(e.Indices, d.index[node])
		if n < shown {
			upper, lower := m[d.index[node]].names(c)
			path = append(path, lower, upper)
		} else if n == shown {
			path = append(path, fmt.Sprintf("%d more pairs", len(cycle)-shown))
		}
	}
	e.path = strings.Join(append(path, path[0]), " → ")
	return e
}

package polyhedral

import (
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/internal/graph"
	"github.com/morsel/morsel/internal/sys/mem"
)

// sortKeys returns the distinct vertices of each cell in rising order.
func sortKeys(cells *chain.Shapes) *chain.Shapes {
	keys := &chain.Shapes{Vertices: mem.Make[int32](len(cells.Vertices))[:0]}
	var key []int32
	for i := range cells.Len() {
		key = append(key[:0], cells.Cell(i)...)
		slices.Sort(key)
		add(keys, slices.Compact(key))
	}
	return keys
}

// cellOrder returns the positions of the distinct cells on n vertices in cell
// order. Cells on the same vertices are compared by tie, and the first of equal
// ones is kept.
func cellOrder(n int, cells *chain.Shapes, tie func(i, j int) int) []int32 {
	keys := sortKeys(cells)
	compare := func(i, j int32) int {
		c := slices.Compare(keys.Cell(int(i)), keys.Cell(int(j)))
		if c != 0 {
			return c
		}
		return tie(int(i), int(j))
	}
	order := graph.Order(n, keys.Len(), func(i int) int32 { return keys.Cell(i)[0] }, compare)
	return slices.CompactFunc(order, func(i, j int32) bool { return compare(i, j) == 0 })
}

// pick returns the listed cells.
func pick(cells *chain.Shapes, order []int32) *chain.Shapes {
	size := 0
	for _, i := range order {
		size += len(cells.Cell(int(i)))
	}
	picked := &chain.Shapes{Vertices: mem.Make[int32](size)[:0]}
	for _, i := range order {
		add(picked, cells.Cell(int(i)))
	}
	return picked
}

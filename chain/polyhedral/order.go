package polyhedral

import (
	"cmp"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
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

// groups returns, for each vertex up to n, how many keys start with a lower one.
func groups(n int, keys *chain.Shapes) []int32 {
	first := make([]int32, n+1)
	for i := range keys.Len() {
		first[keys.Cell(i)[0]+1]++
	}
	for v := range n {
		first[v+1] += first[v]
	}
	return first
}

// cellOrder returns the positions of the distinct cells on n vertices in cell
// order. Cells on the same vertices are compared by tie, and the first of equal
// ones is kept.
func cellOrder(n int, cells *chain.Shapes, tie func(i, j int) int) []int32 {
	keys := sortKeys(cells)
	first, order := groups(n, keys), mem.Make[int32](keys.Len())
	next := slices.Clone(first)
	for i := range order {
		v := keys.Cell(i)[0]
		order[next[v]] = int32(i)
		next[v]++
	}
	compare := func(i, j int32) int {
		c := slices.Compare(keys.Cell(int(i)), keys.Cell(int(j)))
		if c != 0 {
			return c
		}
		return tie(int(i), int(j))
	}
	par.For(n, 1<<12, func(from, to int) {
		for v := from; v < to; v++ {
			group := order[first[v]:first[v+1]]
			slices.SortFunc(group, func(i, j int32) int { return cmp.Or(compare(i, j), cmp.Compare(i, j)) })
			next[v] = first[v] + int32(len(slices.CompactFunc(group, func(i, j int32) bool { return compare(i, j) == 0 })))
		}
	})
	kept := order[:0]
	for v := range n {
		kept = append(kept, order[first[v]:next[v]]...)
	}
	return kept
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

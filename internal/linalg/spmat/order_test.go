package spmat

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// A shuffled cycle comes back as a band, and an empty row and column survive.
func TestLocalOrder(t *testing.T) {
	const n = 1000
	rng := rand.New(rand.NewPCG(1, 2))
	vertex, edge := rng.Perm(n+1), rng.Perm(n+1)
	var terms []Triplet
	for i := range n {
		terms = append(terms,
			Triplet{int32(vertex[i]), int32(edge[i]), -1},
			Triplet{int32(vertex[(i+1)%n]), int32(edge[i]), float64(i + 1)})
	}
	m := FromTriplets(n+1, n+1, terms)
	rows, cols := LocalOrder(m)
	for _, order := range [][]int32{rows, cols} {
		if !slices.Equal(slices.Sorted(slices.Values(order)), Range(n+1)) {
			t.Fatalf("%v is no permutation", order)
		}
	}
	band := Permute(m, rows, cols)
	if !reflect.DeepEqual(band, Select(m, rows, cols)) {
		t.Error("Permute and Select differ")
	}
	band.DoNonZero(func(i, j int, _ float64) {
		if max(i-j, j-i) > 3 {
			t.Fatalf("entry (%d, %d) is far from the diagonal", i, j)
		}
	})
}

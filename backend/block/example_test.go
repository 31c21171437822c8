package block_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
)

// Eliminating the 2×2 block at the top left of
//
//	2 0 4
//	0 1 3
//	1 1 6
//
// leaves its Schur complement at the bottom right.
func Example() {
	m := &backend.Matrix{
		Rows: 3, Cols: 3,
		Start: []int32{0, 2, 4, 7},
		Index: []int32{0, 2, 1, 2, 0, 1, 2},
		Value: []float64{2, 1, 1, 1, 4, 3, 6},
	}
	cells, err := backend.NewLayout([]int{2, 1})
	if err != nil {
		log.Fatal(err)
	}
	op, err := backend.Open(context.Background(), block.Backend{}, m, cells, cells)
	if err != nil {
		log.Fatal(err)
	}
	defer op.Close()
	if err := op.Eliminate(new(backend.Changes), []backend.Pair{{Upper: 0, Lower: 0}}); err != nil {
		log.Fatal(err)
	}
	var column backend.Lines
	if err := op.Faces(&column, []int32{1}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(column.Line(0))
	// Output: [1] [1]
}

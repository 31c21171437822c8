package simplicial_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/chain/simplicial"
)

func Example() {
	// A triangle with a tail.
	c, err := simplicial.New(context.Background(), [][]int{{10, 2, 7}, {10, 11}})
	if err != nil {
		log.Fatal(err)
	}
	for edge := range c.Cells(1) {
		fmt.Println(c.CellName(1, edge), c.Boundary(2).At(edge, 0))
	}
	// Output:
	// (2,7) 1
	// (2,10) -1
	// (7,10) 1
	// (10,11) 0
}

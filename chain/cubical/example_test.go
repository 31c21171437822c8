package cubical_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/chain/cubical"
)

func Example() {
	// An image of two rows and three columns.
	c, err := cubical.New(context.Background(), 2, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Cells(0), c.Cells(1), c.Cells(2))
	fmt.Println(c.CellName(2, 0), c.CellName(2, 1))
	// Output:
	// 6 7 2
	// (0,1,4,3) (1,2,5,4)
}

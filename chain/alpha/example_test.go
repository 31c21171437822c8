package alpha_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/chain/alpha"
)

func Example() {
	// The sides of a unit square appear at radius 0.5, and its inside at √0.5.
	square := [][2]float64{{0, 0}, {1, 0}, {1, 1}, {0, 1}}
	for _, radius := range []float64{0.4, 0.6, 0.8} {
		c, err := alpha.New(context.Background(), square, radius)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(c.Cells(0), c.Cells(1), c.Cells(2))
	}
	// Output:
	// 4 0 0
	// 4 4 0
	// 4 5 2
}

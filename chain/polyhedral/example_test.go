package polyhedral_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/polyhedral"
)

func Example() {
	// A house: a cube under a pyramid.
	var e polyhedral.Elements
	e.Add(polyhedral.Hexahedron, 0, 1, 2, 3, 4, 5, 6, 7)
	e.Add(polyhedral.Pyramid, 4, 5, 6, 7, 8)
	c, err := polyhedral.New(context.Background(), 9, &e, chain.Vertices{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Cells(0), c.Cells(1), c.Cells(2), c.Cells(3))

	ceiling, _ := polyhedral.NewIndex(c).Find(polyhedral.Polygon, 7, 6, 5, 4)
	fmt.Println(c.CellName(2, ceiling.Cell), ceiling.Sign)
	// Output:
	// 9 16 10 2
	// (4,5,6,7) -1
}

func ExampleFromPolygons() {
	c, err := polyhedral.FromPolygons(context.Background(), 5, [][]int{{4, 3, 2}, {3, 2, 1, 0}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.CellName(2, 0), c.CellName(2, 1))
	// Output: (0,1,2,3) (2,3,4)
}

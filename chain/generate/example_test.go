package generate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/chain/generate"
)

func Example() {
	c, err := generate.Torus(context.Background(), 200, generate.Options{Seed: 1, Shuffle: true})
	if err != nil {
		log.Fatal(err)
	}
	s, err := generate.Signal(c, "height", 1, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Cells(0), c.Cells(1), c.Cells(2), len(s.Values))
	// Output: 100 300 200 300
}

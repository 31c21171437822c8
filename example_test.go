package morsel_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/morse"
)

// The README shows these lines.
func Example() {
	ctx, engine := context.Background(), morse.Engine{Backend: csr.Backend{}}
	c, err := simplicial.New(ctx, [][]int{{0, 1, 2}, {1, 2, 3}})
	if err != nil {
		log.Fatal(err)
	}
	flow := chain.NewSignal(1, []float64{1, 3, 2, 6, 4})
	result, err := engine.Compress(ctx, c, flow, morse.Options{})
	if err != nil {
		log.Fatal(err)
	}
	back, err := engine.Reconstruct(ctx, c, result.Compressed)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d values give back %.1f\n", len(result.Compressed.Values.Values), back.Values)
	// Output: 3 values give back [1.0 3.0 2.0 6.0 4.0]
}

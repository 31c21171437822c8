package hodge_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/hodge"
)

// kite is a filled triangle and an empty one that share the edge 1-2.
func kite() *chain.Complex {
	c, err := simplicial.New(context.Background(), [][]int{{0, 1, 2}, {1, 3}, {2, 3}})
	if err != nil {
		log.Fatal(err)
	}
	return c
}

func ExampleDecompose() {
	flow := chain.NewSignal(1, []float64{1, 0, 0, 0, 0}) // along the edge 0-1
	d, err := hodge.Decompose(context.Background(), kite(), flow, hodge.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("gradient %.3f, harmonic %.3f, curl %.3f\n", d.Gradient.Norm, d.Harmonic.Norm, d.Curl.Norm)
	// Output: gradient 0.791, harmonic 0.204, curl 0.577
}

func ExampleLaplacian_Lowest() {
	s, err := hodge.Full(kite(), 0).Lowest(context.Background(), 3, hodge.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", s.Values)
	// Output: [0.000 2.000 4.000]
}

func ExampleNewBasis() {
	b, err := hodge.NewBasis(context.Background(), nil, kite())
	if err != nil {
		log.Fatal(err)
	}
	edges := b.Degrees[1]
	fmt.Printf("%d curl, %d harmonic, %d gradient: %.0f\n", edges.Curl, edges.Harmonic, edges.Gradient, edges.Values)
	// Output: 1 curl, 1 harmonic, 3 gradient: [3 0 4 4 2]
}

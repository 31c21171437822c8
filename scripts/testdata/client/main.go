// Client compresses a flow on a triangle, from a module of its own.
package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse"
)

func main() {
	c, err := chain.New(mat.NewDense(3, 3, []float64{-1, -1, 0, 1, 0, -1, 0, 1, 1}), mat.NewDense(3, 1, []float64{1, -1, 1}))
	if err != nil {
		log.Fatal(err)
	}
	ctx, engine := context.Background(), morse.Engine{Backend: csr.Backend{}}
	r, err := engine.Compress(ctx, c, chain.NewSignal(1, []float64{1, -3, 2}), morse.Options{})
	if err != nil {
		log.Fatal(err)
	}
	back, err := engine.Reconstruct(ctx, c, r.Compressed)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("loss %.3f, back %.3f\n", r.Loss, back.Values)
}

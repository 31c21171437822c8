package archive_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/morse"
)

func Example() {
	ctx, engine := context.Background(), morse.Engine{Backend: csr.Backend{}}
	square, err := simplicial.New(ctx, [][]int{{0, 1, 2}, {1, 2, 3}})
	if err != nil {
		log.Fatal(err)
	}
	// A flow without curl, on the edges 01, 02, 12, 13 and 23.
	result, err := engine.Compress(ctx, square, chain.NewSignal(1, []float64{1, 3, 2, 6, 4}), morse.Options{})
	if err != nil {
		log.Fatal(err)
	}
	written, err := archive.New(square, result.Compressed)
	if err != nil {
		log.Fatal(err)
	}

	read, err := archive.Parse(written.Bytes())
	if err != nil {
		log.Fatal(err)
	}
	z, err := read.Compressed(square)
	if err != nil {
		log.Fatal(err)
	}
	back, err := engine.Reconstruct(ctx, square, z)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d stored values give %.3f\n", len(z.Values.Values), back.Values)
	// Output: 3 stored values give [1.000 3.000 2.000 6.000 4.000]
}

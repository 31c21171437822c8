package codec_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// Traffic on a triangle of roads is stored within 10 cars, and each junction
// keeps its balance exactly.
func Example() {
	ctx := context.Background()
	roads, err := simplicial.New(ctx, [][]int{{0, 1}, {0, 2}, {1, 2}})
	if err != nil {
		log.Fatal(err)
	}
	coder, err := codec.New(ctx, morse.Engine{Backend: csr.Backend{}}, roads, 1, codec.Options{Keep: codec.Balance})
	if err != nil {
		log.Fatal(err)
	}
	cars := chain.NewSignal(1, []float64{503, 211, 377})
	result, err := coder.Encode(ctx, cars, codec.Limits{MaxError: codec.Bound{Value: 10}})
	if err != nil {
		log.Fatal(err)
	}
	back, err := coder.Decode(ctx, result.Data, 1)
	if err != nil {
		log.Fatal(err)
	}
	v := back.Values
	fmt.Println("roads:", v)
	fmt.Println("leaving junction 0:", v[0]+v[1], "arriving at 2:", v[1]+v[2])
	// Output:
	// roads: [496 218 370]
	// leaving junction 0: 714 arriving at 2: 588
}

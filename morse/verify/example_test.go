package verify_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/verify"
)

// A compressed flow on two triangles passes, and fails once a value is damaged.
func Example() {
	ctx := context.Background()
	c, err := simplicial.New(ctx, [][]int{{0, 1, 2}, {1, 2, 3}})
	if err != nil {
		log.Fatal(err)
	}
	flow := chain.NewSignal(1, []float64{3, 1, 4, 1, 5})
	engine := morse.Engine{Backend: csr.Backend{}}
	result, err := engine.Compress(ctx, c, flow, morse.Options{})
	if err != nil {
		log.Fatal(err)
	}

	for _, damage := range []float64{0, 1e-3} {
		result.Compressed.Values.Values[0] += damage
		report, err := verify.Case{Engine: engine, Complex: c, Compressed: result.Compressed, Signal: flow}.Run(ctx)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(len(report.Checks), "checks")
		for _, check := range verify.Failed(report.Checks, verify.Threshold) {
			fmt.Println("not so:", check.Claim)
		}
	}
	// Output:
	// 10 checks
	// 10 checks
	// not so: the signal compresses to the stored values
	// not so: the gradient and harmonic parts are unchanged
}

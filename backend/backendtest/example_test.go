package backendtest_test

import (
	"context"
	"fmt"

	"github.com/morsel/morsel/backend/backendtest"
	"github.com/morsel/morsel/backend/dense"
)

func ExampleRun() {
	for r := range backendtest.Run(context.Background(), dense.Backend{}) {
		if r.Err != nil || r.Name == "eliminate" || r.Name == "Runner" {
			fmt.Println(r)
		}
	}
	// Output:
	// ok    eliminate
	// skip  Runner: not offered
}

package geometry_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/geometry"
	"github.com/morsel/morsel/hodge"
)

// The field (x, y) is the gradient of (x² + y²)/2, and has no curl.
func Example() {
	ctx := context.Background()
	c, err := cubical.New(ctx, 5, 5)
	if err != nil {
		log.Fatal(err)
	}
	field := &chain.Signal{Degree: 0, Width: 2}
	for _, p := range c.Vertices().Points {
		field.Values = append(field.Values, p[0], p[1])
	}

	mesh, err := geometry.New(c)
	if err != nil {
		log.Fatal(err)
	}
	mass, err := mesh.Inner(ctx, 1)
	if err != nil {
		log.Fatal(err)
	}
	if c, err = c.WithInner(1, mass); err != nil {
		log.Fatal(err)
	}
	cochain, err := mesh.Integrate(field)
	if err != nil {
		log.Fatal(err)
	}
	parts, err := hodge.DecomposeCochain(ctx, c, cochain, hodge.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("gradient %.3f, curl %.3f\n", parts.Gradient.Norm, parts.Curl.Norm)
	// Output: gradient 12.961, curl 0.000
}

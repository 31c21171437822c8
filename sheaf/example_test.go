package sheaf_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

// One sensor reads a position in the plane, and another the sum of its two
// coordinates. The edge between them asks that they agree.
func Example() {
	ctx := context.Background()
	s, err := sheaf.New(ctx, []sheaf.Cell{
		{ID: "position", Stalk: 2},
		{ID: "sum", Stalk: 1},
		{ID: "agree", Degree: 1, Stalk: 1},
	}, []sheaf.Map{
		{Face: "position", Coface: "agree", Sign: -1, Matrix: mat.NewDense(1, 2, []float64{1, 1})},
		{Face: "sum", Coface: "agree", Sign: 1, Matrix: mat.NewDense(1, 1, []float64{1})},
	})
	if err != nil {
		log.Fatal(err)
	}
	dims, err := s.Cohomology(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("cohomology:", dims)

	// Two numbers keep all that is consistent in three readings.
	engine := morse.Engine{Backend: block.Backend{}}
	result, err := engine.Compress(ctx, s.Complex(), chain.NewSignal(0, []float64{1, 2, 6}), morse.Options{})
	if err != nil {
		log.Fatal(err)
	}
	back, err := engine.Reconstruct(ctx, s.Complex(), result.Compressed)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d values give %.3g\n", len(result.Compressed.Values.Values), back.Values)
	// Output:
	// cohomology: [2 0]
	// 2 values give [2 3 5]
}

// The turns around this loop of poses do not add up, so no choice of headings
// fits them all. The lowest eigenvectors come closest.
func ExampleParse() {
	ctx := context.Background()
	s, _, err := sheaf.Parse(ctx, []byte(`
		EDGE_SE2 0 1  1 0  0.5
		EDGE_SE2 1 2  1 0  0.5
		EDGE_SE2 2 0  1 0 -0.7`))
	if err != nil {
		log.Fatal(err)
	}
	sections, err := s.Sections(ctx)
	if err != nil {
		log.Fatal(err)
	}
	spectrum, err := s.Laplacian(0).Lowest(ctx, 3, hodge.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d sections, eigenvalues %.4f\n", sections.Width, spectrum.Values)
	// Output: 0 sections, eigenvalues [0.0100 0.0100 2.8221]
}

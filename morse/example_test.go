package morse_test

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/morse"
)

// A flow on the edges of a triangle is stored as two numbers. It comes back
// without its circulation, and with the same net flow at every vertex.
func Example() {
	ctx, engine := context.Background(), morse.Engine{Backend: csr.Backend{}}
	d1 := mat.NewDense(3, 3, []float64{-1, -1, 0, 1, 0, -1, 0, 1, 1})
	d2 := mat.NewDense(3, 1, []float64{1, -1, 1})
	c, err := chain.New(d1, d2)
	if err != nil {
		log.Fatal(err)
	}
	result, err := engine.Compress(ctx, c, chain.NewSignal(1, []float64{1.1, 2.9, 2.1}), morse.Options{})
	if err != nil {
		log.Fatal(err)
	}
	back, err := engine.Reconstruct(ctx, c, result.Compressed)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d values, loss %.3f, back as %.2f\n", len(result.Compressed.Values.Values), result.Loss, back.Values)
	// Output: 2 values, loss 0.173, back as [1.00 3.00 2.00]
}

// A matching chosen by hand gives the maps of a deformation retract.
func ExampleEngine_Retract() {
	ctx, engine := context.Background(), morse.Engine{Backend: csr.Backend{}}
	c, err := simplicial.New(ctx, [][]int{{0, 1, 2}})
	if err != nil {
		log.Fatal(err)
	}
	m := morse.Matching{{Degree: 2, Upper: 0, Lower: 1}} // the triangle with the edge (0,2)
	fmt.Println(m.Check(c), m.Free(1))
	r, err := engine.Retract(ctx, c, m)
	if err != nil {
		log.Fatal(err)
	}
	psi, err := r.Psi(1).Matrix(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(psi))
	// Output:
	// <nil> true
	// ⎡1  1  0⎤
	// ⎣0  1  1⎦
}

// Reducing a hollow triangle leaves one generator in each of degrees 0 and 1.
func ExampleEngine_Reduce() {
	ctx, engine := context.Background(), morse.Engine{Backend: csr.Backend{}}
	c, err := simplicial.New(ctx, [][]int{{0, 1}, {0, 2}, {1, 2}})
	if err != nil {
		log.Fatal(err)
	}
	r, err := engine.Reduce(ctx, c)
	if err != nil {
		log.Fatal(err)
	}
	generators, err := r.Phi(1).Matrix(ctx)
	if err != nil {
		log.Fatal(err)
	}
	class, err := r.Class(ctx, chain.NewSignal(1, []float64{5, -5, 5}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Sizes(), mat.Col(nil, 0, generators), class.Values)
	// Output: [1 1] [1 -1 1] [5]
}

// sweep is a strategy that takes the upper cells in order, each with its best face.
type sweep struct{}

func (sweep) Name() string { return "sweep" }

func (sweep) Choose(w *morse.Workspace) error {
	for upper := 0; upper < w.Uppers() && !w.Done(); upper++ {
		moves, err := w.Moves(nil, upper)
		if err != nil {
			return err
		}
		if len(moves) == 0 {
			continue
		}
		best := slices.MinFunc(moves, func(a, b morse.Move) int { return cmp.Compare(a.Loss, b.Loss) })
		if err := w.Pair(best.Upper, best.Lower); err != nil {
			return err
		}
	}
	return nil
}

// A strategy of one's own works in both modes, with either lift and on sheaves.
func ExampleStrategy() {
	ctx, engine := context.Background(), morse.Engine{Backend: csr.Backend{}}
	c, err := simplicial.New(ctx, [][]int{{0, 1, 2}, {1, 2, 3}})
	if err != nil {
		log.Fatal(err)
	}
	s := chain.NewSignal(1, []float64{4, 0.5, 3, 0.25, 2})
	result, err := engine.Compress(ctx, c, s, morse.Options{Strategy: sweep{}, Lift: morse.Morse})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Retraction.Critical(1), result.Compressed.Values.Values)
	// Output: [0 2 4] [4.5 3.75 2.25]
}

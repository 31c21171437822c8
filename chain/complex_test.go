package chain_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
)

func TestNewChecksTheSquareAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1, 1e8, 1e-8, 0.1} {
		d1 := mat.NewDense(3, 3, []float64{-1, -1, 0, 1, 0, -1, 0, 1, 1})
		d1.Scale(scale, d1)
		if _, err := chain.New(d1, mat.NewDense(3, 1, []float64{0.3, -0.1 - 0.2, 0.3})); err != nil {
			t.Errorf("scale %g: rounding was refused: %v", scale, err)
		}
		var square *chain.SquareError
		_, err := chain.New(d1, mat.NewDense(3, 1, []float64{1, -1, 1 + 1e-6}))
		if !errors.As(err, &square) || square.Degree != 2 || square.Upper != 0 || square.Lower == 0 {
			t.Errorf("scale %g: got %v, want vertex 1 or 2 of the triangle", scale, err)
		}
	}
	if _, err := chain.New(mat.NewDense(1, 2, []float64{1, 1}), mat.NewDense(2, 1, []float64{1e12, 1 - 1e12})); err == nil {
		t.Error("integers that miss by one were accepted")
	}
}

func TestNewRefusesBadMatrices(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	for want, boundaries := range map[string][]mat.Matrix{
		"is 2×1": {one, mat.NewDense(2, 1, nil)},
		"NaN":    {mat.NewDense(1, 1, []float64{math.NaN()})},
		"nil":    {one, nil},
	} {
		if _, err := chain.New(boundaries...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestDegreesOutOfRangeAreEmpty(t *testing.T) {
	c, err := chain.New(mat.NewDense(2, 1, []float64{-1, 1}))
	if err != nil {
		t.Fatal(err)
	}
	for n, want := range map[int][2]int{-1: {0, 0}, 0: {0, 2}, 2: {1, 0}, 9: {0, 0}} {
		if m := c.Boundary(n); m.Rows != want[0] || m.Cols != want[1] || m.Validate() != nil {
			t.Errorf("boundary %d is %d×%d, want %v", n, m.Rows, m.Cols, want)
		}
	}
	if err := c.CheckSignal(chain.NewSignal(5, nil)); err != nil {
		t.Error(err)
	}
}

// Boundaries may be gonum or sparse matrices. Here one vertex has a loop, and a
// disc is glued twice round it.
func ExampleNew() {
	loop := sparse.NewCOO(1, 1, []int{0, 0}, []int{0, 0}, []float64{1, -1})
	c, err := chain.New(loop, mat.NewDense(1, 1, []float64{2}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Dim(), c.Boundary(1).At(0, 0), c.Boundary(2).At(0, 0))
	// Output: 2 0 2
}

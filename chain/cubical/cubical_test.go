package cubical_test

import (
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/polyhedral"
)

// The numbers of cells are the coefficients of the product of n + (n−1)x over the axes.
func TestCellsAndOrder(t *testing.T) {
	for _, shape := range [][]int{{}, {1}, {5}, {3, 4}, {4, 1, 2}, {2, 3, 4}, {3, 2, 2, 3}, {2, 2, 2, 2, 2, 2}, {130, 140}} {
		c, err := cubical.New(t.Context(), shape...)
		if err != nil || c.Check() != nil {
			t.Fatalf("%v: %v, %v", shape, err, c.Check())
		}
		want := make([]int, len(shape)+2)
		want[0] = 1
		for _, n := range shape {
			for k := len(want) - 1; k > 0; k-- {
				want[k] = n*want[k] + (n-1)*want[k-1]
			}
			want[0] *= n
		}
		for k, cells := range want {
			var keys [][]int32
			for j := 0; k > 0 && j < c.Cells(k); j++ {
				keys = append(keys, slices.Sorted(slices.Values(c.Degree(k).Shapes.Cell(j))))
			}
			if c.Cells(k) != cells || !slices.IsSortedFunc(keys, slices.Compare) {
				t.Errorf("%v: %d cells of degree %d, want %d in order", shape, c.Cells(k), k, cells)
			}
		}
	}
}

func TestAgreesWithPolyhedral(t *testing.T) {
	c, err := cubical.New(t.Context(), 3, 4, 5)
	if err != nil {
		t.Fatal(err)
	}
	var e polyhedral.Elements
	for v := range int32(40) {
		if v%5 < 4 && v/5%4 < 3 {
			e.Add(polyhedral.Hexahedron, v, v+1, v+6, v+5, v+20, v+21, v+26, v+25)
		}
	}
	want, err := polyhedral.New(t.Context(), 60, &e, chain.Vertices{})
	if err != nil {
		t.Fatal(err)
	}
	for n := range 4 {
		if !reflect.DeepEqual(c.Degree(n), want.Degree(n)) {
			t.Errorf("degree %d differs", n)
		}
	}
	if p := c.Vertices().Points[59]; p != [3]float64{4, 3, 2} {
		t.Errorf("last point is %v", p)
	}
}

func TestLimits(t *testing.T) {
	for _, shape := range [][]int{{1 << 20, 1 << 20}, {1 << 30, 1 << 30, 1 << 30}, slices.Repeat([]int{2}, 15), slices.Repeat([]int{2}, 2000)} {
		if _, err := cubical.New(t.Context(), shape...); !errors.Is(err, cubical.ErrTooLarge) {
			t.Errorf("%v: got %v", shape, err)
		}
	}
	if _, err := cubical.New(t.Context(), 3, -1); err == nil {
		t.Error("a negative length is accepted")
	}
	if c, err := cubical.New(t.Context(), 3, 0); err != nil || c.Dim() != -1 {
		t.Errorf("empty grid: got %v, %v", c, err)
	}
}

package backend_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
)

func TestRegistry(t *testing.T) {
	if err := backend.Register(csr.Backend{}); err == nil {
		t.Error("a name was registered twice")
	}
	if _, err := backend.Lookup("crs"); !errors.Is(err, backend.ErrUnknown) || !strings.Contains(err.Error(), "csr") {
		t.Errorf("an unknown name gave %v", err)
	}
}

func TestLayoutFindsEveryCoordinate(t *testing.T) {
	dims := []int{0, 3, 0, 0, 1, 7, 0, 2, 0}
	l, err := backend.NewLayout(dims)
	if err != nil || l.IsScalar() || l.Cells() != len(dims) {
		t.Fatalf("got %v, %v", l, err)
	}
	coordinate := 0
	for cell, dim := range dims {
		if l.Start(cell) != coordinate || l.Dim(cell) != dim {
			t.Errorf("cell %d starts at %d with dimension %d", cell, l.Start(cell), l.Dim(cell))
		}
		for range dim {
			if l.Cell(coordinate) != cell {
				t.Errorf("coordinate %d is in cell %d, want %d", coordinate, l.Cell(coordinate), cell)
			}
			coordinate++
		}
	}
	for _, bad := range [][]int{{-1}, {math.MaxInt32, 1}} {
		if _, err := backend.NewLayout(bad); err == nil {
			t.Errorf("dimensions %v were accepted", bad)
		}
	}
}

func TestValidateRefusesMalformedMatrices(t *testing.T) {
	for name, m := range map[string]backend.Matrix{
		"no starts":      {Rows: 1, Cols: 1},
		"falling starts": {Rows: 2, Cols: 2, Start: []int32{0, 2, 1}, Index: []int32{0}, Value: []float64{1}},
		"short values":   {Rows: 1, Cols: 1, Start: []int32{0, 1}, Index: []int32{0}},
		"row too large":  {Rows: 1, Cols: 1, Start: []int32{0, 1}, Index: []int32{1}, Value: []float64{1}},
		"repeated row":   {Rows: 2, Cols: 1, Start: []int32{0, 2}, Index: []int32{1, 1}, Value: []float64{1, 1}},
		"stored zero":    {Rows: 1, Cols: 1, Start: []int32{0, 1}, Index: []int32{0}, Value: []float64{0}},
		"infinity":       {Rows: 1, Cols: 1, Start: []int32{0, 1}, Index: []int32{0}, Value: []float64{math.Inf(1)}},
	} {
		if m.Validate() == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

// Any backend carries cells with several coordinates.
func ExampleOpen() {
	b, err := backend.Lookup("csr")
	if err != nil {
		log.Fatal(err)
	}
	plane, err := backend.NewLayout([]int{2})
	if err != nil {
		log.Fatal(err)
	}
	rotation := &backend.Matrix{Rows: 2, Cols: 2, Start: []int32{0, 1, 2}, Index: []int32{1, 0}, Value: []float64{1, -1}}
	op, err := backend.Open(context.Background(), b, rotation, plane, plane)
	if err != nil {
		log.Fatal(err)
	}
	defer op.Close()
	var lines backend.Lines
	if err := op.Faces(&lines, []int32{0}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(lines.Line(0))
	// Output: [0] [0 -1 1 0]
}

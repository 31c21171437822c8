package csr_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestFromSparseAvoidsTheLibrarysTraps(t *testing.T) {
	// A loop edge is +1 and −1 on one vertex, here as the first entry of a row.
	loop := func() *sparse.COO { return sparse.NewCOO(2, 2, []int{0, 0, 1}, []int{0, 0, 1}, []float64{1, -1, 4}) }

	// A product has unsorted indices and keeps what cancels as a stored zero.
	var product sparse.CSR
	product.Mul(sparse.NewCSR(1, 2, []int{0, 2}, []int{0, 1}, []float64{1, 1}),
		sparse.NewCSR(2, 3, []int{0, 2, 4}, []int{1, 2, 0, 1}, []float64{5, 7, 3, -5}))

	for name, test := range map[string]struct {
		in   sparse.Sparser
		want *mat.Dense
	}{
		"COO":                 {loop(), mat.NewDense(2, 2, []float64{0, 0, 0, 4})},
		"COO with duplicates": {loop().ToCSR(), mat.NewDense(2, 2, []float64{0, 0, 0, 4})},
		"product":             {&product, mat.NewDense(1, 3, []float64{3, 0, 7})},
		"CSC":                 {product.ToCSC(), mat.NewDense(1, 3, []float64{3, 0, 7})},
		"DIA":                 {sparse.NewDIA(2, 2, []float64{2, 3}), mat.NewDense(2, 2, []float64{2, 0, 0, 3})},
	} {
		m, err := csr.FromSparse(test.in)
		if err != nil || !mat.Equal(m, test.want) || !mat.Equal(csr.ToSparse(m), test.want) {
			t.Errorf("%s: got %+v, %v", name, m, err)
		}
	}
	if _, err := csr.FromSparse(sparse.NewDIA(1, 1, []float64{math.NaN()})); err == nil {
		t.Error("NaN was accepted")
	}
}

func TestEliminationDoesNotAllocatePerPair(t *testing.T) {
	c := trial.Must(generate.Delaunay(t.Context(), 20_000, generate.Options{Shuffle: true}))
	op := trial.Must(csr.Backend{}.Open(t.Context(), c.Boundary(2)))
	var lines backend.Lines
	var changes backend.Changes
	cell, pair := []int32{0}, make([]backend.Pair, 1)
	allocations := testing.AllocsPerRun(1, func() {
		for range c.Cells(2) / 2 {
			if err := op.Faces(&lines, cell); err != nil {
				t.Fatal(err)
			}
			pair[0] = backend.Pair{Upper: cell[0], Lower: lines.Cells[0]}
			if err := op.Eliminate(&changes, pair); err != nil {
				t.Fatal(err)
			}
			cell[0]++
		}
	})
	if allocations > 200 {
		t.Errorf("%v allocations for %d pairs", allocations, c.Cells(2)/2)
	}
}

// Eliminating a pair leaves the Schur complement.
func Example() {
	m, err := csr.FromSparse(sparse.NewCSR(2, 2, []int{0, 2, 4}, []int{0, 1, 0, 1}, []float64{2, 4, 1, 5}))
	if err != nil {
		log.Fatal(err)
	}
	op, err := csr.Backend{}.Open(context.Background(), m)
	if err != nil {
		log.Fatal(err)
	}
	defer op.Close()
	if err := op.Eliminate(new(backend.Changes), []backend.Pair{{Upper: 0, Lower: 0}}); err != nil {
		log.Fatal(err)
	}
	m, err = op.Export()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(csr.ToSparse(m).ToDense().RawMatrix().Data)
	// Output: [0 0 0 3]
}

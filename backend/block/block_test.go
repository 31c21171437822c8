package block_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/backendtest"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// pooled keeps even scalars in blocks.
type pooled struct{ block.Backend }

func (b pooled) Open(ctx context.Context, m *backend.Matrix) (backend.Operator, error) {
	return b.OpenBlocks(ctx, m, backend.Scalars(m.Rows), backend.Scalars(m.Cols))
}

func TestConformance(t *testing.T) {
	backendtest.Test(t, block.Backend{})
	backendtest.Test(t, pooled{})
	if b, err := backend.Lookup("block"); err != nil || b != (block.Backend{}) {
		t.Errorf(`Lookup("block") = %v, %v`, b, err)
	}
}

func layout(t testing.TB, dims ...int) backend.Layout {
	t.Helper()
	l, err := backend.NewLayout(dims)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func open(t testing.TB, a mat.Matrix, lower, upper backend.Layout) backend.Operator {
	t.Helper()
	m, err := spmat.From(a)
	if err != nil {
		t.Fatal(err)
	}
	op, err := block.Backend{}.OpenBlocks(t.Context(), m, lower, upper)
	if err != nil {
		t.Fatal(err)
	}
	return op
}

func identity(n int) *backend.Matrix { return spmat.Diagonal(slices.Repeat([]float64{1}, n)) }

func TestRefusesWhatItCannotHold(t *testing.T) {
	for want, dims := range map[string][]int{
		"cell 1 has 100000 coordinates": {2, 100000},
		"need 5.0 GiB":                  slices.Repeat([]int{4096}, 40),
	} {
		l := layout(t, dims...)
		_, err := backend.Open(t.Context(), block.Backend{}, identity(l.Size()), l, l)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "csr") {
			t.Errorf("error is %v, want %q and the advice to use csr", err, want)
		}
	}
	if _, err := (block.Backend{}).OpenBlocks(t.Context(), identity(3), layout(t, 2), layout(t, 3)); err == nil {
		t.Error("accepted cells that do not cover the matrix")
	}
}

func TestRefusesFillItCannotHold(t *testing.T) {
	l := layout(t, append([]int{1}, slices.Repeat([]int{4096}, 8)...)...)
	terms := []spmat.Triplet{{Value: 1}}
	for cell := 1; cell < l.Cells(); cell++ {
		i := int32(l.Start(cell))
		terms = append(terms, spmat.Triplet{Row: i, Value: 1}, spmat.Triplet{Col: i, Value: 1})
	}
	arrow := spmat.FromTriplets(l.Size(), l.Size(), terms)
	op := open(t, arrow, l, l)
	var changes backend.Changes
	if err := op.Eliminate(&changes, []backend.Pair{{}}); err == nil || !strings.Contains(err.Error(), "GiB") {
		t.Errorf("error is %v, want one about memory", err)
	}
	if m, _ := op.Export(); m != arrow || changes.Columns.Len() != 0 {
		t.Error("the refused pair changed the operator")
	}
}

func TestLargeBlocksGiveTheSchurComplement(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	cells := layout(t, 13, 9, 13, 20)
	n := cells.Size()
	a := mat.NewDense(n, n, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	op := open(t, a, cells, cells)
	if err := op.Eliminate(new(backend.Changes), []backend.Pair{{Upper: 2}, {Upper: 1, Lower: 1}, {Lower: 2}}); err != nil {
		t.Fatal(err)
	}
	got, err := op.Export()
	if err != nil {
		t.Fatal(err)
	}
	var x, want mat.Dense
	k := cells.Start(3)
	if err := x.Solve(a.Slice(0, k, 0, k), a.Slice(0, k, 0, n)); err != nil {
		t.Fatal(err)
	}
	want.Mul(a.Slice(0, n, 0, k), &x)
	want.Sub(a, &want)
	if !mat.EqualApprox(got, &want, 1e-8) {
		t.Error("the operator is not the Schur complement")
	}
}

func TestFillThatCancelsWithinItself(t *testing.T) {
	for _, c := range []struct {
		name        string
		left, right [2]float64
		fill        int
	}{
		{"orthogonal up to rounding", [2]float64{0.1, 0.3}, [2]float64{3, -1}, 0},
		{"small beside large", [2]float64{1, 1e-20}, [2]float64{0, 1}, 1},
	} {
		cells := layout(t, 2, 1)
		op := open(t, mat.NewDense(3, 3, []float64{1, 0, c.right[0], 0, 1, c.right[1], c.left[0], c.left[1], 0}), cells, cells)
		if err := op.Eliminate(new(backend.Changes), []backend.Pair{{}}); err != nil {
			t.Fatal(err)
		}
		if m, _ := op.Export(); len(m.Value) != c.fill {
			t.Errorf("%s: left %v, want %d entries", c.name, m.Value, c.fill)
		}
	}
}

func TestNoAllocationPerPair(t *testing.T) {
	const dim, edges = 3, 500
	var terms []spmat.Triplet
	for i := range int32(dim * edges) {
		terms = append(terms, spmat.Triplet{Row: i, Col: i, Value: -1}, spmat.Triplet{Row: (i + dim) % (dim * edges), Col: i, Value: 1})
	}
	cells := layout(t, slices.Repeat([]int{dim}, edges)...)
	op := open(t, spmat.FromTriplets(dim*edges, dim*edges, terms), cells, cells)
	var changes backend.Changes
	pair := []backend.Pair{{}}
	allocations := testing.AllocsPerRun(edges-2, func() {
		if err := op.Eliminate(&changes, pair); err != nil {
			t.Fatal(err)
		}
		pair[0].Upper++
		pair[0].Lower++
	})
	if allocations != 0 {
		t.Errorf("%v allocations for each pair", allocations)
	}
}

func TestClosed(t *testing.T) {
	op := open(t, identity(2), layout(t, 2), layout(t, 2))
	if err := op.Close(); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{
		op.Faces(new(backend.Lines), []int32{0}),
		op.Eliminate(new(backend.Changes), []backend.Pair{{}}),
		op.Apply(make([]float64, 2), make([]float64, 2), 1, false),
	} {
		if !errors.Is(err, contract.ErrClosed) {
			t.Errorf("error is %v, want %v", err, contract.ErrClosed)
		}
	}
}

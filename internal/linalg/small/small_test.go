package small_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
)

func TestPivotAtInvertsABlock(t *testing.T) {
	m := mat.NewDense(3, 4, []float64{9, 9, 9, 9, 9, 9, 0, 2, 9, 9, 4, 1})
	var want mat.Dense
	if err := want.Inverse(m.Slice(1, 3, 2, 4)); err != nil {
		t.Fatal(err)
	}
	var v small.Inverter
	if !v.PivotAt(m, 1, 2, 2) || !mat.EqualApprox(mat.NewDense(2, 2, v.Inverse), &want, 1e-15) {
		t.Errorf("the inverse is %v", v.Inverse)
	}
	if v.PivotAt(m, 0, 0, 2) || v.Pivot(nil, 0) {
		t.Error("a singular or empty block is a pivot")
	}
}

func TestPivotRefusesWhatBackendsCancel(t *testing.T) {
	var v small.Inverter
	for _, unit := range []float64{1e-30, 1, 1e30} {
		if v.Pivot([]float64{unit, 0, 0, unit * backend.Cancellation}, 2) || !v.Pivot([]float64{unit, 0, 0, 2 * unit * backend.Cancellation}, 2) {
			t.Errorf("in units of %g the threshold is not backend.Cancellation", unit)
		}
	}
}

package spmat

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/contract"
)

// Apply does what [backend.Operator] asks of Apply, for an operator equal to m.
func Apply(dst []float64, m *backend.Matrix, x []float64, k int, transpose bool) error {
	if err := contract.Product(dst, x, k, m.Rows, m.Cols, transpose); err != nil {
		return err
	}
	if transpose {
		MulT(dst, m, x, k)
	} else {
		Mul(dst, m, x, k)
	}
	return nil
}

package pivot

import (
	"context"
	"errors"
	"math/big"

	"github.com/morsel/morsel/backend"
)

// Outgrows reports whether the exact reduction of m has to turn to residues.
func Outgrows(ctx context.Context, m *backend.Matrix) bool {
	_, err := reduceColumns(ctx, m, big.NewInt, cancelIntegers)
	return errors.Is(err, errGrowth)
}

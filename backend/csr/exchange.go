package csr

import (
	"github.com/james-bowman/sparse"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// FromSparse converts a matrix in any of the sparse package's formats. Repeated
// entries add up, and stored zeros and unsorted indices are allowed. Pass a COO
// matrix as it is: its ToCSR method can fail to merge repeated entries.
func FromSparse(a sparse.Sparser) (*backend.Matrix, error) { return spmat.From(a) }

// ToSparse returns a copy of m in compressed rows with sorted indices.
func ToSparse(m *backend.Matrix) *sparse.CSR { return transposeOf(spmat.Transpose(m)) }

func widen(s []int32) []int {
	w := make([]int, len(s))
	for i, v := range s {
		w[i] = int(v)
	}
	return w
}

package dense_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/backendtest"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

func TestConformance(t *testing.T) { backendtest.Test(t, dense.Backend{}) }

func TestLeavesLargeSystemsToMorsel(t *testing.T) {
	s := &backend.System{Kind: backend.Definite, Matrix: spmat.Diagonal(slices.Repeat([]float64{1}, 1_000_000))}
	if _, err := (dense.Backend{}).Factor(t.Context(), s); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v, want ErrUnsupported", err)
	}
}

func TestRefusesBeforeAllocating(t *testing.T) {
	// Eight terabytes could not be allocated.
	if _, err := (dense.Backend{}).Open(t.Context(), spmat.Zero(1_000_000, 1_000_000)); err == nil || !strings.Contains(err.Error(), "csr") {
		t.Errorf("got %v, want advice to use csr", err)
	}
}

func ExampleBackend_Fits() {
	fmt.Println(dense.Backend{}.Fits(3000, 2000))
	fmt.Println(dense.Backend{}.Fits(30_000, 20_000))
	// Output:
	// <nil>
	// a 30000×20000 boundary needs 4.5 GiB in dense storage, whose limit is 1 GiB; use the csr backend
}

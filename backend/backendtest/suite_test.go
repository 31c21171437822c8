package backendtest_test

import (
	"testing"

	"github.com/morsel/morsel/backend/backendtest"
	"github.com/morsel/morsel/backend/csr"
)

func TestCSR(t *testing.T) { backendtest.Test(t, csr.Backend{}) }

//go:build openblas && cgo

// Command morsel-backend-openblas is a Morsel plugin that keeps operators
// dense and leaves factorizations and products to LAPACK and OpenBLAS. That
// speeds up the Hodge basis and Morsification.
//
// It needs Debian's libopenblas-dev and liblapacke-dev, or their like, and is
// built only on request:
//
//	go install -tags openblas ./cmd/morsel-backend-openblas
package main

import (
	"log"

	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/plugins"
)

// openBLAS is the dense backend with a [backend.Factorizer] added.
type openBLAS struct{ dense.Backend }

func (openBLAS) Name() string { return "openblas" }

func main() {
	log.SetFlags(0)
	if err := plugins.Serve(openBLAS{}); err != nil {
		log.Fatal(err)
	}
}

package openfoam_test

import (
	"context"
	"fmt"
	"io"
	"log"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/openfoam"
)

// This makes the archive that morsel compress does, and writes the flux back from it.
func Example() {
	ctx, engine, dir := context.Background(), morse.Engine{Backend: csr.Backend{}}, "pack/testdata/duct"
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	mesh, err := foam.ReadMesh(ctx, dir)
	check(err)
	flux, err := mesh.ReadField(ctx, dir+"/0.2/phi")
	check(err)
	limits := openfoam.Limits{MaxError: codec.Bound{Value: 0.1, Percent: true}}
	stored, result, err := openfoam.NewCoder(engine, mesh).Archive(ctx, flux, limits)
	check(err)

	complex, err := mesh.Complex(ctx)
	check(err)
	back, err := stored.Reconstruct(ctx, engine, complex)
	check(err)
	check(mesh.WriteField(io.Discard, []byte(stored.Header().Frame), back))
	fmt.Println(len(back.Values), "faces; balance kept:", result.Report.Used[openfoam.Balance] <= 1)
	// Output: 439 faces; balance kept: true
}

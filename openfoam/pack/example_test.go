package pack_test

import (
	"context"
	"fmt"
	"io/fs"
	"log"
	"os"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/openfoam/pack"
)

// A case is packed and checked, and its last time is unpacked for a restart.
func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	bounds := pack.Bounds{MaxError: codec.Bound{Value: 0.1, Percent: true}, LocalError: pack.DefaultLocalError}
	options := pack.Options{Engine: morse.Engine{Backend: csr.Backend{}}}
	if _, err := pack.Write(ctx, dir+"/duct.pack", "testdata/duct", bounds, options); err != nil {
		log.Fatal(err)
	}
	if _, err := pack.Verify(ctx, dir+"/duct.pack", "testdata/duct", options); err != nil {
		log.Fatal(err)
	}
	options.Times, _ = pack.ParseRange("0.2")
	summary, err := pack.Unpack(ctx, dir+"/duct.pack", dir+"/restart", options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(summary.Times, "in", summary.Subdomains, "subdomains")
	// Output: [0.2] in 2 subdomains
}

func ExampleOpen() {
	r, err := pack.Open(context.Background(), "testdata/v2", pack.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fs.Glob(r, "0.1/*"))

	velocity, mesh, err := r.Field("0.2/U")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(velocity.Signal.Values), "values on", mesh.Cells, "cells")
	// Output:
	// [0.1/U.gz 0.1/p.gz 0.1/phi.gz] <nil>
	// 360 values on 120 cells
}

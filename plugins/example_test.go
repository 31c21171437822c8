package plugins_test

import (
	"context"
	"fmt"
	"log"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/plugins"
)

// A program lets its user choose between the backends that it imports and any
// plugin, such as "openblas" or "plugin:./morsel-backend-mine".
func ExampleHost_Open() {
	choice := "csr"
	b, stop, err := plugins.Host{}.Open(context.Background(), choice)
	if err != nil {
		log.Fatal(err)
	}
	defer stop()
	fmt.Println(b.Name())
	// Output: csr
}

// This is the whole main function of a plugin.
func ExampleServe() {
	if err := plugins.Serve(csr.Backend{}); err != nil {
		log.Fatal(err)
	}
}

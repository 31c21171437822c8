package format_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/morsel/morsel/chain/format"
)

// An edge list carries its own signal, in which opposite links net out.
func Example() {
	ctx := context.Background()
	const links = `From;To;Trips
Bern;Basel;12,5
Basel;Bern;10
Basel;Zürich;4
Zürich;Bern;1
`
	f, err := format.Read(ctx, "-", format.Options{Stdin: strings.NewReader(links), Fill: format.Fill{Cliques: 2}})
	if err != nil {
		log.Fatal(err)
	}
	s, err := f.Signal(ctx, "trips", format.SignalOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Format, "with", f.Complex.Cells(2), "triangle")
	if err := format.WriteSignal(ctx, os.Stdout, "csv", f.Complex, s); err != nil {
		log.Fatal(err)
	}
	// Output:
	// edges with 1 triangle
	// v0,v1,Trips
	// Basel,Bern,-2.5
	// Basel,Zürich,4
	// Bern,Zürich,-1
}

func ExampleReadSignal() {
	ctx := context.Background()
	f, err := format.Read(ctx, "-", format.Options{Stdin: strings.NewReader("1 2 3\n")})
	if err != nil {
		log.Fatal(err)
	}
	const rows = "v0,v1,flow\n2,3,0.5\n3,1,2\n"
	_, err = format.ReadSignal(ctx, "-", f.Complex, format.SignalOptions{Stdin: strings.NewReader(rows)})
	fmt.Println(err)
	s, err := format.ReadSignal(ctx, "-", f.Complex, format.SignalOptions{Stdin: strings.NewReader(rows + "1,2,7\n")})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Degree, s.Values)
	// Output:
	// standard input: 1-cell (1,2) is missing: the table has 2 of the 3 rows needed
	// 1 [7 -2 0.5]
}

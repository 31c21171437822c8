package bench_test

import (
	"testing"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/bench"
)

// A backend's own tests can measure it beside csr. The function would be named
// BenchmarkMine there, with the new backend in the place of dense.
func ExampleStudy() {
	testing.Benchmark(func(b *testing.B) {
		bench.Study(b, []int{1000, 10_000}, csr.Backend{}, dense.Backend{})
	})
}

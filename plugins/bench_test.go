package plugins

import (
	"fmt"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/morse"
)

// eachBackend times work on each named backend. A plugin is started and
// stopped every time, as it is for a command.
func eachBackend(b *testing.B, names []string, work func(*testing.B, backend.Backend)) {
	for _, name := range names {
		b.Run(name, func(b *testing.B) {
			spec := name
			if shippedPlugins[name] != nil {
				spec = shipped(b, name)
			} else if name == "basic" {
				spec = fake(b, name)
			}
			for b.Loop() {
				opened, stop, err := Host{}.Open(b.Context(), spec)
				must(b, err)
				work(b, opened)
				stop()
			}
		})
	}
}

// BenchmarkStart is the fixed cost of a plugin.
func BenchmarkStart(b *testing.B) {
	eachBackend(b, []string{"example", "basic", "openblas", "scipy", "cholmod"}, func(*testing.B, backend.Backend) {})
}

// BenchmarkGreedy compresses by the paper's method until no pair is left.
// The plugin "basic" is csr behind only the basic calls.
func BenchmarkGreedy(b *testing.B) {
	for _, size := range []struct {
		triangles int
		backends  []string
	}{
		{1e4, []string{"csr", "example", "basic", "scipy"}},
		{1e5, []string{"csr", "example", "basic"}},
		{1e6, []string{"csr", "example"}},
	} {
		b.Run(fmt.Sprint(size.triangles), func(b *testing.B) {
			c, s := surface(b, size.triangles)
			eachBackend(b, size.backends, func(b *testing.B, on backend.Backend) {
				compress(b, on, c, s, morse.Options{Strategy: morse.Greedy{}, Lift: morse.Morse})
			})
		})
	}
}

// BenchmarkMorsify takes the full reduction of a surface of about 3,000 cells.
func BenchmarkMorsify(b *testing.B) {
	c, _ := surface(b, 1000)
	eachBackend(b, []string{"dense", "openblas"}, func(b *testing.B, on backend.Backend) {
		r, err := morse.Engine{Backend: on}.Reduce(b.Context(), c, 1)
		must(b, err)
		_, err = r.Morsify(b.Context())
		must(b, err)
	})
}

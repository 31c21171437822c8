package plugins

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/meter"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

// storageOnly is a backend without its optional interfaces, so Morsel solves for it.
type storageOnly struct{ backend.Backend }

func TestAllSolversGiveTheSameSignal(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	mesh, _ := surface(t, 400)
	patch, _ := surface(t, 60)
	complexes := map[string]*chain.Complex{
		"surface": mesh,
		"volume":  trial.Must(generate.Tetrahedral(ctx, 150, generate.Options{Seed: 1})),
		"sheaf":   trial.Must(sheaf.Flat(ctx, patch, 3, 1)).Complex(),
	}
	works := map[string]func(backend.Backend) []float64{}
	for name, c := range complexes {
		s := chain.SignalOf(1, random(c.Size(1), 2))
		z := compress(t, csr.Backend{}, c, s, morse.Options{Limit: morse.Ratio(0.3)}).Compressed
		works["reconstruction of the "+name] = func(b backend.Backend) []float64 {
			return trial.Must(morse.Engine{Backend: b}.Reconstruct(ctx, c, z)).Values
		}
		works["curl on the "+name] = func(b backend.Backend) []float64 {
			return trial.Must(hodge.Decompose(ctx, c, s, hodge.Options{Backend: b})).Curl.Values
		}
	}
	for _, spec := range []string{"dense", "csr", "block", "scipy", "cholmod", "example"} {
		t.Run(spec, func(t *testing.T) {
			t.Parallel()
			if shippedPlugins[spec] != nil {
				spec = shipped(t, spec)
			}
			b, stop, err := Host{}.Open(ctx, spec)
			must(t, err)
			defer stop()
			for name, work := range works {
				m := &meter.Backend{Backend: b}
				// Within half of 1e-8 of one reference, any two are within 1e-8.
				off := floats.Distance(work(m), work(storageOnly{csr.Backend{}}), math.Inf(1))
				factored, declined := m.Systems()
				if !(off <= 0.5e-8) || factored == 0 || declined > 0 {
					t.Errorf("%s is off by %g, with %d systems factored and %d declined", name, off, factored, declined)
				}
			}
		})
	}
}

func TestWrongSolutionsAreCaught(t *testing.T) {
	t.Parallel()
	c, s := surface(t, 100)
	z := compress(t, csr.Backend{}, c, s, morse.Options{Limit: morse.Ratio(0.3)}).Compressed
	plugin := open(t, Host{}, fake(t, "miscounts"))
	_, reconstructing := morse.Engine{Backend: plugin}.Reconstruct(t.Context(), c, z)
	_, decomposing := hodge.Decompose(t.Context(), c, s, hodge.Options{Backend: plugin})
	for _, err := range []error{reconstructing, decomposing} {
		wantError(t, err, "miscounts")
		if !errors.Is(err, backend.ErrResidual) {
			t.Errorf("got %v, want ErrResidual", err)
		}
	}
}

package job

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// A Flow is what became of a flow without sources in an error-bounded archive.
type Flow struct {
	ArchiveBytes int     `json:"archive_bytes"`
	MaxError     float64 `json:"bound"`
	LargestError float64 `json:"largest_error"`

	// Leak is the largest net flux out of a cell after reconstruction, and
	// RoundedLeak that after rounding each value on its own within the same bound.
	Leak        float64 `json:"leak"`
	RoundedLeak float64 `json:"rounded_leak"`
}

// StoreFlow stores the flux of a few vortices across the edges of a planar mesh
// within a bound, and measures the outcome.
func StoreFlow(ctx context.Context, e morse.Engine, c *chain.Complex, bound codec.Bound) (Flow, error) {
	// The flux across an edge is the difference of the stream function at its ends.
	stream, flux := make([]float64, c.Size(0)), make([]float64, c.Size(1))
	for i, p := range c.Vertices().Points {
		stream[i] = math.Sin(2*math.Pi*p[0]) * math.Sin(math.Pi*p[1])
	}
	spmat.MulT(flux, c.Boundary(1), stream, 1)
	request := archive.Request{Options: codec.Options{Keep: codec.Cycles}, Limits: codec.Limits{MaxError: bound}}
	stored, _, err := archive.Encode(ctx, e, c, chain.NewSignal(1, flux), request)
	if err != nil {
		return Flow{}, err
	}
	back, err := stored.Reconstruct(ctx, e, c)
	if err != nil {
		return Flow{}, err
	}
	leak := func(values []float64) float64 {
		net := make([]float64, c.Size(2))
		spmat.MulT(net, c.Boundary(2), values, 1)
		return floats.Norm(net, math.Inf(1))
	}
	f := Flow{ArchiveBytes: len(stored.Bytes()), MaxError: bound.Of(flux), LargestError: floats.Distance(flux, back.Values, math.Inf(1))}
	for i, v := range flux {
		flux[i] -= math.Remainder(v, 2*f.MaxError)
	}
	f.Leak, f.RoundedLeak = leak(back.Values), leak(flux)
	return f, nil
}

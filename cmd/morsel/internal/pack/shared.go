package pack

import (
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse/codec"
)

// fluxLimits returns the bound and the kept error of some fluxes as plain numbers.
func fluxLimits(values []float64, l codec.Limits) (bound, kept float64) {
	bound = l.MaxError.Of(values)
	return bound, min(l.Kept().Of(values), bound)
}

// prepareFlux returns what to code for a flux: it with the faces shared with other
// subdomains rounded, which the codec then stores exactly.
//
// Those faces do not count towards the range. Decomposition turns half of them
// round, which could make it wider than that of the undivided field.
func (m *mesh) prepareFlux(s *chain.Signal, l codec.Limits) (*chain.Signal, codec.Limits) {
	values := slices.Clone(s.Values)
	own := rangeOf(values[:len(m.Neighbour)], 0, 1)
	for _, p := range m.Patches {
		part := values[p.Start : p.Start+p.Size]
		if p.Processor >= 0 {
			roundShared(part, l)
		} else {
			own = own.with(part...)
		}
	}
	bound, kept := fluxLimits(own[:], l)
	return chain.NewSignal(faceDegree, values), codec.Limits{MaxError: codec.Bound{Value: bound}, KeptError: &codec.Bound{Value: kept}}
}

// roundShared rounds the fluxes of a processor patch within the kept error, and
// keeps their total within it too by carrying each error on to the next face.
//
// The other side has the same values with the opposite sign, and gets the opposite
// result without a word between the two: the step depends on these values alone,
// and every operation is odd. Their range is no wider than the file's, nor than twice
// the undivided field's, and the step is at most half the kept error that it gives.
func roundShared(values []float64, l codec.Limits) {
	_, kept := fluxLimits(values, l)
	if kept == 0 {
		return
	}
	step := math.Ldexp(1, math.Ilogb(kept)-1)
	var carried float64
	for i, v := range values {
		const tooFine = 1 << 50 // steps, beyond which v's own rounding counts
		if v == 0 || !(math.Abs(v/step) < tooFine) {
			continue
		}
		wanted := v + carried
		values[i] = float64(math.Round(wanted/step)*step) + 0 // which makes −0 into 0
		carried = wanted - values[i]
	}
}

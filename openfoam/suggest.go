package openfoam

import (
	"cmp"
	"math"
	"slices"

	"github.com/morsel/morsel/chain/format/foam"
)

// samples is about how many values a suggestion rests on.
const samples = 2000

// Suggest returns the positions of those fields, of the same time as f, that are likely
// to help as its references, in the order in which to give them.
func (c *Coder) Suggest(f *foam.Field, others []*Decoded) []int {
	switch {
	case !c.isMade() || checkFit(c.mesh, f) != nil || slices.ContainsFunc(others, c.isForeign):
		return nil
	case isFlux(f.Signal):
		return c.suggestForFlux(f.Signal.Values, others)
	case f.Signal.Degree != cellDegree || f.Signal.Width != 1:
		return nil
	}
	const most, least = 3, 0.1
	likeness := make([]float64, len(others))
	var best []int
	for i, other := range others {
		for j := 0; j < other.Signal.Width && other.Signal.Degree == cellDegree; j++ {
			likeness[i] = max(likeness[i], bendAlike(f.Signal.Values, other.Signal.Values[j:], other.Signal.Width))
		}
		if likeness[i] > least {
			best = append(best, i)
		}
	}
	slices.SortStableFunc(best, func(a, b int) int { return cmp.Compare(likeness[b], likeness[a]) })
	return best[:min(len(best), most)]
}

// bendAlike returns the magnitude of the correlation between the signs of the second differences
// of two lists, of which the second has a stride. Signs do not mind the scale, nor a logarithm much.
func bendAlike(a, b []float64, stride int) float64 {
	var sum, count float64
	for i := 1; i+1 < len(a); i += 1 + len(a)/samples {
		bendOfA := cmp.Compare(a[i-1]-a[i], a[i]-a[i+1])
		bendOfB := cmp.Compare(b[(i-1)*stride]-b[i*stride], b[i*stride]-b[(i+1)*stride])
		sum, count = sum+float64(bendOfA*bendOfB), count+1
	}
	return math.Abs(sum) / max(count, 1)
}

// suggestForFlux finds the velocity or flux, perhaps times a density or a fraction, that
// comes closest to a flux.
func (c *Coder) suggestForFlux(flux []float64, others []*Decoded) (best []int) {
	least := misfit(flux, nil)
	try := func(estimate []float64, positions ...int) {
		if bits := misfit(flux, estimate); bits < least {
			best, least = positions, bits
		}
	}
	for i, carrier := range others {
		estimate := c.asFlux(carrier)
		if estimate == nil {
			continue
		}
		try(estimate.Values, i)
		for j, d := range others {
			if dimensions := d.description.Dimensions; d.isScalar() && (dimensions == dimensionless || dimensions == density) {
				try(c.carried(estimate.Values, d.Signal.Values, 1), i, j)
			}
		}
	}
	return best
}

// misfit returns about the bits that a sample of a flux would take after the best
// multiple of an estimate, which may be nil, is taken off.
func misfit(flux, estimate []float64) (bits float64) {
	stride := 1 + len(flux)/samples
	var product, square, size float64
	for f := 0; f < len(flux); f += stride {
		size = max(size, math.Abs(flux[f]))
		if estimate != nil {
			product, square = product+flux[f]*estimate[f], square+estimate[f]*estimate[f]
		}
	}
	const resolution = 1e-5
	for f := 0; f < len(flux); f += stride {
		rest := flux[f]
		if square > 0 {
			rest -= product / square * estimate[f]
		}
		bits += math.Log2(1 + math.Abs(rest)/(resolution*size))
	}
	return bits
}

package facets

import (
	"context"
	"fmt"
	"math"

	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/simplicial"
)

// padding fills up the rows of an array whose facets differ in size.
const padding = -1

// FromArray returns the simplicial complex with a facet for each row of an array.
func FromArray(ctx context.Context, a *npy.Array) (*parsed.File, error) {
	if len(a.Shape) != 2 || a.Shape[1] == 0 {
		return nil, fmt.Errorf("an array of shape %v does not have a row for each facet", a.Shape)
	}
	values := a.Values()
	if len(values) >= math.MaxInt32 {
		return nil, errTooMany
	}
	facets := simplicial.Facets{Labels: make([]int64, 0, len(values)), Start: []int32{0}}
	for i := range a.Shape[0] {
		from := len(facets.Labels)
		for _, v := range values[i*a.Shape[1]:][:a.Shape[1]] {
			if v != math.Trunc(v) || math.Abs(v) >= 1<<53 {
				return nil, fmt.Errorf("row %d: %v is not the label of a vertex", i, v)
			}
			if v != padding {
				facets.Labels = append(facets.Labels, int64(v))
			}
		}
		if err := check(facets.Labels[from:]); err != nil {
			return nil, fmt.Errorf("row %d: %w", i, err)
		}
		if len(facets.Labels) > from {
			facets.Start = append(facets.Start, int32(len(facets.Labels)))
		}
	}
	padded := len(facets.Labels) < len(values)
	if !padded && len(values) > 0 {
		facets.Start, facets.Width = nil, a.Shape[1]
	}
	f, err := build(ctx, facets)
	if err == nil && padded {
		f.Warnf("%d is taken as padding, and not as a vertex", padding)
	}
	return f, err
}

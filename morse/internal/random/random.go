// Package random is the baseline strategy: random pairs, whatever the signal.
package random

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/queue"
	"github.com/morsel/morsel/morse/internal/workspace"
)

// A face's penalty grows by one for each doubling of its cofaces from crowded on,
// and for each fall of weakStep in the logarithm of its pivot's relative size.
const (
	crowded  = 256
	weakStep = 2
)

// Choose visits the upper cells in a random order, and pairs each with a random
// face among those of least penalty.
//
// A column never gains a face once it has none, so that order is a uniform choice
// among the cells left at each step. A block that is passed over may become
// invertible, so the passes repeat until one takes no pair.
func Choose(w *workspace.Workspace) error {
	seed := w.Job.Seed
	order := spmat.Range(w.Job.Upper.Cells())
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(queue.Hash(seed, a), queue.Hash(seed, b)) })
	crowding := make([]uint8, w.Job.Lower.Cells())
	for before := -1; before < len(w.Out.Pairs); {
		before = len(w.Out.Pairs)
		passed := order[:0]
		for _, upper := range order {
			if w.Done() {
				return nil
			}
			faces, blocks, err := w.Column(upper)
			if err != nil {
				return err
			}
			if len(faces) == 0 {
				continue
			}
			choice := queue.NewChoice(seed, upper)
			w.EachPair(upper, faces, blocks, func(lower int32, _ []float64) {
				penalty := float64(crowding[lower])
				if !w.Scale.Uniform || !w.Scalar {
					penalty += max(0, math.Floor(-math.Log(w.PivotSize(upper, lower))/weakStep))
				}
				choice.Offer(lower, penalty)
			})
			if choice.Key() == queue.NoKey {
				passed = append(passed, upper)
				continue
			}
			if err := w.Take(upper, choice.Lower); err != nil {
				return err
			}
			for n, face := range w.Changes.Columns.Cells {
				crowding[face] = uint8(bits.Len32(uint32(w.Changes.CofaceCount[n] / crowded)))
			}
		}
		order = passed
	}
	return nil
}

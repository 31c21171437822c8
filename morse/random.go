package morse

import (
	"cmp"
	"math"
	"slices"

	"github.com/morsel/morsel/internal/small"
	"github.com/morsel/morsel/internal/spmat"
)

// Random pairs a random upper cell with a random face, whatever the signal.
// It is the baseline that the other strategies are measured against.
type Random struct{}

// Name returns "random".
func (Random) Name() string { return "random" }

// Choose implements [Strategy].
func (Random) Choose(w *Workspace) error {
	// A column never gains a face once it has none, so a random order of all
	// cells is a random choice among those left at each step. A block that is
	// passed over may become invertible, hence the repeats.
	order := spmat.Range(w.Uppers())
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(mix(w.job.Seed, a), mix(w.job.Seed, b)) })
	for before := -1; before < len(w.out.Pairs); {
		before = len(w.out.Pairs)
		passed := order[:0]
		for _, upper := range order {
			if w.Done() {
				return nil
			}
			if err := w.read(w.op.Faces, int(upper)); err != nil {
				return err
			}
			// Rounding would build up from pivots far below the largest.
			choice, dim := w.chooser(upper), w.job.Upper.Dim(int(upper))
			w.eachMove(upper, w.lines.Cells, w.lines.Blocks, func(lower int32, _ []float64) {
				var penalty float64
				if !w.scale.Uniform || dim > 1 {
					penalty = math.Floor(math.Log(small.MaxAbs(w.inverter.Inverse)/(w.rowScale(lower)*w.colScale(upper))) / 2)
				}
				choice.offer(lower, max(penalty, 0))
			})
			if choice.level == noKey {
				if len(w.lines.Cells) > 0 {
					passed = append(passed, upper)
				}
			} else if err := w.take(upper, choice.lower); err != nil {
				return err
			}
		}
		order = passed
	}
	return nil
}

package morse

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// Random pairs a random upper cell with a random face, whatever the signal.
// It is the baseline that the other strategies are measured against.
//
// It avoids two kinds of face where it can: those whose pivot is small, since
// rounding would build up, and those that have gathered hundreds of cofaces,
// since moving these again and again would take quadratic time.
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
	crowding := make([]uint8, w.Lowers())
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
			choice := w.chooser(upper)
			w.eachMove(upper, w.lines.Cells, w.lines.Blocks, func(lower int32, _ []float64) {
				penalty := float64(crowding[lower])
				if !w.scale.Uniform || !w.scalar {
					weakness := small.MaxAbs(w.inverter.Inverse) / (w.rowScale(lower) * w.colScale(upper))
					penalty += max(0, math.Floor(math.Log(weakness)/2))
				}
				choice.offer(lower, penalty)
			})
			if choice.level == noKey {
				if len(w.lines.Cells) > 0 {
					passed = append(passed, upper)
				}
				continue
			}
			if err := w.take(upper, choice.lower); err != nil {
				return err
			}
			for n, face := range w.changes.Columns.Cells {
				crowding[face] = uint8(bits.Len32(uint32(w.changes.CofaceCount[n] / 256)))
			}
		}
		order = passed
	}
	return nil
}

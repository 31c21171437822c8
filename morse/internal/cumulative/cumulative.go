// Package cumulative is the strategy that takes the pair after which the true
// loss of the Morse lift is least.
//
// With L for a signal's loss so far, and g for what a pair adds to L², a pair
// scores the growth of the summed loss,
//
//	Σ √(L² + g) − L = Σ g / (√(L² + g) + L).
//
// For one signal g alone gives the same order, and changes only next to the last
// pair. For several, L changes every score, so it is held fixed between full
// rescans at growing intervals.
package cumulative

import (
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/morse/internal/loss"
	"github.com/morsel/morsel/morse/internal/queue"
	"github.com/morsel/morsel/morse/internal/workspace"
)

// The pairs between two rescans are the larger of these shares.
const (
	shareOfPairs = 4   // of the pairs so far
	shareOfCells = 256 // of the upper cells
)

type cumulative struct {
	*workspace.Workspace
	tracker *loss.Tracker
	squares []float64 // the L² that the keys were computed with
	queue   queue.Queue
	keys    []uint64 // under which each column is queued; any other entry is stale
	lowers  []int32  // the best face of each column
}

// Choose takes pairs until w is done or no pair is left.
func Choose(w *workspace.Workspace) error {
	uppers := w.Job.Upper.Cells()
	c := &cumulative{Workspace: w, tracker: loss.NewTracker(&w.Job, w.Signal), keys: make([]uint64, uppers), lowers: make([]int32, uppers)}
	var rows backend.Lines
	var changed []int32
	for rescanAt := 0; !w.Done(); {
		pairs := len(w.Out.Pairs)
		if pairs >= rescanAt {
			rescanAt = math.MaxInt
			if w.Job.Width > 1 {
				rescanAt = pairs + 1 + max(pairs/shareOfPairs, uppers/shareOfCells)
			}
			c.squares, c.queue = slices.Clone(c.tracker.Squares), queue.Queue{}
			clear(c.keys)
			if err := w.Scan(c.rescore); err != nil {
				return err
			}
		}
		it, ok := c.queue.Pop(queue.All)
		if !ok {
			break
		}
		if c.keys[it.Cell] != it.Key || w.Job.Upper.Dim(int(it.Cell)) > w.Job.MaxRank-w.Rank {
			continue
		}
		if err := w.Take(it.Cell, c.lowers[it.Cell]); err != nil {
			return err
		}
		// Scores change where the error did, and in the columns that the pair changed.
		c.tracker.Add(w.Changes.Columns.Cells, w.Changes.Columns.Blocks, w.Multiplier)
		if err := w.Op.Cofaces(&rows, c.tracker.Touched); err != nil {
			return err
		}
		changed = append(append(changed[:0], rows.Cells...), w.Changes.Rows.Cells...)
		slices.Sort(changed)
		if err := w.Visit(slices.Compact(changed), c.rescore); err != nil {
			return err
		}
	}
	return nil
}

// rescore finds a column's best face, and queues the column under its score.
func (c *cumulative) rescore(upper int32, faces []int32, blocks []float64) {
	best := queue.NewChoice(c.Job.Seed, upper)
	c.tracker.Load(faces, blocks, c.Job.Upper.Dim(int(upper)))
	c.EachPair(upper, faces, blocks, func(lower int32, y []float64) { best.Offer(lower, c.score(y)) })
	key := best.Key()
	if key != c.keys[upper] && key != queue.NoKey {
		c.queue.Push(queue.Item{Key: key, Cell: upper})
	}
	c.keys[upper], c.lowers[upper] = key, best.Lower
}

// score returns the score of the loaded column with multiplier y.
func (c *cumulative) score(y []float64) (sum float64) {
	if len(c.squares) == 1 {
		return c.tracker.Growth(y, 0)
	}
	for s, square := range c.squares {
		g := c.tracker.Growth(y, s)
		sum += g / (math.Sqrt(max(square+g, 0)) + math.Sqrt(square) + math.SmallestNonzeroFloat64)
	}
	return max(sum, -math.MaxFloat32) // an L that was zero at the rescan can make it −∞
}

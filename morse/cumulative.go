package morse

import (
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/morse/internal/queue"
)

// Cumulative takes at every step the pair after which the total loss of the
// Morse lift is least, so that later errors can cancel earlier ones. For a set
// of signals, their losses so far are brought up to date at growing intervals.
// It fills in on volumes as [Greedy] does.
type Cumulative struct{}

// Name returns "cumulative".
func (Cumulative) Name() string { return "cumulative" }

// Choose implements [Strategy].
func (Cumulative) Choose(w *Workspace) error {
	c := &cumulative{w: w, total: newTotal(w), keys: make([]uint64, w.Uppers()), lowers: make([]int32, w.Uppers())}
	return c.run()
}

type cumulative struct {
	w      *Workspace
	total  *total
	frozen []float64 // the squared losses that the keys were computed with
	queue  queue.Queue
	keys   []uint64
	lowers []int32 // the best face of each column
	lines  backend.Lines
	cells  []int32
}

func (c *cumulative) run() error {
	w := c.w
	renewAt := 0
	for !w.Done() {
		if pairs := len(w.out.Pairs); pairs >= renewAt {
			if renewAt = pairs + 1 + max(pairs/4, w.Uppers()/256); w.job.Width == 1 {
				renewAt = math.MaxInt
			}
			c.frozen, c.queue = slices.Clone(c.total.squares), queue.Queue{}
			clear(c.keys)
			if err := w.scan(c.rescore); err != nil {
				return err
			}
		}
		it, ok := c.queue.Pop(queue.All)
		if !ok {
			break
		}
		if c.keys[it.Cell] != it.Key || w.job.Upper.Dim(int(it.Cell)) > w.job.MaxRank-w.rank {
			continue
		}
		if err := w.take(it.Cell, c.lowers[it.Cell]); err != nil {
			return err
		}
		c.total.add(it.Cell, w.changes.Columns.Cells, w.changes.Columns.Blocks)
		if err := w.op.Cofaces(&c.lines, c.total.touched); err != nil {
			return err
		}
		c.cells = append(append(c.cells[:0], c.lines.Cells...), w.changes.Rows.Cells...)
		slices.Sort(c.cells)
		if err := w.visitColumns(&c.lines, slices.Compact(c.cells), c.rescore); err != nil {
			return err
		}
	}
	return nil
}

func (c *cumulative) rescore(upper int32, faces []int32, blocks []float64) {
	best := c.w.chooser(upper)
	c.total.load(upper, faces, blocks)
	c.w.eachMove(upper, faces, blocks, func(lower int32, y []float64) {
		if len(c.frozen) == 1 {
			best.offer(lower, c.total.growth(y, 0))
			return
		}
		var sum float64
		for s, square := range c.frozen {
			if g := c.total.growth(y, s); g != 0 {
				sum += g / (math.Sqrt(max(square+g, 0)) + math.Sqrt(square) + math.SmallestNonzeroFloat64)
			}
		}
		best.offer(lower, max(sum, -math.MaxFloat32))
	})
	c.lowers[upper] = best.lower
	if key := best.key(); key != c.keys[upper] {
		if c.keys[upper] = key; key != noKey {
			c.queue.Push(queue.Item{Key: key, Cell: upper})
		}
	}
}

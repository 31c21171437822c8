package morse

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/queue"
)

// Greedy takes the pair of least conditional loss at every step, and breaks
// ties by the seed. It is Algorithm 2 of the paper, and takes the very pairs
// that calling [Workspace.Best] again and again would.
//
// On surfaces and graphs it takes close to linear time. On volumes the boundary
// fills in towards the end, and [LeastEnergy] is the better choice.
type Greedy struct{}

// Name returns "greedy".
func (Greedy) Name() string { return "greedy" }

// Choose implements [Strategy].
func (Greedy) Choose(w *Workspace) error {
	g := &greedy{w: w, slots: mem.Filled(w.Uppers(), slot{key: noKey})}
	if w.scalar {
		g.scorer = newScalarScorer(g)
	} else {
		g.scorer = newBlockScorer(g)
	}
	g.prefetcher, _ = w.op.(backend.Prefetcher)
	return g.run()
}

// greedy keeps every column in a queue under a lower bound of its least loss.
// A pair lowers the bounds that it must, next to itself, and leaves alone those
// that only rose. The column in front is scored afresh, and paired only if its
// bound was true, which makes it a true minimiser.
type greedy struct {
	w      *Workspace
	scorer scorer
	queue  queue.Queue
	slots  []slot

	prefetcher               backend.Prefetcher
	cells, faces, neighbours []int32
	pairs                    []backend.Pair
	lines                    backend.Lines
}

// A slot holds what is read together about a column.
type slot struct {
	key  uint64  // under which it is queued; any other entry is stale
	norm float64 // for scalarScorer
}

// A scorer computes losses, and keeps what it needs of each column to score a
// single block of it later.
type scorer interface {
	// key returns the key of a column's least loss, and a face with about that loss.
	key(upper int32, faces []int32, blocks []float64) (key uint64, hint int32)

	// face returns the face with that loss, for the column last given to key.
	face(upper int32, faces []int32, blocks []float64) int32

	// update brings the bounds up to date after a pair.
	update() error

	// prefetch fetches what is kept about the cells.
	prefetch(uppers, lowers []int32)
}

func (g *greedy) run() error {
	w := g.w
	if err := w.scan(g.rescore); err != nil {
		return err
	}
	sift := g.sift
	for !w.Done() {
		it, ok := g.queue.Pop(sift)
		if !ok {
			break
		}
		if g.slots[it.Cell].key != it.Key {
			continue
		}
		if err := w.read(w.op.Faces, int(it.Cell)); err != nil {
			return err
		}
		if key, hint := g.scorer.key(it.Cell, w.lines.Cells, w.lines.Blocks); key > it.Key {
			g.set(it.Cell, key, hint)
			continue
		}
		g.slots[it.Cell].key = noKey
		if err := w.take(it.Cell, g.scorer.face(it.Cell, w.lines.Cells, w.lines.Blocks)); err != nil {
			return err
		}
		if err := g.scorer.update(); err != nil {
			return err
		}
	}
	return nil
}

func (g *greedy) rescore(upper int32, faces []int32, blocks []float64) {
	key, hint := g.scorer.key(upper, faces, blocks)
	g.set(upper, key, hint)
}

func (g *greedy) set(upper int32, key uint64, hint int32) {
	if g.slots[upper].key != key {
		if g.slots[upper].key = key; key != noKey {
			g.queue.Push(queue.Item{Key: key, Cell: upper, Hint: hint})
		}
	}
}

// lower lowers the bound of a column to the loss of a face, if that is less.
func (g *greedy) lower(upper, face int32, loss float64) {
	if l, key := level(loss), g.slots[upper].key; l < key&^tieMask && key != noKey {
		g.set(upper, l|key&tieMask, face)
	}
}

// sift drops the stale items of the next batch and fetches the data of the
// others, whose cache misses then overlap instead of following one another.
func (g *greedy) sift(items []queue.Item) []queue.Item {
	live := items[:0]
	g.cells = g.cells[:0]
	for _, it := range items {
		g.cells = append(g.cells, it.Cell)
	}
	mem.Prefetch(g.slots, g.cells)
	g.pairs = g.pairs[:0]
	for _, it := range items {
		if g.slots[it.Cell].key == it.Key {
			live, g.pairs = append(live, it), append(g.pairs, backend.Pair{Upper: it.Cell, Lower: it.Hint})
		}
	}
	if g.prefetcher != nil {
		g.faces, g.neighbours = g.prefetcher.Prefetch(g.pairs, g.faces[:0], g.neighbours[:0])
		mem.Prefetch(g.slots, g.neighbours)
		g.scorer.prefetch(g.neighbours, g.faces)
	}
	return live
}

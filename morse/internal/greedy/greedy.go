// Package greedy is Algorithm 2 of the paper: at each step, the pair of least
// conditional loss.
//
// It avoids a scan for each pair by lazy evaluation (Minoux, "Accelerated greedy
// algorithms for maximizing submodular set functions", 1978), with the invariant
//
//	the key of a column ≤ the key of its least loss.
//
// A pair lowers the keys that it must, next to itself, and leaves alone those
// whose loss only rose. The column in front of the queue is scored afresh. If its
// key was true, no other column can do better, and it is paired. Otherwise it
// goes back under its true key.
package greedy

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/queue"
	"github.com/morsel/morsel/morse/internal/workspace"
)

type greedy struct {
	*workspace.Workspace
	scorer scorer
	queue  queue.Queue
	slots  []slot

	rows                     backend.Lines
	cells, faces, neighbours []int32
	pairs                    []backend.Pair
}

// A slot holds what is read together about a column.
type slot struct {
	key  uint64  // under which it is queued; any other entry is stale
	norm float64 // ‖∂α‖ or less, for scalarScorer
}

// A scorer computes losses, and keeps what it needs of each column to score a
// single block of it later.
type scorer interface {
	// key returns the key of a column's least loss, and a face with about that loss.
	key(upper int32, faces []int32, blocks []float64) (key uint64, hint int32)

	// face returns the face with that loss, for the column last given to key.
	face(upper int32, faces []int32, blocks []float64) int32

	// update restores the invariant after a pair.
	update(backend.Pair) error

	// prefetch starts loading what is kept about the cells.
	prefetch(uppers, lowers []int32)
}

// Choose takes pairs until w is done or no pair is left.
func Choose(w *workspace.Workspace) error {
	g := &greedy{Workspace: w, slots: mem.Filled(w.Job.Upper.Cells(), slot{key: queue.NoKey})}
	if w.Scalar {
		g.scorer = newScalarScorer(g)
	} else {
		g.scorer = newBlockScorer(g)
	}
	err := w.Scan(g.rescore)
	for err == nil && !w.Done() {
		it, ok := g.queue.Pop(g.sift)
		if !ok {
			break
		}
		if g.slots[it.Cell].key == it.Key {
			err = g.try(it.Cell)
		}
	}
	return err
}

// try pairs the column in front of the queue if its key is true, and else corrects the key.
func (g *greedy) try(upper int32) error {
	faces, blocks, err := g.Column(upper)
	if err != nil {
		return err
	}
	key, hint := g.scorer.key(upper, faces, blocks)
	if key > g.slots[upper].key {
		g.set(upper, key, hint)
		return nil
	}
	g.slots[upper].key = queue.NoKey
	lower := g.scorer.face(upper, faces, blocks)
	if err := g.Take(upper, lower); err != nil {
		return err
	}
	return g.scorer.update(backend.Pair{Upper: upper, Lower: lower})
}

func (g *greedy) rescore(upper int32, faces []int32, blocks []float64) {
	key, hint := g.scorer.key(upper, faces, blocks)
	g.set(upper, key, hint)
}

func (g *greedy) set(upper int32, key uint64, hint int32) {
	if key != g.slots[upper].key && key != queue.NoKey {
		g.queue.Push(queue.Item{Key: key, Cell: upper, Hint: hint})
	}
	g.slots[upper].key = key
}

// lower lowers the key of a queued column to the loss of a face, if that is less.
func (g *greedy) lower(upper, face int32, loss float64) {
	old := g.slots[upper].key
	key := queue.Rekey(old, loss)
	if key < old && old != queue.NoKey {
		g.set(upper, key, face)
	}
}

// sift drops the stale items of the next batch and fetches the data of the
// others, whose cache misses then overlap instead of following one another.
func (g *greedy) sift(items []queue.Item) []queue.Item {
	g.cells, g.pairs = g.cells[:0], g.pairs[:0]
	for _, it := range items {
		g.cells = append(g.cells, it.Cell)
	}
	mem.Prefetch(g.slots, g.cells)
	live := items[:0]
	for _, it := range items {
		if g.slots[it.Cell].key == it.Key {
			live = append(live, it)
			g.pairs = append(g.pairs, backend.Pair{Upper: it.Cell, Lower: it.Hint})
		}
	}
	prefetcher, ok := g.Op.(backend.Prefetcher)
	if ok {
		g.faces, g.neighbours = prefetcher.Prefetch(g.pairs, g.faces[:0], g.neighbours[:0])
		mem.Prefetch(g.slots, g.neighbours)
		g.scorer.prefetch(g.neighbours, g.faces)
	}
	return live
}

// Package queue is a priority queue that tells its user which items come next,
// so that their data can be fetched from memory together.
//
// Items far from the minimum wait in a radix heap, which gives them back in sorted
// runs. A binary heap takes the items that arrive too late for that. A large queue
// prepares its next run on another core, which does not change the order.
package queue

// An Item is a cell with its priority. Items are ordered by key, then by cell.
type Item struct {
	Key  uint64
	Cell int32
	Hint int32 // carried along for the user
}

func (a Item) less(b Item) bool { return a.Key < b.Key || a.Key == b.Key && a.Cell < b.Cell }

const (
	batchLen = 64      // items that are sifted together
	large    = 1 << 16 // items from which a run is worth a goroutine
)

// A Queue holds items in any number and order. The zero value is empty.
type Queue struct {
	// Items with keys up to limit are in the heap or in the sorted run, which
	// is batch and then rest. The others are in far, or wait in late while
	// another goroutine is drawing from far.
	limit                  uint64
	heap, batch, rest, run []Item
	late, handed           []Item // handed is the storage of the late items that it was given
	far                    *radixHeap
	drawn                  chan []Item // that goroutine's run; nil if there is none
}

// Push adds an item.
func (q *Queue) Push(it Item) {
	switch {
	case it.Key <= q.limit:
		q.pushHeap(it)
	case q.drawn != nil:
		q.late = append(q.late, it)
	default:
		if q.far == nil {
			q.far = new(radixHeap)
		}
		q.far.push(it)
	}
}

// Pop removes the least item and reports whether there was one.
//
// Whenever it turns to a new batch of upcoming items it passes them to sift,
// which returns those that are still wanted, in order, and may reuse the slice.
func (q *Queue) Pop(sift func([]Item) []Item) (Item, bool) {
	for len(q.batch) == 0 {
		if len(q.rest) == 0 && len(q.heap) == 0 && q.far != nil {
			q.advance()
		}
		n := min(len(q.rest), batchLen)
		if n == 0 {
			break
		}
		q.batch, q.rest = sift(q.rest[:n]), q.rest[n:]
	}
	if len(q.heap) > 0 && (len(q.batch) == 0 || q.heap[0].less(q.batch[0])) {
		return q.popHeap(), true
	}
	if len(q.batch) == 0 {
		return Item{}, false
	}
	it := q.batch[0]
	q.batch = q.batch[1:]
	return it, true
}

// advance turns to the next run, and in a large queue starts on the one after.
func (q *Queue) advance() {
	var spare []Item
	if q.drawn == nil {
		q.run = q.far.draw(q.run)
	} else {
		spare, q.run = q.run, <-q.drawn
	}
	q.limit, q.rest = q.far.limit, q.run
	late := q.late
	q.late, q.handed = q.handed[:0], late
	later := late[:0]
	for _, it := range late {
		if it.Key <= q.limit {
			q.pushHeap(it)
		} else {
			later = append(later, it)
		}
	}
	if q.far.len < large {
		q.drawn = nil
		q.far.push(later...)
		return
	}
	q.drawn = make(chan []Item, 1)
	go func(far *radixHeap, drawn chan<- []Item) {
		far.push(later...)
		drawn <- far.draw(spare)
	}(q.far, q.drawn)
}

func (q *Queue) pushHeap(it Item) {
	h := append(q.heap, it)
	i := len(h) - 1
	for i > 0 && it.less(h[(i-1)/2]) {
		h[i] = h[(i-1)/2]
		i = (i - 1) / 2
	}
	h[i], q.heap = it, h
}

func (q *Queue) popHeap() Item {
	top, n := q.heap[0], len(q.heap)-1
	h, it := q.heap, q.heap[n]
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		if h[child+1].less(h[child]) {
			child++
		}
		if !h[child].less(it) {
			break
		}
		h[i], i = h[child], child
	}
	h[i], q.heap = it, h[:n]
	return top
}

// All is the sift that keeps every item.
func All(items []Item) []Item { return items }

// Package queue is a priority queue that tells its user which items come next,
// so that their data can be fetched from memory together.
//
// It is a radix heap in base 256 with a small binary heap in front. Items far
// from the minimum are only ever appended to and copied between buckets.
package queue

import "math/bits"

// An Item is a cell with its priority. Items are ordered by key, then by cell.
type Item struct {
	Key  uint64
	Cell int32
}

func (a Item) less(b Item) bool { return a.Key < b.Key || a.Key == b.Key && a.Cell < b.Cell }

const (
	chunkLen = 63
	batchLen = 32
)

type chunk struct {
	items [chunkLen]Item
	next  *chunk
	len   int
}

// A Queue holds items in any number and order. The zero value is empty.
type Queue struct {
	// Items with keys up to limit are in the heap. Any other is in the bucket
	// of the highest byte in which its key differs from limit.
	limit   uint64
	heap    []Item
	buckets [8][256]*chunk
	free    *chunk
	batch   []Item
}

// Push adds an item.
func (q *Queue) Push(it Item) {
	if it.Key <= q.limit {
		q.pushHeap(it)
		return
	}
	level := (bits.Len64(it.Key^q.limit) - 1) >> 3
	head := &q.buckets[level&7][byte(it.Key>>(8*uint(level)))]
	c := *head
	if c == nil || c.len == chunkLen {
		c = q.newChunk()
		c.next, *head = *head, c
	}
	c.items[c.len] = it
	c.len++
}

func (q *Queue) newChunk() *chunk {
	if q.free == nil {
		slab := make([]chunk, 31)
		for i := range slab {
			slab[i].next, q.free = q.free, &slab[i]
		}
	}
	c := q.free
	q.free, c.len = c.next, 0
	return c
}

// Pop removes the least item and reports whether there was one.
//
// Whenever it draws a new batch of upcoming items it passes them to sift, which
// returns those that are still wanted and may reuse the slice for that.
func (q *Queue) Pop(sift func([]Item) []Item) (Item, bool) {
	for len(q.heap) == 0 {
		q.draw()
		if len(q.batch) == 0 && len(q.heap) == 0 {
			return Item{}, false
		}
		for _, it := range sift(q.batch) {
			q.pushHeap(it)
		}
	}
	return q.popHeap(), true
}

// draw moves the least buckets to q.batch, splitting those that are large.
func (q *Queue) draw() {
	q.batch = q.batch[:0]
	for level := 0; level < 8 && len(q.batch) < batchLen; {
		shift := 8 * uint(level)
		digit := int(byte(q.limit>>shift)) + 1
		for digit < 256 && q.buckets[level][digit] == nil {
			digit++
		}
		if digit == 256 {
			level++
			continue
		}
		c := q.buckets[level][digit]
		q.buckets[level][digit] = nil
		q.limit = (q.limit>>shift&^0xff | uint64(digit)) << shift
		split := level > 0 && c.next != nil
		if split {
			level = 0
		} else {
			q.limit |= 1<<shift - 1
		}
		for c != nil {
			if split {
				for _, it := range c.items[:c.len] {
					q.Push(it)
				}
			} else {
				q.batch = append(q.batch, c.items[:c.len]...)
			}
			c, c.next, q.free = c.next, q.free, c
		}
	}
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

// Package queue is a priority queue that tells its user which items come next,
// so that their data can be fetched from memory together.
//
// It is a radix heap in base 256. Items far from the minimum are only ever
// appended to and copied between buckets. The least bucket, once it is small,
// is sorted into a run, and a binary heap takes the items that arrive too late
// for that.
package queue

import (
	"cmp"
	"math/bits"
	"slices"
)

// An Item is a cell with its priority. Items are ordered by key, then by cell.
type Item struct {
	Key  uint64
	Cell int32
	Hint int32 // carried along for the user
}

func (a Item) less(b Item) bool { return a.Key < b.Key || a.Key == b.Key && a.Cell < b.Cell }

const (
	chunkLen     = 63
	batchLen     = 64 // items that are sifted together
	insertionLen = 12
	runLen       = 1024 // the largest bucket that is sorted instead of split
)

type chunk struct {
	items [chunkLen]Item
	next  *chunk
	len   int32
	older int32 // items in the chunks that follow
}

// A Queue holds items in any number and order. The zero value is empty.
type Queue struct {
	// Items with keys up to limit are in the heap or in the sorted run, which
	// is batch and then rest. Any other is in the bucket of the highest byte
	// in which its key differs from limit.
	limit            uint64
	heap             []Item
	batch, rest, run []Item
	buckets          [8][256]*chunk
	free             *chunk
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
		c = q.newChunk(c)
		*head = c
	}
	c.items[c.len] = it
	c.len++
}

func (q *Queue) newChunk(next *chunk) *chunk {
	if q.free == nil {
		slab := make([]chunk, 31)
		for i := range slab {
			slab[i].next, q.free = q.free, &slab[i]
		}
	}
	c := q.free
	q.free, c.next, c.len, c.older = c.next, next, 0, 0
	if next != nil {
		c.older = next.older + next.len
	}
	return c
}

// Pop removes the least item and reports whether there was one.
//
// Whenever it turns to a new batch of upcoming items it passes them to sift,
// which returns those that are still wanted, in order, and may reuse the slice.
func (q *Queue) Pop(sift func([]Item) []Item) (Item, bool) {
	for len(q.batch) == 0 {
		if len(q.rest) == 0 && len(q.heap) == 0 {
			q.draw()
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

// draw sorts the least buckets into a new run, splitting those that are large.
func (q *Queue) draw() {
	q.run = q.run[:0]
	for level := 0; level < 8 && len(q.run) < 2*batchLen; {
		shift := 8 * uint(level)
		digit := int(byte(q.limit>>shift)) + 1
		for digit < 256 && q.buckets[level][digit] == nil {
			digit++
		}
		if digit == 256 {
			level++
			continue
		}
		first := q.buckets[level][digit]
		q.buckets[level][digit] = nil
		q.limit = (q.limit>>shift&^0xff | uint64(digit)) << shift
		split := level > 0 && first.older+first.len > runLen
		if split {
			level = 0
		} else {
			q.limit |= 1<<shift - 1
			q.extendRun(first, shift)
		}
		for c := first; c != nil; {
			if split {
				for _, it := range c.items[:c.len] {
					q.Push(it)
				}
			}
			c, c.next, q.free = c.next, q.free, c
		}
	}
	q.rest = q.run
}

// extendRun appends a bucket, whose keys agree from the given bit up, in order.
// It counts by the next byte, which leaves little for an insertion sort.
func (q *Queue) extendRun(first *chunk, shift uint) {
	n := int(first.older + first.len)
	q.run = slices.Grow(q.run, n)[:len(q.run)+n]
	run := q.run[len(q.run)-n:]
	crowded := false
	if n <= insertionLen {
		copy(run, first.items[:n])
	} else {
		shift = max(shift, 8) - 8
		var next [256]int32
		for c := first; c != nil; c = c.next {
			for _, it := range c.items[:c.len] {
				next[byte(it.Key>>shift)]++
			}
		}
		var sum int32
		for digit, count := range &next {
			next[digit], sum, crowded = sum, sum+count, crowded || count > 4*insertionLen
		}
		for c := first; c != nil; c = c.next {
			for _, it := range c.items[:c.len] {
				p := &next[byte(it.Key>>shift)]
				run[*p] = it
				*p++
			}
		}
	}
	if crowded {
		slices.SortFunc(run, func(a, b Item) int { return cmp.Or(cmp.Compare(a.Key, b.Key), cmp.Compare(a.Cell, b.Cell)) })
		return
	}
	for i := 1; i < n; i++ {
		it, j := run[i], i
		for ; j > 0 && it.less(run[j-1]); j-- {
			run[j] = run[j-1]
		}
		run[j] = it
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

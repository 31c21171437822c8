package queue

import (
	"math/bits"
	"slices"
)

const (
	radix    = 256
	buckets  = 8 * radix // a set for each byte of a key
	chunkLen = 63        // which with the link makes a kilobyte
	sortLen  = 32        // the largest bucket that is sorted instead of split
	runShare = 256       // a run has about one item in so many
)

// A radixHeap (Ahuja, Mehlhorn, Orlin and Tarjan, 1990) holds keys from limit up.
// An item's bucket is given by the position and the value of the highest byte in
// which its key differs from limit, so the buckets are in the order of their keys.
// Items are only ever appended to buckets and copied between them.
type radixHeap struct {
	limit    uint64
	len      int
	buckets  [buckets]bucket
	occupied [buckets / 64]uint64 // a bit for each bucket
	free     *chunk
}

// A bucket is a list of chunks, of which all but the first are full.
type bucket struct {
	first *chunk
	len   uint
}

type chunk struct {
	next  *chunk
	items [chunkLen]Item
}

func (h *radixHeap) push(items ...Item) {
	h.len += len(items)
	for _, it := range items {
		position := uint(bits.Len64(it.Key^h.limit|1)-1) / 8
		index := position*radix + uint(byte(it.Key>>(8*position)))
		b := &h.buckets[index]
		at := b.len % chunkLen
		if at == 0 {
			if h.free == nil {
				h.free = new(chunk)
			}
			c := h.free
			h.free, c.next, b.first = c.next, b.first, c
			h.occupied[index/64] |= 1 << (index % 64)
		}
		b.first.items[at] = it
		b.len++
	}
}

// draw takes out the least items and returns them in order, in the storage of
// run. They are exactly those up to the new limit.
func (h *radixHeap) draw(run []Item) []Item {
	run = run[:0]
	for h.len > 0 && len(run) < max(2*batchLen, h.len/runShare) {
		word := slices.IndexFunc(h.occupied[:], func(w uint64) bool { return w != 0 })
		index := 64*word + bits.TrailingZeros64(h.occupied[word])
		b, shift := h.buckets[index], index/radix*8
		h.buckets[index] = bucket{}
		h.occupied[word] &^= 1 << (index % 64)
		h.len -= int(b.len)

		// The limit moves to the least key that the bucket can hold if it is
		// split by the next byte, and to the greatest if it joins the run.
		h.limit = (h.limit>>shift&^(radix-1) | uint64(index%radix)) << shift
		split, sorted := shift > 0 && b.len > sortLen, len(run)
		for c, n := b.first, (b.len-1)%chunkLen+1; c != nil; n = chunkLen {
			if split {
				h.push(c.items[:n]...)
			} else {
				run = append(run, c.items[:n]...)
			}
			c, c.next, h.free = c.next, h.free, c
		}
		if !split {
			h.limit |= 1<<shift - 1
			sortItems(run[sorted:])
		}
	}
	return run
}

// sortItems is an insertion sort, except for a long list of equal keys.
func sortItems(items []Item) {
	if len(items) > sortLen {
		slices.SortFunc(items, func(a, b Item) int { return int(a.Cell) - int(b.Cell) })
	}
	for i, it := range items {
		for ; i > 0 && it.less(items[i-1]); i-- {
			items[i] = items[i-1]
		}
		items[i] = it
	}
}

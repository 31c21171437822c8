package stl

import (
	"hash/maphash"
	"math"

	"github.com/morsel/morsel/internal/sys/mem"
)

// batch is the number of corners that are looked up together, so that their
// cache misses overlap.
const batch = 128

// A welder numbers the distinct points among corners, by first appearance.
type welder struct {
	points   [][3]float64
	vertices []int32 // of the corners before the waiting ones
	waiting  [][3]float64

	seed  maphash.Seed
	table []int32 // a hash table of vertices, with −1 in free slots
}

func (w *welder) add(p [3]float64) {
	w.waiting = append(w.waiting, p)
	if len(w.waiting) == batch {
		w.flush()
	}
}

func (w *welder) home(p [3]float64) int32 {
	key := [3]uint64{math.Float64bits(p[0] + 0), math.Float64bits(p[1] + 0), math.Float64bits(p[2] + 0)} // −0 + 0 is 0
	return int32(maphash.Comparable(w.seed, key) & uint64(len(w.table)-1))
}

// find returns the slot that has p, or the free one that is to take it.
func (w *welder) find(p [3]float64, home int32) *int32 {
	for i := int(home); ; i = (i + 1) & (len(w.table) - 1) {
		v := w.table[i]
		if v < 0 || w.points[v] == p {
			return &w.table[i]
		}
	}
}

// flush numbers the waiting corners.
func (w *welder) flush() {
	if 2*(len(w.points)+batch) > len(w.table) {
		w.seed, w.table = maphash.MakeSeed(), mem.Filled[int32](4*max(len(w.table), batch), -1)
		for v, p := range w.points {
			*w.find(p, w.home(p)) = int32(v)
		}
	}
	var homes, first [batch]int32
	for i, p := range w.waiting {
		homes[i] = w.home(p)
	}
	for i, home := range homes {
		first[i] = w.table[home]
	}
	mem.Prefetch(w.points, first[:])
	for i, p := range w.waiting {
		slot := w.find(p, homes[i])
		if *slot < 0 {
			*slot, w.points = int32(len(w.points)), append(w.points, p)
		}
		w.vertices = append(w.vertices, *slot)
	}
	w.waiting = w.waiting[:0]
}

package queue

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestQueueAgreesWithSorting(t *testing.T) {
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 0))
		// The masks make keys that differ in few bytes, or hardly at all.
		mask := []uint64{math.MaxUint64, 0xffff, 0xff << 56, 0x0f000000000f00, 3, 0}[seed%6]
		var q Queue
		var want []Item
		order := func(a, b Item) int { return cmp.Or(cmp.Compare(a.Key, b.Key), cmp.Compare(a.Cell, b.Cell)) }
		push := func() {
			it := Item{Key: random.Uint64() & mask, Cell: random.Int32N(1000)}
			at, _ := slices.BinarySearchFunc(want, it, order)
			want = slices.Insert(want, at, it)
			q.Push(it)
		}
		for range 3000 {
			push()
		}
		for len(want) > 0 {
			if got, ok := q.Pop(All); !ok || got != want[0] {
				t.Fatalf("seed %d: popped %v, %v; want %v", seed, got, ok, want[0])
			}
			if want = want[1:]; random.IntN(3) == 0 {
				push()
			}
		}
		if it, ok := q.Pop(All); ok {
			t.Fatalf("seed %d: popped %v from an empty queue", seed, it)
		}
	}
}

func TestSiftDropsItems(t *testing.T) {
	var q Queue
	for cell := range int32(1000) {
		q.Push(Item{Key: uint64(cell)<<20 + 1, Cell: cell})
	}
	even := func(items []Item) []Item {
		return slices.DeleteFunc(items, func(it Item) bool { return it.Cell%2 == 1 })
	}
	for want := int32(0); want < 1000; want += 2 {
		if it, _ := q.Pop(even); it.Cell != want {
			t.Fatalf("popped %v, want cell %d", it, want)
		}
	}
}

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

// BenchmarkQueue follows greedy: a million keys, and about one more for each that leaves.
func BenchmarkQueue(b *testing.B) {
	for b.Loop() {
		random := rand.New(rand.NewPCG(1, 0))
		var q Queue
		for cell := range int32(1_000_000) {
			q.Push(Item{Key: Level(random.Float64()), Cell: cell})
		}
		for it, ok := q.Pop(All); ok; it, ok = q.Pop(All) {
			if random.IntN(2) == 0 {
				q.Push(Item{Key: Level(Floor(it.Key) * (0.8 + random.Float64())), Cell: it.Cell})
			}
		}
	}
}

// A large queue draws on another core. Keys arrive on both sides of its front.
func TestLargeQueueAgreesWithAHeap(t *testing.T) {
	for _, mask := range []uint64{math.MaxUint64 >> 2, 0xffff, 0x0f000000000f00} {
		random := rand.New(rand.NewPCG(mask, 0))
		var q, plain Queue
		push := func(key uint64) {
			it := Item{Key: key & mask, Cell: random.Int32()}
			q.Push(it)
			plain.pushHeap(it)
		}
		for range 2 * large {
			push(random.Uint64())
		}
		for len(plain.heap) > 0 {
			want := plain.popHeap()
			if got, _ := q.Pop(All); got != want {
				t.Fatalf("mask %x: popped %v, want %v", mask, got, want)
			}
			if random.IntN(2) == 0 {
				push(want.Key - mask>>12 + random.Uint64N(mask)>>random.IntN(12))
			}
		}
	}
}

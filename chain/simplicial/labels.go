package simplicial

import (
	"math"
	"math/bits"
	"slices"

	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const labelGrain = 1 << 18

// number returns the distinct labels in rising order, and the position of
// each of the given ones among them.
func number(labels []int64) (positions []int32, distinct []int64) {
	if len(labels) == 0 {
		return nil, nil
	}
	var low, high int64
	par.Do(func() { low, high = bounds(labels) }, func() { positions = mem.Make[int32](len(labels)) })
	span := uint64(high - low)
	if span < min(64*uint64(len(labels)), math.MaxInt32) {
		return positions, numberDense(positions, labels, low, int(span)+1)
	}
	distinct = slices.Clone(labels)
	slices.Sort(distinct)
	distinct = slices.Clone(slices.Compact(distinct))
	par.For(len(labels), labelGrain, func(from, to int) {
		for i := from; i < to; i++ {
			p, _ := slices.BinarySearch(distinct, labels[i])
			positions[i] = int32(p)
		}
	})
	return positions, distinct
}

func bounds(labels []int64) (low, high int64) {
	low, high = math.MaxInt64, math.MinInt64
	for _, l := range labels {
		low, high = min(low, l), max(high, l)
	}
	return low, high
}

// numberDense numbers labels that lie in a short range by counting in a bit set.
func numberDense(positions []int32, labels []int64, low int64, span int) []int64 {
	words := (span + 63) / 64
	sets := make([][]uint64, parts(len(labels)))
	inParts(len(sets), len(labels), func(part, from, to int) {
		set, offsets := make([]uint64, words), positions[from:to]
		for i, l := range labels[from:to] {
			offset := uint32(l - low)
			set[offset/64] |= 1 << (offset % 64)
			offsets[i] = int32(offset)
		}
		sets[part] = set
	})
	set, before := sets[0], make([]int32, words+1)
	for w := range set {
		for _, other := range sets[1:] {
			set[w] |= other[w]
		}
		before[w+1] = before[w] + int32(bits.OnesCount64(set[w]))
	}
	distinct := mem.Make[int64](int(before[words]))[:0]
	for w, word := range set {
		for ; word != 0; word &= word - 1 {
			distinct = append(distinct, low+int64(64*w+bits.TrailingZeros64(word)))
		}
	}
	if len(distinct) < span {
		par.For(len(labels), labelGrain, func(from, to int) {
			for i := from; i < to; i++ {
				offset := uint32(positions[i])
				positions[i] = before[offset/64] + int32(bits.OnesCount64(set[offset/64]&(1<<(offset%64)-1)))
			}
		})
	}
	return distinct
}

package simplicial

import (
	"math/bits"
	"slices"
)

// A ranker numbers the distinct rows of a small table in lexicographic order.
// It sorts words that hold as many columns of a row as fit, above its index.
type ranker struct {
	rows  []int32
	width int
	bits  int // of a vertex

	words []uint64
	ranks []int32
	count int32
}

func newRanker(width, vertices int) *ranker {
	return &ranker{width: width, bits: bits.Len(uint(vertices))}
}

// rank returns the rank of each row and the number of distinct rows.
func (r *ranker) rank() (ranks []int32, distinct int32) {
	n := int(uint32(len(r.rows)) / uint32(r.width))
	if n > len(r.words) {
		r.words, r.ranks = make([]uint64, 2*n), make([]int32, 2*n)
	}
	words := r.words[:n]
	for i := range words {
		words[i] = uint64(i)
	}
	r.count = 0
	r.refine(words, 0, bits.Len(uint(n)))
	return r.ranks[:n], r.count
}

// refine ranks rows that agree before the given column.
func (r *ranker) refine(words []uint64, column, indexBits int) {
	end, mask := min(r.width, column+(64-indexBits)/r.bits), uint64(1)<<indexBits-1
	for i, w := range words {
		row := int(w&mask) * r.width
		var key uint64
		for _, v := range r.rows[row+column : row+end] {
			key = key<<(r.bits&63) | uint64(v)
		}
		words[i] = key<<(indexBits&63) | w&mask
	}
	sortWords(words)
	if end == r.width {
		rank, last := r.count, words[0]
		for _, w := range words {
			if w^last > mask {
				rank++
			}
			r.ranks[w&mask], last = rank, w
		}
		r.count = rank + 1
		return
	}
	for len(words) > 0 {
		run := 1
		for run < len(words) && words[run]^words[0] <= mask {
			run++
		}
		r.refine(words[:run], end, indexBits)
		words = words[run:]
	}
}

// sortWords sorts a short list without a branch that depends on its content.
func sortWords(words []uint64) {
	if len(words) > 24 {
		slices.Sort(words)
		return
	}
	for p, w := range words {
		for q, u := range words[:p] {
			words[q], w = min(u, w), max(u, w)
		}
		words[p] = w
	}
}

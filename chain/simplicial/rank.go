package simplicial

import (
	"math/bits"
	"slices"
)

// few is the most candidates that are ranked by counting, without a sort.
const few = 64

// A ranker numbers the distinct candidates that start with one vertex in
// lexicographic order: the faces of some upper simplices but for their tails,
// and then some records. Its methods return the rank of each and their number.
type ranker struct {
	rows  []int32 // the candidates without their first vertex
	width int     // of a row
	order []int32
	ranks []int32

	keys [few]int64
}

func newRanker(width int) *ranker { return &ranker{width: width, ranks: make([]int32, few)} }

func (r *ranker) rankEdges(uppers, records []int32) (ranks []int32, distinct int32) {
	n := 0
	for ; len(uppers) >= 3; uppers, n = uppers[3:], n+2 {
		r.keys[n], r.keys[n+1] = int64(uppers[1]), int64(uppers[2])
	}
	for ; len(records) >= 2; records, n = records[2:], n+1 {
		r.keys[n] = int64(records[1])
	}
	return r.rankKeys(n)
}

func (r *ranker) rankTriangles(uppers, records []int32) (ranks []int32, distinct int32) {
	n := 0
	for ; len(uppers) >= 4; uppers, n = uppers[4:], n+3 {
		a, b, c := int64(uppers[1]), int64(uppers[2]), int64(uppers[3])
		r.keys[n], r.keys[n+1], r.keys[n+2] = a<<31|b, a<<31|c, b<<31|c
	}
	for ; len(records) >= 3; records, n = records[3:], n+1 {
		r.keys[n] = int64(records[1])<<31 | int64(records[2])
	}
	return r.rankKeys(n)
}

// rankKeys counts the keys below each key, with no branch that depends on them.
// Equal keys get equal counts, so a key's rank is the number of lower counts that occur.
func (r *ranker) rankKeys(n int) (ranks []int32, distinct int32) {
	ranks = r.ranks[:n]
	var occur uint64
	for i := 0; i < n; i += 4 {
		k := (*[4]int64)(r.keys[i:])
		k0, k1, k2, k3 := k[0], k[1], k[2], k[3]
		var c0, c1, c2, c3 int64
		for _, key := range r.keys[:n] {
			c0, c1, c2, c3 = c0-(key-k0)>>63, c1-(key-k1)>>63, c2-(key-k2)>>63, c3-(key-k3)>>63
		}
		c := (*[4]int32)(r.ranks[i:])
		c[0], c[1], c[2], c[3] = int32(c0), int32(c1), int32(c2), int32(c3)
	}
	for _, below := range ranks {
		occur |= 1 << (below & 63)
	}
	for i, below := range ranks {
		ranks[i] = int32(bits.OnesCount64(occur & (1<<(below&63) - 1)))
	}
	return ranks, int32(bits.OnesCount64(occur))
}

// rank takes any candidates, and sorts them.
func (r *ranker) rank(uppers, records []int32) (ranks []int32, distinct int32) {
	rows := r.rows[:0]
	for ; len(uppers) > 0; uppers = uppers[r.width+2:] {
		for omit := r.width; omit >= 0; omit-- {
			for p, v := range uppers[1 : r.width+2] {
				if p != omit {
					rows = append(rows, v)
				}
			}
		}
	}
	for ; len(records) > 0; records = records[r.width+1:] {
		for p := 1; p <= r.width; p++ {
			rows = append(rows, records[p])
		}
	}
	r.rows = rows
	n := len(rows) / r.width
	r.order = resize(r.order, n)
	r.ranks = resize(r.ranks, max(n, few))
	for i := range r.order {
		r.order[i] = int32(i)
	}
	compare := func(i, j int32) int {
		return slices.Compare(rows[int(i)*r.width:][:r.width], rows[int(j)*r.width:][:r.width])
	}
	slices.SortFunc(r.order, compare)
	for p, i := range r.order {
		if p == 0 || compare(r.order[p-1], i) != 0 {
			distinct++
		}
		r.ranks[i] = distinct - 1
	}
	return r.ranks[:n], distinct
}

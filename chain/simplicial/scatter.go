package simplicial

import (
	"runtime"
	"sync/atomic"

	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// scatter fills the records. It reports whether the facets are all simplices.
func (d *descent) scatter(width int, facets []int32) bool {
	n, uppers, listed := d.vertices, len(d.cells)/(width+1), len(facets)/width
	k := parts(uppers + listed)
	d.counts = resize(d.counts, k*n)
	clear(d.counts)
	var bad atomic.Bool
	inParts(k, uppers+listed, func(part, from, to int) {
		counts := d.counts[part*n:][:n]
		for i := from; i < min(to, uppers); i++ {
			counts[d.cells[i*(width+1)+1]]++
		}
		if !countFacets(counts, facets[max(from-uppers, 0)*width:max(to-uppers, 0)*width], width) {
			bad.Store(true)
		}
	})
	if bad.Load() {
		return false
	}
	var sum int32
	for v := range n {
		for p := v; p < len(d.counts); p += n {
			d.counts[p], sum = sum, sum+d.counts[p]
		}
		d.bucket[v+1] = sum
	}
	d.records, d.ranks = resize(d.records, int(sum)*width), resize(d.ranks, int(sum))
	inParts(k, uppers+listed, func(part, from, to int) {
		next := d.counts[part*n:][:n]
		moveTails(d.records, next, d.cells, width, from, min(to, uppers))
		if !moveFacets(d.records, next, facets[max(from-uppers, 0)*width:max(to-uppers, 0)*width], width) {
			bad.Store(true)
		}
	})
	return !bad.Load()
}

// countFacets counts facets by their least vertex and checks the vertices' range.
func countFacets(counts, facets []int32, width int) bool {
	for ; width == 3 && len(facets) >= 3; facets = facets[3:] {
		a, b, c := uint32(facets[0]), uint32(facets[1]), uint32(facets[2])
		if uint(max(a, b, c)) >= uint(len(counts)) {
			return false
		}
		counts[min(a, b, c)]++
	}
	for ; len(facets) > 0; facets = facets[width:] {
		low := facets[0]
		for _, v := range facets[:width] {
			if uint(v) >= uint(len(counts)) {
				return false
			}
			low = min(low, v)
		}
		counts[low]++
	}
	return true
}

func moveTails(records, next, cells []int32, width, from, to int) {
	for ; width == 2 && from < to; from++ {
		triangle := (*[3]int32)(cells[3*from:])
		*(*[2]int32)(records[2*int(next[triangle[1]]):]) = [2]int32{int32(from), triangle[2]}
		next[triangle[1]]++
	}
	for i := from; i < to; i++ {
		tail := cells[i*(width+1)+1:][:width]
		record := records[int(next[tail[0]])*width:][:width]
		next[tail[0]]++
		record[0] = int32(i)
		for p := 1; p < len(tail); p++ {
			record[p] = tail[p]
		}
	}
}

// moveFacets sorts each facet into its record and checks that no vertex repeats.
func moveFacets(records, next, facets []int32, width int) bool {
	for ; width == 3 && len(facets) >= 3; facets = facets[3:] {
		a, b, c := facets[0], facets[1], facets[2]
		if a == b || b == c || a == c {
			return false
		}
		low, high := min(a, b, c), max(a, b, c)
		record := (*[3]int32)(records[3*int(next[low]):])
		record[0], record[1], record[2] = -1, a^b^c^low^high, high
		next[low]++
	}
	var buffer [MaxFacet]int32
	sorted := buffer[:width]
	for ; len(facets) > 0; facets = facets[width:] {
		for p, v := range facets[:width] {
			for q, u := range sorted[:p] {
				sorted[q], v = min(u, v), max(u, v)
			}
			sorted[p] = v
		}
		record := records[int(next[sorted[0]])*width:][:width]
		next[sorted[0]]++
		record[0] = -1
		for p := 1; p < len(sorted); p++ {
			if sorted[p] == sorted[p-1] {
				return false
			}
			record[p] = sorted[p]
		}
	}
	return true
}

// resize returns a slice of length n with any content, in the storage of s if it fits.
func resize(s []int32, n int) []int32 {
	if n <= cap(s) {
		return s[:n]
	}
	return mem.Make[int32](n)
}

// parts returns the number of workers for n items where each needs a table of its own.
func parts(n int) int { return min(runtime.GOMAXPROCS(0), 4, 1+n>>15) }

// inParts splits the range up to n among k workers.
func inParts(k, n int, fn func(part, from, to int)) {
	par.For(k, 1, func(part, _ int) { fn(part, n/k*part+min(part, n%k), n/k*(part+1)+min(part+1, n%k)) })
}

package simplicial

import (
	"context"
	"runtime"
	"sync/atomic"

	"github.com/morsel/morsel/chain/internal/limit"
	"github.com/morsel/morsel/internal/mem"
	"github.com/morsel/morsel/internal/par"
)

// A descent finds the simplices of a complex from the top degree down.
//
// The candidates for a degree are its facets and the faces of the degree above.
// They are sorted one first vertex at a time. All faces of a simplex but one,
// its tail, share its first vertex and so are in place already. Only the tails
// and the facets have to be moved, by a counting sort.
type descent struct {
	vertices int

	// The degree found last. Those of its simplices that start with vertex v
	// are the ones from first[v] up to first[v+1].
	cells, first []int32

	// The moved candidates, grouped likewise by bucket. A record is a simplex
	// with its first vertex replaced by the simplex that it is the tail of,
	// or by −1. Its rank is its position among the distinct ones in its group.
	records, bucket, ranks []int32

	counts []int32 // scratch of the counting sort
}

const vertexGrain = 1 << 12

// step finds the simplices with that many vertices. It returns the faces of
// each simplex of the degree above, in rising order.
func (d *descent) step(ctx context.Context, width int, facets []int32, room *limit.Budget) ([]int32, error) {
	if d.first == nil {
		d.first, d.bucket = make([]int32, d.vertices+1), make([]int32, d.vertices+1)
	}
	if !d.scatter(width, facets) {
		return nil, errBadFacet
	}
	faces, first := mem.Make[int32](len(d.cells)), mem.Make[int32](d.vertices+1)
	par.For(d.vertices, vertexGrain, func(from, to int) {
		if ctx.Err() == nil {
			d.rank(width, faces, first[1:], from, to)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	total := 0
	for v, count := range first {
		total += int(count)
		first[v] = int32(total)
	}
	if err := room.Spend(total, width); err != nil {
		return nil, err
	}
	cells := mem.Make[int32](total * width)
	par.For(d.vertices, vertexGrain, func(from, to int) { d.emit(width, cells, faces, first, from, to) })
	d.cells, d.first = cells, first
	return faces, nil
}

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

// rank ranks the candidates that start with each vertex of a range, in faces
// and d.ranks, and counts the distinct ones.
func (d *descent) rank(width int, faces, counts []int32, from, to int) {
	r := newRanker(width-1, d.vertices)
	for v := from; v < to; v++ {
		lo, hi := int(d.first[v])*(width+1), int(d.first[v+1])*(width+1)
		records := d.records[int(d.bucket[v])*width : int(d.bucket[v+1])*width]
		if lo == hi && len(records) == 0 {
			continue
		}
		rows := r.rows[:0]
		for at := lo; at < hi; at += width + 1 {
			rest := d.cells[at+1:][:width]
			for omit := width - 1; omit >= 0; omit-- {
				for p, u := range rest {
					if p != omit {
						rows = append(rows, u)
					}
				}
			}
		}
		for ; len(records) > 0; records = records[width:] {
			for p := 1; p < width; p++ {
				rows = append(rows, records[p])
			}
		}
		r.rows = rows
		var ranks []int32
		ranks, counts[v] = r.rank()
		for at := lo; at < hi; at += width + 1 {
			for p := range width {
				faces[at+p] = ranks[p]
			}
			ranks = ranks[width:]
		}
		copy(d.ranks[d.bucket[v]:], ranks)
	}
}

// emit writes the simplices that start with each vertex of a range, and turns
// their ranks in faces into positions.
func (d *descent) emit(width int, cells, faces, first []int32, from, to int) {
	for at := int(d.first[from]) * (width + 1); at < int(d.first[to])*(width+1); at += width + 1 {
		upper := d.cells[at:][:width+1]
		for p := range width {
			faces[at+p] += first[upper[0]]
			cell, omit := cells[int(faces[at+p])*width:][:width], width-p
			for q := range omit {
				cell[q] = upper[q]
			}
			for q := omit; q < width; q++ {
				cell[q] = upper[q+1]
			}
		}
	}
	for v := from; v < to; v++ {
		for i := int(d.bucket[v]); i < int(d.bucket[v+1]); i++ {
			record, position := d.records[i*width:][:width], first[v]+d.ranks[i]
			if owner := int(record[0]); owner >= 0 {
				faces[owner*(width+1)+width] = position
			}
			cell := cells[int(position)*width:][:width]
			cell[0] = int32(v)
			for q := 1; q < len(record); q++ {
				cell[q] = record[q]
			}
		}
	}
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

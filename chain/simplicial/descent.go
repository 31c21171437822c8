package simplicial

import (
	"context"

	"github.com/morsel/morsel/chain/internal/limit"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// A descent finds the simplices of a complex from the top degree down.
//
// The candidates for a degree are its facets and the faces of the degree above.
// They are sorted one first vertex at a time. All faces of a simplex but one,
// its tail, share its first vertex and so are in place already. Only the tails
// and the facets have to be moved, by a counting sort. The loops over edges and
// triangles are written out, which halves the time for a surface.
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
	if err := headroom.Check(8*int64(len(d.cells)+len(facets)) + 16*int64(d.vertices)); err != nil {
		return nil, err
	}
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
	// Each entry of the boundary will have a value too.
	if err := headroom.Check(12 * int64(total) * int64(width)); err != nil {
		return nil, err
	}
	cells := mem.Make[int32](total * width)
	par.For(d.vertices, vertexGrain, func(from, to int) { d.emit(width, cells, faces, first, from, to) })
	d.cells, d.first = cells, first
	return faces, nil
}

// rank ranks the candidates that start with each vertex of a range, in faces
// and d.ranks, and counts the distinct ones.
func (d *descent) rank(width int, faces, counts []int32, from, to int) {
	r := newRanker(width - 1)
	for v := from; v < to; v++ {
		simplices, moved := int(d.first[v+1]-d.first[v]), d.ranks[d.bucket[v]:d.bucket[v+1]]
		n := simplices*width + len(moved)
		if n == 0 {
			continue
		}
		at := int(d.first[v]) * (width + 1)
		uppers, records := d.cells[at:][:simplices*(width+1)], d.records[int(d.bucket[v])*width:][:len(moved)*width]
		var ranks []int32
		switch {
		case width == 2 && n <= few:
			ranks, counts[v] = r.rankEdges(uppers, records)
		case width == 3 && n <= few:
			ranks, counts[v] = r.rankTriangles(uppers, records)
		default:
			ranks, counts[v] = r.rank(uppers, records)
		}
		for range simplices {
			for p, rank := range ranks[:width] {
				faces[at+p] = rank
			}
			at, ranks = at+width+1, ranks[width:]
		}
		for i := range moved {
			moved[i] = ranks[i]
		}
	}
}

// emit writes the simplices that start with each vertex of a range, and turns
// their ranks in faces into positions.
func (d *descent) emit(width int, cells, faces, first []int32, from, to int) {
	if width == 2 {
		d.emitEdges(cells, faces, first, from, to)
		return
	}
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
			owner := int(record[0])
			if owner >= 0 {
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

func (d *descent) emitEdges(cells, faces, first []int32, from, to int) {
	put := func(position, u, v int32) { *(*[2]int32)(cells[2*int(position):]) = [2]int32{u, v} }
	for i := int(d.first[from]); i < int(d.first[to]); i++ {
		triangle, sides := (*[3]int32)(d.cells[3*i:]), (*[2]int32)(faces[3*i:])
		sides[0], sides[1] = sides[0]+first[triangle[0]], sides[1]+first[triangle[0]]
		put(sides[0], triangle[0], triangle[1])
		put(sides[1], triangle[0], triangle[2])
	}
	for v := from; v < to; v++ {
		for i := int(d.bucket[v]); i < int(d.bucket[v+1]); i++ {
			record, position := (*[2]int32)(d.records[2*i:]), first[v]+d.ranks[i]
			if record[0] >= 0 {
				faces[3*int(record[0])+2] = position
			}
			put(position, int32(v), record[1])
		}
	}
}

package block

import (
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/internal/grid"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// load cuts the operator's matrix into blocks.
func (o *operator) load() error {
	if err := o.check(); err != nil {
		return err
	}
	pattern, size := o.pattern()
	if err := fits(size); err != nil {
		return err
	}
	o.grid = grid.New(pattern.Rows, pattern.Cols)
	if err := o.grid.Room(len(pattern.Index)); err != nil {
		return err
	}
	o.pool = pool{values: mem.Make[float64](int(size + size/8))[:size], large: map[int]int{}}
	par.Do(func() { o.grid.Load(pattern) }, func() { o.fill(pattern) })
	return nil
}

func (o *operator) check() error {
	m := o.matrix
	if m == nil {
		return m.Validate()
	}
	if o.lower.Size() != m.Rows || o.upper.Size() != m.Cols {
		return fmt.Errorf("%d×%d matrix for cells with %d and %d coordinates", m.Rows, m.Cols, o.lower.Size(), o.upper.Size())
	}
	for _, l := range []backend.Layout{o.lower, o.upper} {
		for cell := range l.Cells() {
			d := l.Dim(cell)
			if d > maxDim {
				return fmt.Errorf("cell %d has %d coordinates, and the block backend's limit is %d; use the csr backend", cell, d, maxDim)
			}
		}
	}
	return o.matrix.Validate()
}

// pattern returns the matrix of the blocks' handles, and the size of their pool.
func (o *operator) pattern() (pattern *backend.Matrix, size int64) {
	m := o.matrix
	pattern, size = spmat.Zero(o.lower.Cells(), o.upper.Cells()), firstOffset
	guess := int(float64(len(m.Index)) * float64(pattern.Rows) / float64(max(m.Rows, 1)) * float64(pattern.Cols) / float64(max(m.Cols, 1)))
	pattern.Index, pattern.Value = make([]int32, 0, min(guess, len(m.Index))), make([]float64, 0, min(guess, len(m.Index)))
	var faces []int32
	for upper := range pattern.Cols {
		faces = o.facesOf(faces[:0], upper)
		for _, face := range faces {
			h := newHandle(int(size), o.lower.Dim(int(face)), o.upper.Dim(upper))
			pattern.Index, pattern.Value = append(pattern.Index, face), append(pattern.Value, h.value())
			size += int64(h.size())
		}
		pattern.Start[upper+1] = int32(len(pattern.Index))
	}
	return pattern, size
}

// facesOf appends to dst, in order, the lower cells that the matrix joins to an upper cell.
func (o *operator) facesOf(dst []int32, upper int) []int32 {
	var previous []int32
	for j := o.upper.Start(upper); j < o.upper.Start(upper+1); j++ {
		rows, _ := o.matrix.Column(j)
		if slices.Equal(rows, previous) {
			continue
		}
		previous = rows
		end := 0
		for _, i := range rows {
			if int(i) >= end {
				face := o.lower.Cell(int(i))
				dst, end = append(dst, int32(face)), o.lower.Start(face+1)
			}
		}
	}
	slices.Sort(dst)
	return slices.Compact(dst)
}

// fill copies the matrix's entries into the blocks of the pattern.
func (o *operator) fill(pattern *backend.Matrix) {
	for upper := range pattern.Cols {
		faces, handles := pattern.Column(upper)
		first, cols := o.upper.Start(upper), o.upper.Dim(upper)
		for j := range cols {
			rows, values := o.matrix.Column(first + j)
			p := 0
			for f, face := range faces {
				h, top := handleOf(grid.Entry{Value: handles[f]}), o.lower.Start(int(face))
				for block := o.pool.block(h); p < len(rows) && int(rows[p]) < top+h.rows(); p++ {
					block[(int(rows[p])-top)*cols+j] = values[p]
				}
			}
		}
	}
}

// unload returns the blocks as one matrix.
func (o *operator) unload() *backend.Matrix {
	b := spmat.NewBuilder(o.lower.Size(), 0)
	for upper := range o.upper.Cells() {
		cols := o.upper.Dim(upper)
		for j := range cols {
			for _, e := range o.grid.Line(grid.Cols, int32(upper)) {
				h, top := handleOf(e), o.lower.Start(int(e.Cell))
				for i := range h.rows() {
					b.Add(int32(top+i), o.pool.block(h)[i*cols+j])
				}
			}
			b.End()
		}
	}
	return b.Matrix()
}

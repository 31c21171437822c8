package npy

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain/format/internal/mtx"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// A sparseReader collects the entries of a matrix from scipy.sparse.save_npz.
// Its first fault sticks.
type sparseReader struct {
	*Bundle
	rows, cols int
	entries    []spmat.Triplet
	err        error
}

func (r *sparseReader) failf(format string, args ...any) {
	r.err = cmp.Or(r.err, fmt.Errorf("sparse matrix: "+format, args...))
}

// indices returns an array of integers.
func (r *sparseReader) indices(name string) []float64 {
	a := r.Find(name)
	if a == nil || !a.IsInteger {
		r.failf("there is no array of integers named %s", name)
		return nil
	}
	return a.Values()
}

func (r *sparseReader) add(i, j, v float64) {
	switch {
	case r.err != nil:
	case i < 0 || i >= float64(r.rows) || j < 0 || j >= float64(r.cols):
		r.failf("entry (%v, %v) lies outside its %d×%d", i, j, r.rows, r.cols)
	case v != 0:
		r.entries = append(r.entries, spmat.Triplet{Row: int32(i), Col: int32(j), Value: v})
	}
}

// sparse returns the matrix in one of SciPy's layouts. Repeated entries add up.
func (b *Bundle) sparse(layout string) (*backend.Matrix, error) {
	r := sparseReader{Bundle: b}
	shape, data := r.indices("shape"), b.Find("data")
	if data == nil || len(shape) != 2 || min(shape[0], shape[1]) < 0 {
		return nil, errors.New("sparse matrix lacks real entries or a shape of two axes")
	}
	count := data.Len()
	if max(shape[0], shape[1]) > min(float64(mtx.Spare+2*count), math.MaxInt32/2) || count > math.MaxInt32/2 {
		return nil, fmt.Errorf("a %.0f×%.0f matrix with %d entries is over the limit of %d empty rows or columns", shape[0], shape[1], count, mtx.Spare)
	}
	r.rows, r.cols = int(shape[0]), int(shape[1])
	if err := headroom.Check(64*int64(count) + 12*int64(r.rows+r.cols)); err != nil {
		return nil, err
	}
	values := data.Values()
	switch {
	case layout == "csr":
		r.compressed(r.rows, count, func(i, j float64, p int) { r.add(i, j, values[p]) })
	case layout == "csc":
		r.compressed(r.cols, count, func(j, i float64, p int) { r.add(i, j, values[p]) })
	case layout == "coo":
		r.coordinates(values)
	case layout == "bsr" && len(data.Shape) == 3 && data.Shape[1] > 0:
		height, width := data.Shape[1], data.Shape[2]
		r.compressed(r.rows/height, data.Shape[0], func(i, j float64, p int) {
			for k, v := range values[p*height*width:][:height*width] {
				r.add(i*float64(height)+float64(k/width), j*float64(width)+float64(k%width), v)
			}
		})
	case layout == "dia" && len(data.Shape) == 2:
		r.diagonals(values, data.Shape[0], data.Shape[1])
	default:
		r.failf("the layout %s is not csr, csc, coo, bsr or dia, or its data has the wrong shape", textio.Quote(layout))
	}
	if r.err != nil {
		return nil, r.err
	}
	m := spmat.FromTriplets(r.rows, r.cols, r.entries)
	return m, m.Validate()
}

// compressed visits the count items of that many compressed rows or columns.
func (r *sparseReader) compressed(lines, count int, visit func(line, index float64, p int)) {
	start, index := r.indices("indptr"), r.indices("indices")
	if len(start) != lines+1 || start[0] != 0 || !slices.IsSorted(start) || len(index) != count || start[lines] > float64(count) {
		r.failf("indptr and indices do not fit its shape and its data")
		return
	}
	for line := range lines {
		for p := int(start[line]); p < int(start[line+1]); p++ {
			visit(float64(line), index[p], p)
		}
	}
}

func (r *sparseReader) coordinates(values []float64) {
	rows, cols := r.indices("row"), r.indices("col")
	if len(rows) != len(values) || len(cols) != len(values) {
		r.failf("row, col and data differ in length")
		return
	}
	for p, v := range values {
		r.add(rows[p], cols[p], v)
	}
}

// diagonals reads values whose entry (k, j) lies in column j and row j − offsets[k].
func (r *sparseReader) diagonals(values []float64, count, length int) {
	offsets := r.indices("offsets")
	if len(offsets) != count {
		r.failf("offsets and data differ in length")
		return
	}
	for p, v := range values {
		j := float64(p % length)
		i := j - offsets[p/length]
		if i >= 0 && i < float64(r.rows) && j < float64(r.cols) {
			r.add(i, j, v)
		}
	}
}

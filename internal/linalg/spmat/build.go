// Package spmat builds, rearranges and multiplies [backend.Matrix] values.
// No function changes its operands.
package spmat

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
)

// Zero returns a matrix without entries.
func Zero(rows, cols int) *backend.Matrix {
	return &backend.Matrix{Rows: rows, Cols: cols, Start: make([]int32, cols+1)}
}

// Diagonal returns the square matrix with diagonal d.
func Diagonal(d []float64) *backend.Matrix {
	b := NewBuilder(len(d), len(d))
	for i, v := range d {
		b.Add(int32(i), v)
		b.End()
	}
	return b.Matrix()
}

// A Builder makes a matrix column by column.
type Builder struct{ m backend.Matrix }

// NewBuilder returns a builder with room for the given number of entries.
func NewBuilder(rows, entries int) *Builder {
	return &Builder{backend.Matrix{
		Rows:  rows,
		Start: []int32{0},
		Index: mem.Make[int32](entries)[:0],
		Value: mem.Make[float64](entries)[:0],
	}}
}

// Add adds v to the open column's entry in the given row.
func (b *Builder) Add(row int32, v float64) {
	b.m.Index = append(b.m.Index, row)
	b.m.Value = append(b.m.Value, v)
}

// End closes the open column.
func (b *Builder) End() {
	m := &b.m
	from := int(m.Start[m.Cols])
	to := from + tidy(m.Index[from:], m.Value[from:])
	m.Index, m.Value = m.Index[:to], m.Value[:to]
	m.Start = append(m.Start, int32(to))
	m.Cols++
}

// Matrix returns the matrix of the closed columns and ends the builder's use.
func (b *Builder) Matrix() *backend.Matrix { return &b.m }

// tidy sorts a column, adds up repeated rows, drops zeros and returns the new length.
func tidy(rows []int32, values []float64) int {
	sortColumn(rows, values)
	n := 0
	for p := 0; p < len(rows); {
		i, v := rows[p], values[p]
		for p++; p < len(rows) && rows[p] == i; p++ {
			v += values[p]
		}
		if v != 0 {
			rows[n], values[n] = i, v
			n++
		}
	}
	return n
}

// sortColumn sorts entries stably by row.
func sortColumn(rows []int32, values []float64) {
	if len(rows) <= 48 {
		for p := 1; p < len(rows); p++ {
			i, v, q := rows[p], values[p], p
			for ; q > 0 && rows[q-1] > i; q-- {
				rows[q], values[q] = rows[q-1], values[q-1]
			}
			rows[q], values[q] = i, v
		}
		return
	}
	if slices.IsSorted(rows) {
		return
	}
	type entry struct {
		key   int64
		value float64
	}
	entries := make([]entry, len(rows))
	for p, i := range rows {
		entries[p] = entry{int64(i)<<32 | int64(p), values[p]}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	for p, e := range entries {
		rows[p], values[p] = int32(e.key>>32), e.value
	}
}

// A Triplet is one term of a matrix entry.
type Triplet struct {
	Row, Col int32
	Value    float64
}

// FromTriplets returns the sum of the terms, which must be in range.
func FromTriplets(rows, cols int, terms []Triplet) *backend.Matrix {
	next := make([]int32, cols+1)
	for _, t := range terms {
		next[t.Col+1]++
	}
	for j := range cols {
		next[j+1] += next[j]
	}
	index, value := make([]int32, len(terms)), make([]float64, len(terms))
	for _, t := range terms {
		p := next[t.Col]
		index[p], value[p] = t.Row, t.Value
		next[t.Col]++
	}
	m := Zero(rows, cols)
	var from, n int32
	for j, to := range next[:cols] {
		kept := int32(tidy(index[from:to], value[from:to]))
		copy(index[n:], index[from:from+kept])
		copy(value[n:], value[from:from+kept])
		from, n = to, n+kept
		m.Start[j+1] = n
	}
	m.Index, m.Value = index[:n], value[:n]
	return m
}

// From converts a gonum or james-bowman/sparse matrix, and returns a
// [backend.Matrix] as it is. It fails if an entry is not finite.
func From(a mat.Matrix) (*backend.Matrix, error) {
	if IsNil(a) {
		return nil, errors.New("matrix is nil")
	}
	switch a := a.(type) {
	case *backend.Matrix:
		return a, a.Validate()
	case mat.Untransposer:
		m, err := From(a.Untranspose())
		if err != nil {
			return nil, err
		}
		return Transpose(m), nil
	}
	rows, cols := a.Dims()
	if max(rows, cols) >= math.MaxInt32 {
		return nil, fmt.Errorf("%d×%d matrix is too large for 32-bit indices", rows, cols)
	}
	var terms []Triplet
	add := func(i, j int, v float64) {
		if v != 0 {
			terms = append(terms, Triplet{int32(i), int32(j), v})
		}
	}
	if s, ok := a.(mat.NonZeroDoer); ok {
		s.DoNonZero(add)
	} else {
		for i := range rows {
			for j := range cols {
				add(i, j, a.At(i, j))
			}
		}
	}
	m := FromTriplets(rows, cols, terms)
	return m, m.Validate()
}

// IsNil reports whether a is nil, or holds a nil pointer.
func IsNil(a mat.Matrix) bool {
	v := reflect.ValueOf(a)
	return a == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// Dense returns m as a gonum matrix, which is empty if m has no rows or columns.
func Dense(m *backend.Matrix) *mat.Dense {
	if m.Rows == 0 || m.Cols == 0 {
		return new(mat.Dense)
	}
	d := mat.NewDense(m.Rows, m.Cols, nil)
	m.DoNonZero(d.Set)
	return d
}

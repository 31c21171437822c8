package pivot

import (
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

const (
	// doubt is the factor on either side of the tolerance within which the
	// decision to take or refuse a pivot counts as close.
	doubt = 100

	// alike is the factor within which entries count as being of one size.
	alike = 8

	// Factors beyond these come from a gain that builds up along a path, and
	// not from a choice of units.
	maxColFactor, maxRowFactor = 1e40, 1e100
)

// within reports whether 1/factor < v < factor.
func within(v, factor float64) bool { return v > 1/factor && v < factor }

// A Scale measures entries against the original sizes of their row and column,
// so that a tolerance means the same in any units. All coordinates of a cell
// share one size: a row of rounding residue inside a block stays residue.
type Scale struct {
	Tolerance float64

	// Uniform reports that all original entries have the same magnitude.
	Uniform bool

	unit     float64
	row, col []float64 // by coordinate; nil if unit serves for all
}

// NewScale returns the scale of m.
func NewScale(m *backend.Matrix, lower, upper backend.Layout, tolerance float64) *Scale {
	s := &Scale{Tolerance: tolerance, Uniform: IsUniform(m), unit: 1}
	if len(m.Value) == 0 {
		return s
	}
	if s.Uniform {
		s.unit = 1 / math.Abs(m.Value[0])
		return s
	}
	sizes := BlockSizes(m, lower, upper)
	largest := slices.Max(sizes.Value)
	if slices.Min(sizes.Value) > largest/alike {
		s.unit = 1 / largest
		return s
	}
	row, col, ok := balance(sizes)
	if !ok {
		row, col = equilibrate(sizes)
	}
	s.row, s.col = spread(row, lower), spread(col, upper)
	return s
}

// Row returns the factor that makes entries of a row comparable with others in
// their column. Col is its counterpart, and their product makes entries relative.
func (s *Scale) Row(coordinate int) float64 {
	if s.row == nil {
		return 1
	}
	return s.row[coordinate]
}

// Col is explained at [Scale.Row].
func (s *Scale) Col(coordinate int) float64 {
	if s.col == nil {
		return s.unit
	}
	return s.col[coordinate]
}

// Select returns the scale of the listed rows and columns.
func (s *Scale) Select(rows, cols []int32) *Scale {
	t := *s
	if s.row != nil {
		t.row, t.col = spmat.Gather(s.row, 1, rows), spmat.Gather(s.col, 1, cols)
	}
	return &t
}

// Doubtful reports whether a relative size is near the tolerance.
func (s *Scale) Doubtful(relative float64) bool {
	return relative > s.Tolerance/doubt && relative < s.Tolerance*doubt
}

// Prune returns m without its negligible entries, and how many of those were
// near the tolerance.
func (s *Scale) Prune(m *backend.Matrix) (pruned *backend.Matrix, doubtful int) {
	b := spmat.NewBuilder(m.Rows, len(m.Index))
	for j := range m.Cols {
		rows, values := m.Column(j)
		for p, i := range rows {
			relative := math.Abs(values[p]) * s.Row(int(i)) * s.Col(j)
			if relative > s.Tolerance {
				b.Add(i, values[p])
			} else if s.Doubtful(relative) {
				doubtful++
			}
		}
		b.End()
	}
	return b.Matrix(), doubtful
}

// IsUniform reports whether all entries of m have the same magnitude.
func IsUniform(m *backend.Matrix) bool {
	for _, v := range m.Value {
		if math.Abs(v) != math.Abs(m.Value[0]) {
			return false
		}
	}
	return true
}

// BlockSizes returns the matrix, by cells, of the largest magnitude in each block.
func BlockSizes(m *backend.Matrix, lower, upper backend.Layout) *backend.Matrix {
	b := spmat.NewBuilder(lower.Cells(), m.Cols)
	largest := spmat.NewAccumulator(lower.Cells())
	for cell := range upper.Cells() {
		p, end := m.Start[upper.Start(cell)], m.Start[upper.Start(cell+1)]
		for p < end {
			// Take the run of entries that lie in one face.
			face, from := lower.Cell(int(m.Index[p])), p
			top, bottom := int32(lower.Start(face)), int32(lower.Start(face+1))
			for p < end && top <= m.Index[p] && m.Index[p] < bottom {
				p++
			}
			largest.Add(int32(face), 0)
			largest.Value[face] = max(largest.Value[face], small.MaxAbs(m.Value[from:p]))
		}
		largest.Drain(b.Add)
		b.End()
	}
	return b.Matrix()
}

// balance finds factors that turn the entries of a spanning forest into ones,
// and reports whether all others come near one too. That undoes any rescaling
// of the cells of an incidence matrix, however uneven.
func balance(sizes *backend.Matrix) (row, col []float64, ok bool) {
	byRow := spmat.Transpose(sizes)
	row, col = make([]float64, sizes.Rows), make([]float64, sizes.Cols)
	var todo []int32
	for root := range col {
		if col[root] == 0 {
			col[root], todo = 1, append(todo[:0], int32(root))
		}
		for ; len(todo) > 0; todo = todo[1:] {
			j := todo[0]
			rows, values := sizes.Column(int(j))
			for p, i := range rows {
				if row[i] != 0 {
					if !within(values[p]*row[i]*col[j], alike) {
						return nil, nil, false
					}
					continue
				}
				row[i] = 1 / (values[p] * col[j])
				cols, across := byRow.Column(int(i))
				for q, l := range cols {
					if col[l] == 0 {
						col[l], todo = 1/(across[q]*row[i]), append(todo, l)
					}
					if !within(col[l], maxColFactor) || !within(row[i], maxRowFactor) {
						return nil, nil, false
					}
				}
			}
		}
	}
	return row, col, true
}

// equilibrate finds factors that make the largest entry of every line one.
func equilibrate(sizes *backend.Matrix) (row, col []float64) {
	row, col = make([]float64, sizes.Rows), make([]float64, sizes.Cols)
	for j := range col {
		rows, values := sizes.Column(j)
		if len(rows) > 0 {
			col[j] = 1 / slices.Max(values)
		}
		for p, i := range rows {
			row[i] = max(row[i], values[p]*col[j])
		}
	}
	for i, v := range row {
		if v != 0 {
			row[i] = 1 / v
		}
	}
	return row, col
}

// spread repeats each cell's value for its coordinates.
func spread(byCell []float64, l backend.Layout) []float64 {
	out := make([]float64, 0, l.Size())
	for cell, v := range byCell {
		for range l.Dim(cell) {
			out = append(out, v)
		}
	}
	return out
}

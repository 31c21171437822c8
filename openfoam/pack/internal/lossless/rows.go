package lossless

import "math"

// rowStencil predicts a list that has no mesh, from the rows before each one and
// from the same list at an earlier time.
type rowStencil struct {
	table
	earlier table // it may be empty, or have other rows
	row     int32
	near    []int32
	after   []int32 // by the hash of a row, the row that last followed it
	repeat  int32   // the row that last followed one like the row before
}

func newRowStencil(t, earlier table) *rowStencil {
	return &rowStencil{table: t, earlier: earlier, row: -1, after: make([]int32, min(len(t.values), 1<<18))}
}

func (s *rowStencil) next() (int, []int32) {
	if s.row >= 0 {
		h := math.Float64bits(s.at(s.row, 0)) * 0x9e3779b97f4a7c15 >> 32 % uint64(len(s.after))
		s.repeat, s.after[h] = s.after[h], s.row+1
	}
	s.row++
	s.near = append(s.near[:0], s.row-1, s.row-2, s.row-3)[:min(s.row, 3)]
	return int(s.row), s.near
}

func (s *rowStencil) predict(k, column int) float64 {
	if s.row == 0 {
		return math.NaN()
	}
	before := func(n int) float64 { return s.at(max(s.row-int32(n), 0), column) }
	a := before(1)
	switch {
	case k < 3:
		return before(k + 1)
	case k == 3: // a line
		return a + (a - before(2))
	case k == 4: // a parabola
		return before(3) + float64(3*(a-before(2)))
	case k == 5:
		return -a
	case k == 6:
		return s.at(s.repeat, column)
	case k == 7 && column == 3: // barycentric coordinates add up to 1
		return 1 - s.at(s.row, 0) - s.at(s.row, 1) - s.at(s.row, 2)
	case int(s.row)*s.width >= len(s.earlier.values):
	case k == 8:
		return s.earlier.at(s.row, column)
	case k == 9: // it has moved as the row before has
		return s.earlier.at(s.row, column) + (a - s.earlier.at(s.row-1, column))
	case k == 10: // it has grown as the row before has
		return s.earlier.at(s.row, column) * (a / s.earlier.at(s.row-1, column))
	}
	return math.NaN()
}

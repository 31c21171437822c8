package lossless

import "math"

// rowStencil predicts a list that has no mesh, from the rows before each one and
// from the same list at an earlier time.
type rowStencil struct {
	table
	earlier table // it may be empty, or have other rows
	row     int32
	near    []int32

	// after maps the hash of a row to the row that last followed it, and
	// afterStep does so for the step to a row.
	after, afterStep []int32
	same, sameStep   int32

	motion motion
}

func newRowStencil(t, earlier table) *rowStencil {
	size := min(len(t.values)/t.width+1, 1<<18)
	return &rowStencil{
		table: t, earlier: earlier, row: -1, after: make([]int32, size), afterStep: make([]int32, size),
		motion: motion{from: identity, to: identity},
	}
}

func (s *rowStencil) next() (int, []int32) {
	s.row++
	s.near = append(s.near[:0], s.row-1, s.row-2, s.row-3)[:min(s.row, 3)]
	if s.row < 3 {
		return int(s.row), s.near
	}
	a, b, c := s.at(s.row-1, 0), s.at(s.row-2, 0), s.at(s.row-3, 0)
	s.same = s.follow(s.after, a, s.at(s.row-1, s.width-1))
	s.sameStep = s.follow(s.afterStep, a-b, b-c)
	if s.width == 3 && s.hasEarlier() {
		s.motion.learn(s.step(s.row - 1))
		s.motion.expect(s.earlier.step(s.row))
	}
	return int(s.row), s.near
}

// follow returns the last row that came after x and y, and puts this row in its place.
func (s *rowStencil) follow(index []int32, x, y float64) (row int32) {
	if !math.IsNaN(x + y) { // the bits of a computed NaN differ between machines
		h := (math.Float64bits(x)*0x9e3779b97f4a7c15>>7 + math.Float64bits(y)) * 0x9e3779b97f4a7c15 >> 32
		slot := &index[h*uint64(len(index))>>32]
		row, *slot = *slot, s.row
	}
	return row
}

func (s *rowStencil) hasEarlier() bool { return int(s.row)*s.width < len(s.earlier.values) }

func (s *rowStencil) predict(k, column int) float64 {
	if s.row < 3 {
		if k < int(s.row) {
			return s.at(s.near[k], column)
		}
		return math.NaN()
	}
	a, b, c := s.at(s.row-1, column), s.at(s.row-2, column), s.at(s.row-3, column)
	switch {
	case k < 3:
		return s.at(s.near[k], column)
	case k == 3: // a line
		return a + (a - b)
	case k == 4: // a parabola
		return c + float64(3*(a-b))
	case k == 5:
		return -a
	case k == 6:
		return s.at(s.same, column)
	case k == 7 && s.sameStep > 0:
		return a + (s.at(s.sameStep, column) - s.at(s.sameStep-1, column))
	case k == 8 && column == 3: // barycentric coordinates add up to 1
		return 1 - s.at(s.row, 0) - s.at(s.row, 1) - s.at(s.row, 2)
	case !s.hasEarlier():
	case k == 9:
		return s.earlier.at(s.row, column)
	case k == 10:
		return s.earlier.at(s.row, column) + (a - s.earlier.at(s.row-1, column))
	case k == 11:
		return s.earlier.at(s.row, column) * (a / s.earlier.at(s.row-1, column))
	case k == 12 && s.width == 3:
		return a + s.motion.step[column]
	}
	return math.NaN()
}

type vector = [3]float64

var identity = [3]vector{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// step returns a row of three less the one before it.
func (t table) step(row int32) (v vector) {
	for i := range v {
		v[i] = t.at(row, i) - t.at(row-1, i)
	}
	return v
}

// A motion is the linear map that took three recent steps between points from
// what they were earlier to what they are. It follows a rotation to within rounding.
type motion struct {
	from, to      [3]vector
	earlier, step vector // the step that is being coded, and what the map makes of it
	weights       vector // earlier = Σ weights[i] · from[i]
}

func (m *motion) expect(earlier vector) {
	m.earlier, m.step = earlier, vector{}
	whole := determinant(m.from)
	for i := range m.from {
		replaced := m.from // Cramer's rule
		replaced[i] = earlier
		m.weights[i] = determinant(replaced) / whole
		for j := range m.step {
			m.step[j] += float64(m.weights[i] * m.to[i][j])
		}
	}
}

// learn puts a step in the place of the one with the largest weight,
// which keeps the three as independent as it can.
func (m *motion) learn(step vector) {
	largest := 0
	for i, w := range m.weights {
		if math.Abs(w) > math.Abs(m.weights[largest]) {
			largest = i
		}
	}
	if math.Abs(m.weights[largest]) > 0 {
		m.from[largest], m.to[largest] = m.earlier, step
	}
}

func determinant(m [3]vector) (sum float64) {
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		sum += float64(m[0][i] * (float64(m[1][j]*m[2][k]) - float64(m[1][k]*m[2][j])))
	}
	return sum
}

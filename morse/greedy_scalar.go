package morse

import (
	"math"

	"github.com/morsel/morsel/internal/mem"
)

// longLine is the length from which a line is not read again for every change to it.
const longLine = 48

// scalarScorer keeps the norm of each column.
//
// Two lazy bounds keep a pair's cost independent of the long lines next to it.
// A long column that absorbs a short one has its norm bounded by the triangle
// inequality. A long row whose signal falls is scored as if it had fallen to
// half of that, its floor, and needs no visit until it sinks lower still.
type scalarScorer struct {
	*greedy
	floors []float64 // zero for none; nil until there is one
	rows   []int32
	plain  bool // one signal, an orthogonal base, one scale and no floors
}

func newScalarScorer(g *greedy) *scalarScorer {
	w := g.w
	return &scalarScorer{greedy: g, plain: w.job.Width == 1 && w.metric.full == nil && w.scale.Uniform}
}

// mass returns the sum of the signals' magnitudes on a cell.
func (s *scalarScorer) mass(lower int32) (sum float64) {
	if s.w.job.Width == 1 {
		return math.Abs(s.w.signal[lower])
	}
	for _, v := range s.w.values(lower) {
		sum += math.Abs(v)
	}
	return sum
}

func (s *scalarScorer) column(upper int32, faces []int32, values []float64) chooser {
	w := s.w
	values = values[:len(faces)]
	var square, largest float64
	for n, v := range values {
		square += v * v * w.metric.weight(int(faces[n]))
		if v = math.Abs(v) * w.scale.Row(int(faces[n])); v > largest {
			largest = v
		}
	}
	if w.metric.full != nil {
		w.gram = w.metric.gram(w.gram, w.job.Lower, faces, values, 1)
		square = w.gram[0]
	}
	norm := math.Sqrt(square)
	s.slots[upper].norm = norm
	floor := s.leastPivot(upper, largest)
	for {
		best := w.chooser(upper)
		for n, face := range faces {
			if v := math.Abs(values[n]); v*w.scale.Row(int(face)) >= floor {
				mass := s.mass(face)
				if s.floors != nil && s.floors[face] > 0 {
					mass = s.floors[face]
				}
				best.offer(face, mass/v*norm)
			}
		}
		if s.floors == nil || best.level == noKey || s.floors[best.lower] == 0 {
			return best
		}
		s.floors[best.lower] = 0
	}
}

// key is the innermost loop of the strategy. It compares magnitudes by their
// bits, without a branch, so that the reads of the signal overlap.
func (s *scalarScorer) key(upper int32, faces []int32, values []float64) uint64 {
	w := s.w
	if s.plain && len(faces) > 0 {
		var square float64
		var largest uint64
		least, smallest := noKey, noKey
		values = values[:len(faces)]
		for n, face := range faces {
			v := values[n]
			square += v * v * w.metric.weight(int(face))
			least = min(least, magnitude(w.signal[face]/v))
			smallest, largest = min(smallest, magnitude(v)), max(largest, magnitude(v))
		}
		if math.Float64frombits(smallest) >= s.leastPivot(upper, math.Float64frombits(largest)) {
			norm := math.Sqrt(square)
			s.slots[upper].norm = norm
			return level(math.Float64frombits(least)*norm) | mix(w.job.Seed, upper)&tieMask
		}
	}
	best := s.column(upper, faces, values)
	return best.key()
}

func magnitude(v float64) uint64 { return math.Float64bits(v) &^ (1 << 63) }

// leastPivot returns the least entry that can be a pivot in a column with the given largest.
func (s *scalarScorer) leastPivot(upper int32, largest float64) float64 {
	return max(scalarStability*largest, s.w.scale.Tolerance/s.w.scale.Col(int(upper)))
}

func (s *scalarScorer) update() error {
	w, changes := s.w, &s.w.changes
	pair := w.pair[0]
	s.cells = s.cells[:0]
	lazy := false
	for n, upper := range changes.Rows.Cells {
		switch {
		case upper == pair.Upper:
		case changes.FaceCount[n] >= longLine && s.shrink(upper, changes.Rows.Blocks[n]):
			lazy = true
		default:
			s.cells = append(s.cells, upper)
		}
	}
	// Floors must be true before a column is scored by them.
	s.rows = s.rows[:0]
	eased := w.eased
	for n, face := range changes.Columns.Cells {
		fell := len(eased) > 0 && eased[0] == face
		if fell {
			eased = eased[1:]
		}
		if fell && s.sink(face, changes.CofaceCount[n]) || lazy && face != pair.Lower {
			s.rows = append(s.rows, face)
		}
	}
	if err := w.visitColumns(&s.lines, s.cells, s.rescore); err != nil || len(s.rows) == 0 {
		return err
	}
	if err := w.op.Cofaces(&s.lines, s.rows); err != nil {
		return err
	}
	for n, face := range s.rows {
		mass := s.mass(face)
		if s.floors != nil && s.floors[face] > 0 {
			mass = s.floors[face]
		}
		cofaces, values := s.lines.Line(n)
		for p, upper := range cofaces {
			s.lower(upper, mass/math.Abs(values[p])*s.slots[upper].norm)
		}
	}
	return nil
}

// shrink bounds a column, which had the given entry in the pivot's row, without
// reading it. It reports whether that is worth while.
func (s *scalarScorer) shrink(upper int32, entry float64) bool {
	w := s.w
	pair, key := w.pair[0], s.slots[upper].key
	pivot := w.block(w.changes.Columns.Cells, w.changes.Columns.Blocks, pair.Lower, 1)[0]
	old := s.slots[upper].norm
	norm := (old - math.Abs(entry/pivot)*s.slots[pair.Upper].norm) * (1 - 1e-12)
	if !w.scale.Uniform || key == noKey || norm <= 0 {
		return false
	}
	s.slots[upper].norm = norm
	s.lower(upper, scoreOf(key)*(norm/old))
	return true
}

// sink keeps a row's floor below its fallen signal, and reports whether the
// bounds of its cofaces must follow.
func (s *scalarScorer) sink(lower, cofaces int32) bool {
	if s.floors == nil {
		if cofaces < longLine {
			return true
		}
		s.floors, s.plain = mem.Make[float64](s.w.Lowers()), false
	}
	mass, floor := s.mass(lower), &s.floors[lower]
	if *floor > 0 && mass >= *floor {
		return false
	}
	if *floor = 0; cofaces >= longLine {
		*floor = mass / 2
	}
	return true
}

func (s *scalarScorer) prefetch(_, lowers []int32) {
	mem.Prefetch(s.w.metric.weights, lowers[:min(len(lowers), len(s.w.metric.weights))])
	if s.w.job.Width == 1 {
		mem.Prefetch(s.w.signal, lowers)
	}
}

package morse

import (
	"math"
	"slices"

	"github.com/morsel/morsel/internal/sys/mem"
)

// longLine is the length from which a line is not read again for every change to it.
const longLine = 48

// scalarScorer keeps the norm of each column.
//
// Two lazy bounds keep a pair's cost independent of the long lines next to it.
// A long column that absorbs a short one has its norm corrected from the entries
// that changed. A long row whose signal falls is scored as if it had fallen to
// half of that, its floor, and needs no visit until it sinks lower still.
type scalarScorer struct {
	*greedy
	floors []float64 // zero for none; nil until there is one

	// lazyColumns needs an orthogonal base and one scale. The plain case has
	// only one signal besides, and no floors.
	lazyColumns, plain bool
	negligible         float64 // the largest entry below the tolerance, in the plain case

	best  chooser // of the last column scored; without a face if it was plain
	rows  []int32
	loose []int // the places in the pivot's row of the columns that were not read
}

func newScalarScorer(g *greedy) *scalarScorer {
	lazy := g.w.metric.full == nil && g.w.scale.Uniform
	s := &scalarScorer{greedy: g, lazyColumns: lazy, plain: lazy && g.w.job.Width == 1}
	if s.plain {
		s.negligible = g.w.scale.Tolerance / g.w.scale.Col(0)
	}
	return s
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

// scoredMass returns the floor of a cell if it has one, and else its mass.
func (s *scalarScorer) scoredMass(lower int32) float64 {
	if s.floors != nil && s.floors[lower] > 0 {
		return s.floors[lower]
	}
	return s.mass(lower)
}

// key is the innermost loop of the strategy. In the plain case it compares
// magnitudes by their bits, without a branch, so that reads of the signal overlap.
func (s *scalarScorer) key(upper int32, faces []int32, values []float64) (key uint64, hint int32) {
	w := s.w
	s.best.salt = mix(w.job.Seed, upper)
	if s.plain && len(faces) > 0 {
		var square float64
		var largest uint64
		least, smallest := noKey, noKey
		values, signal, weights := values[:len(faces)], w.signal, w.metric.weights
		for n, face := range faces {
			v := values[n]
			if weights == nil {
				square += v * v
			} else {
				square += v * v * weights[face]
			}
			if ratio := magnitude(signal[face] / v); ratio < least {
				least, hint = ratio, face
			}
			smallest, largest = min(smallest, magnitude(v)), max(largest, magnitude(v))
		}
		if v := math.Float64frombits(smallest); v >= scalarStability*math.Float64frombits(largest) && v >= s.negligible {
			norm := math.Sqrt(square)
			s.slots[upper].norm, s.best.lower, s.best.level = norm, -1, level(math.Float64frombits(least)*norm)
			return s.best.key(), hint
		}
	}
	s.score(upper, faces, values)
	return s.best.key(), s.best.lower
}

func magnitude(v float64) uint64 { return math.Float64bits(v) &^ (1 << 63) }

func (s *scalarScorer) face(upper int32, faces []int32, values []float64) int32 {
	if s.best.lower < 0 {
		least, norm := s.best.level, s.slots[upper].norm
		s.best.level = noKey
		for n, face := range faces {
			if loss := math.Abs(s.w.signal[face]/values[n]) * norm; level(loss) == least {
				s.best.offer(face, loss)
			}
		}
	}
	return s.best.lower
}

// score finds the best face of any column.
func (s *scalarScorer) score(upper int32, faces []int32, values []float64) {
	w := s.w
	var square, largest float64
	for n, v := range values {
		square += v * v * w.metric.weight(int(faces[n]))
		largest = max(largest, math.Abs(v)*w.scale.Row(int(faces[n])))
	}
	if w.metric.full != nil {
		w.gram = w.metric.gram(w.gram, w.job.Lower, faces, values, 1)
		square = w.gram[0]
	}
	norm, least := math.Sqrt(square), max(scalarStability*largest, w.scale.Tolerance/w.scale.Col(int(upper)))
	s.slots[upper].norm = norm
	for {
		s.best.level = noKey
		for n, face := range faces {
			if v := math.Abs(values[n]); v*w.scale.Row(int(face)) >= least {
				s.best.offer(face, s.scoredMass(face)/v*norm)
			}
		}
		if s.floors == nil || s.best.level == noKey || s.floors[s.best.lower] == 0 {
			return
		}
		s.floors[s.best.lower] = 0
	}
}

func (s *scalarScorer) update() error {
	w, changes, pair := s.w, &s.w.changes, s.w.pair[0]
	s.cells, s.loose, s.rows = s.cells[:0], s.loose[:0], s.rows[:0]
	for n, upper := range changes.Rows.Cells {
		switch {
		case upper == pair.Upper:
		case changes.FaceCount[n] >= longLine && s.lazyColumns && len(changes.Rows.Cells) == 2 && s.slots[upper].key != noKey:
			// With more cofaces, searching the rows would cost what reading the columns does.
			s.loose = append(s.loose, n)
		default:
			s.cells = append(s.cells, upper)
		}
	}
	// Floors must be true before a column is scored by them.
	eased := w.eased
	for n, face := range changes.Columns.Cells {
		fell := len(eased) > 0 && eased[0] == face
		if fell {
			eased = eased[1:]
		}
		if fell && s.sink(face, changes.CofaceCount[n]) || len(s.loose) > 0 {
			s.rows = append(s.rows, face)
		}
	}
	if err := w.visitColumns(&s.lines, s.cells, s.rescore); err != nil || len(s.rows) == 0 {
		return err
	}
	if err := w.op.Cofaces(&s.lines, s.rows); err != nil {
		return err
	}
	mem.Prefetch(s.slots, s.lines.Cells)
	for _, n := range s.loose {
		s.renorm(changes.Rows.Cells[n], changes.Rows.Blocks[n])
	}
	for n, face := range s.rows {
		mass := s.scoredMass(face)
		cofaces, values := s.lines.Line(n)
		for p, upper := range cofaces {
			s.lower(upper, face, mass/math.Abs(values[p])*s.slots[upper].norm)
		}
	}
	return nil
}

// renorm corrects the norm, and with it the bound, of a column that had the given
// entry in the pivot's row. The rows of the pivot's column are in s.lines.
func (s *scalarScorer) renorm(upper int32, entry float64) {
	w, slot := s.w, &s.slots[upper]
	faces, column := w.changes.Columns.Cells, w.changes.Columns.Blocks
	factor := entry / column[slices.Index(faces, w.pair[0].Lower)]
	square := slot.norm * slot.norm
	size := square
	for n, face := range faces {
		var now float64
		if cofaces, values := s.lines.Line(n); slices.Contains(cofaces, upper) {
			now = values[slices.Index(cofaces, upper)]
		}
		before, weight := now+factor*column[n], w.metric.weight(int(face))
		square += (now*now - before*before) * weight
		size += now * now * weight
	}
	norm := math.Sqrt(max(0, square-1e-12*size)) // safely below any rounding
	bound := scoreOf(slot.key) * norm / max(slot.norm, math.SmallestNonzeroFloat64)
	slot.norm = norm
	s.set(upper, level(bound)|slot.key&tieMask, 0)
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
	if weights := s.w.metric.weights; weights != nil {
		mem.Prefetch(weights, lowers)
	}
	if s.w.job.Width == 1 {
		mem.Prefetch(s.w.signal, lowers)
	}
}

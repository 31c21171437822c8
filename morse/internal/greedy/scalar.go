package greedy

import (
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/queue"
	"github.com/morsel/morsel/morse/internal/workspace"
)

const (
	// longLine is the length from which a line is not read again for every change to it.
	longLine = 48

	// roundingShare of a sum's terms is safely more than its rounding error.
	roundingShare = 1e-12

	infinity = 0x7ff << 52 // as bits
)

// scalarScorer serves cells of one coordinate, for which
//
//	loss(α, β) = mass(β) ‖∂α‖ / |∂[β,α]|, where mass(β) = Σ |s[β]| over the signals.
//
// Two lower bounds keep the cost of a pair independent of the long lines next to it.
//
// A long column that absorbs a short one is not read. Its norm is corrected from
// the entries that changed, and its key is scaled by the same factor.
//
// A long row whose mass falls is given a floor of half that mass, and its
// cofaces are keyed by the floor. As long as floor ≤ mass,
//
//	key(α) ≤ floor(β) ‖∂α‖ / |∂[β,α]| ≤ loss(α, β),
//
// so the row is read again only when its mass has halved.
type scalarScorer struct {
	*greedy
	floors []float64 // zero for none; nil until there is one

	lazyColumns bool // the metric is diagonal, and all entries have one scale
	plain       bool // and there is one signal, and no floor

	best   queue.Choice // of the last column scored
	tied   bool         // its face is still to be chosen
	unread []int        // the places in the pivot's row of the long columns that were not read
}

func newScalarScorer(g *greedy) *scalarScorer {
	lazy := g.Metric.Full == nil && g.Scale.Uniform
	return &scalarScorer{greedy: g, lazyColumns: lazy, plain: lazy && g.Job.Width == 1}
}

func (s *scalarScorer) mass(lower int32) (sum float64) {
	k := s.Job.Width
	for _, v := range s.Signal[int(lower)*k:][:k] {
		sum += math.Abs(v)
	}
	return sum
}

// keyedMass returns the floor of a cell if it has one, and else its mass.
func (s *scalarScorer) keyedMass(lower int32) float64 {
	if s.floors != nil && s.floors[lower] > 0 {
		return s.floors[lower]
	}
	return s.mass(lower)
}

// key is the innermost loop of the strategy. The plain case is score for a column
// in which every entry is a stable pivot. It compares magnitudes by their bits,
// without a branch, so that reads of the signal overlap. It leaves a tie between
// the two least ratios |s[β] / ∂[β,α]| for face to break.
func (s *scalarScorer) key(upper int32, faces []int32, values []float64) (key uint64, hint int32) {
	if s.plain && len(faces) > 0 {
		var square float64
		var least, second, smallest, largest uint64 = infinity, infinity, infinity, 0
		values, signal, metric := values[:len(faces)], s.Signal, *s.Metric
		for n, face := range faces {
			v := values[n]
			square += v * v * metric.Weight(int(face))
			ratio := workspace.Magnitude(signal[face] / v)
			second = min(second, max(least, ratio))
			if ratio < least {
				least, hint = ratio, face
			}
			smallest, largest = min(smallest, workspace.Magnitude(v)), max(largest, workspace.Magnitude(v))
		}
		weakest, norm := math.Float64frombits(smallest), math.Sqrt(square)
		if weakest >= workspace.ScalarStability*math.Float64frombits(largest) && weakest*s.Scale.Col(0) >= s.Scale.Tolerance {
			key = queue.Rekey(queue.Hash(s.Job.Seed, upper), math.Float64frombits(least)*norm)
			s.slots[upper].norm, s.best.Lower = norm, hint
			s.tied = key == queue.Rekey(key, math.Float64frombits(second)*norm)
			return key, hint
		}
	}
	s.score(upper, faces, values)
	return s.best.Key(), s.best.Lower
}

func (s *scalarScorer) face(upper int32, faces []int32, values []float64) int32 {
	if s.tied {
		s.score(upper, faces, values)
	}
	return s.best.Lower
}

// score finds the best face of any column. A face that wins by its floor loses
// the floor and competes again with its mass, so the result is a true loss.
func (s *scalarScorer) score(upper int32, faces []int32, values []float64) {
	s.Gram = s.Metric.Gram(s.Gram, s.Job.Lower, faces, values, 1)
	norm, threshold := math.Sqrt(s.Gram[0]), s.Threshold(upper, faces, values)
	s.slots[upper].norm, s.tied = norm, false
	for {
		s.best = queue.NewChoice(s.Job.Seed, upper)
		for n, face := range faces {
			pivot := math.Abs(values[n])
			if pivot*s.Scale.Row(int(face)) >= threshold {
				s.best.Offer(face, s.keyedMass(face)/pivot*norm)
			}
		}
		if s.floors == nil || s.best.Key() == queue.NoKey || s.floors[s.best.Lower] == 0 {
			return
		}
		s.floors[s.best.Lower] = 0
	}
}

// update scores afresh the columns that changed, except for long ones. Then it
// offers each face whose mass fell to its cofaces.
func (s *scalarScorer) update(pair backend.Pair) error {
	changes := &s.Changes
	s.cells, s.unread, s.faces = s.cells[:0], s.unread[:0], s.faces[:0]
	// With more cofaces, searching the rows would cost what reading the columns does.
	lazy := s.lazyColumns && len(changes.Rows.Cells) == 2
	for n, upper := range changes.Rows.Cells {
		switch {
		case upper == pair.Upper:
		case lazy && changes.FaceCount[n] >= longLine && s.slots[upper].key != queue.NoKey:
			s.unread = append(s.unread, n)
		default:
			s.cells = append(s.cells, upper)
		}
	}
	// Floors must be true before a column is scored by them. An unread column
	// has new entries in all rows of the pair's column.
	eased := s.Eased
	for n, face := range changes.Columns.Cells {
		fell := len(eased) > 0 && eased[0] == face
		if fell {
			eased = eased[1:]
		}
		offer := fell && s.sink(face, changes.CofaceCount[n])
		if offer || len(s.unread) > 0 {
			s.faces = append(s.faces, face)
		}
	}
	if err := s.Visit(s.cells, s.rescore); err != nil || len(s.faces) == 0 {
		return err
	}
	if err := s.Op.Cofaces(&s.rows, s.faces); err != nil {
		return err
	}
	mem.Prefetch(s.slots, s.rows.Cells)
	for _, n := range s.unread {
		s.correctNorm(changes.Rows.Cells[n], changes.Rows.Blocks[n], pair.Lower)
	}
	for n, face := range s.faces {
		mass := s.keyedMass(face)
		cofaces, values := s.rows.Line(n)
		for p, upper := range cofaces {
			s.lower(upper, face, mass/math.Abs(values[p])*s.slots[upper].norm)
		}
	}
	return nil
}

// correctNorm updates the norm and the key of a column σ that was not read after
// the pair (α, β). It had the given entry ∂[β,σ], and each other changed entry was
//
//	before = now + ∂[τ,α] ∂[β,σ] / ∂[β,α].
//
// The rows τ of α's column are in s.rows.
func (s *scalarScorer) correctNorm(upper int32, entry float64, lower int32) {
	slot := &s.slots[upper]
	faces, column := s.Changes.Columns.Cells, s.Changes.Columns.Blocks
	factor := entry / column[slices.Index(faces, lower)]
	square := slot.norm * slot.norm
	terms := square
	for n, face := range faces {
		var now float64
		cofaces, values := s.rows.Line(n)
		at := slices.Index(cofaces, upper)
		if at >= 0 {
			now = values[at]
		}
		before, weight := now+factor*column[n], s.Metric.Weight(int(face))
		square += (now*now - before*before) * weight
		terms += now * now * weight
	}
	norm := math.Sqrt(max(0, square-roundingShare*terms))
	bound := queue.Floor(slot.key) * norm / max(slot.norm, math.SmallestNonzeroFloat64)
	slot.norm = norm
	s.set(upper, queue.Rekey(slot.key, bound), 0)
}

// sink restores floor ≤ mass for a row whose mass fell, and reports whether the
// keys of its cofaces must follow.
func (s *scalarScorer) sink(lower, cofaces int32) bool {
	if s.floors == nil {
		if cofaces < longLine {
			return true
		}
		s.floors, s.plain = mem.Make[float64](s.Job.Lower.Cells()), false
	}
	mass := s.mass(lower)
	if s.floors[lower] > 0 && mass >= s.floors[lower] {
		return false
	}
	s.floors[lower] = 0
	if cofaces >= longLine {
		s.floors[lower] = mass / 2
	}
	return true
}

func (s *scalarScorer) prefetch(_, lowers []int32) {
	if s.Metric.Weights != nil {
		mem.Prefetch(s.Metric.Weights, lowers)
	}
	mem.PrefetchRows(s.Signal, s.Job.Width, 1, lowers)
}

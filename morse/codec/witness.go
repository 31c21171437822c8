package codec

import (
	"math"
	"slices"

	"github.com/morsel/morsel/morse/codec/internal/predict"
	"github.com/morsel/morsel/morse/internal/sweep"
)

var (
	tBias    = predict.Tune("bias", 0.1)
	tBiasF   = predict.Tune("biasf", 0.1)
	tCap     = predict.Tune("cap", 1)
	tCascade = predict.Tune("cascade", 10)
	tRelax   = predict.Tune("relax", 1)
)

// A witness quantises a signal, and holds the proof of both bounds as it goes.
//
// The proof is a signal with the original's kept part: the original plus a sum
// of moves. Its invariant is that it lies within E − K of the original in every
// row, and within K of the decoded value in every row that has been stored. To
// store a value, the witness is moved there as far as the invariant allows.
// Staying where it is always keeps the invariant, so a fine enough step succeeds.
type witness struct {
	*plan
	moves  *sweep.Moves // nil if nothing is kept, and each row moves alone
	signal []float64
	rows   []leeway
	undo   []applied
	usable []int32
	whole  bool
	pushed []int32
}

// A leeway is the witness less the original in one row, and its limits.
type leeway struct {
	shift, low, high float64
	kept             float64 // K for this row
}

type applied struct {
	row   int32
	shift float64 // before
}

// maxSteps is the distance from the guess beyond which a value is stored verbatim.
const maxSteps = 1 << 52

func (w *witness) choose(row int, l lattice, expected float64) symbol {
	w.findMoves(row)
	bias := tBiasF
	if w.roles[row] == free {
		bias = tBias
		w.relax()
	}
	target := w.signal[row] + w.rows[row].shift
	s := l.search(target, min(bias/(expected+0.1), tCap), func(v float64) bool { return w.reach(row, v) })
	if s.level == verbatim {
		w.settle(row, target)
	}
	return s
}

// search returns the coarsest point near the target that is accepted, or else the
// target verbatim. It prefers points nearer to the guess by up to pull steps.
func (l *lattice) search(target, pull float64, accept func(value float64) bool) symbol {
	for level := range verbatim {
		x := (target - l.guess) / l.stepAt(level)
		if !(math.Abs(x) < maxSteps) {
			break
		}
		if level == 0 {
			x = math.Copysign(max(math.Abs(x)-pull, 0), x)
		}
		nearest := math.RoundToEven(x)
		side := math.Copysign(1, x-nearest)
		for _, steps := range [3]float64{nearest, nearest + side, nearest - side} {
			s := symbol{level, int64(steps)}
			if (level == 0 || s.steps&1 == 1 || l.whole) && accept(l.value(s)) {
				return s
			}
		}
	}
	return symbol{verbatim, int64(math.Float64bits(target))}
}

// findMoves lists the moves of a row: its own, or for a derived row those of the
// free rows just before it, which have up to K of room left.
func (w *witness) findMoves(row int) {
	w.usable = w.usable[:0]
	if w.moves == nil || w.roles[row] == mirror {
		return
	}
	first := row
	for w.roles[row] == derived && first > max(row-maxOutlets, 0) && w.roles[first-1] == free {
		first--
	}
	for move := w.moves.First[row+1] - 1; move >= w.moves.First[first]; move-- {
		if w.coefficient(move, row) != 0 && (!w.whole || w.isWhole(move)) {
			w.usable = append(w.usable, move)
		}
	}
}

func (w *witness) coefficient(move int32, row int) float64 {
	rows, values := w.moves.Column(int(move))
	for p, i := range rows {
		if int(i) == row {
			return values[p]
		}
	}
	return 0
}

func (w *witness) isWhole(move int32) bool {
	_, values := w.moves.Column(int(move))
	return allWhole(values)
}

// relax uses each move to lower the sum of the squared shifts, which leaves room for later rows.
func (w *witness) relax() {
	for _, move := range w.usable {
		rows, values := w.moves.Column(int(move))
		var slope, curvature float64
		for p, i := range rows {
			r := &w.rows[i]
			v := values[p] / r.high
			slope += float64(v * (r.shift / r.high))
			curvature += float64(v * v)
		}
		w.apply(move, -tRelax*slope/curvature)
	}
}

// apply adds as much of amount times a move as the limits allow.
func (w *witness) apply(move int32, amount float64) {
	rows, values := w.moves.Column(int(move))
	wanted := amount
	for p, i := range rows {
		r := &w.rows[i]
		change := float64(amount * values[p])
		if r.shift+change > r.high {
			amount = (r.high - r.shift) / values[p]
		} else if r.shift+change < r.low {
			amount = (r.low - r.shift) / values[p]
		}
	}
	if w.whole {
		amount = math.Trunc(amount)
	}
	if !(amount/wanted > 0 && amount/wanted <= 1) {
		return
	}
	for p, i := range rows {
		w.undo = append(w.undo, applied{i, w.rows[i].shift})
		w.rows[i].shift += float64(amount * values[p])
	}
}

// reach tries to bring the witness within K of a value in a row, and settles the row if it can.
func (w *witness) reach(row int, value float64) bool {
	r := &w.rows[row]
	wanted := value - w.signal[row]
	if !(r.low-r.kept <= wanted && wanted <= r.high+r.kept) {
		return false
	}
	if w.moves == nil {
		return true
	}
	// Each move takes an equal part of the way, and then any takes what is left.
	// A derived row takes a part itself.
	parts := len(w.usable)
	if w.roles[row] == derived {
		parts++
	}
	w.undo = w.undo[:0]
	for n, move := range w.usable {
		w.apply(move, (wanted-r.shift)/float64(parts-n)/w.coefficient(move, row))
	}
	for _, move := range w.usable {
		if math.Abs(wanted-r.shift) > r.kept {
			w.apply(move, (wanted-r.shift)/w.coefficient(move, row))
		}
	}
	if math.Abs(wanted-r.shift) <= r.kept || w.roles[row] == free && w.force(row, wanted) {
		w.settle(row, value)
		return true
	}
	for n := len(w.undo) - 1; n >= 0; n-- {
		w.rows[w.undo[n].row].shift = w.undo[n].shift
	}
	return false
}

func (w *witness) shift(move int32, amount float64) {
	rows, values := w.moves.Column(int(move))
	for p, i := range rows {
		w.undo = append(w.undo, applied{i, w.rows[i].shift})
		w.rows[i].shift += float64(amount * values[p])
	}
}

func (r *leeway) excess(change float64) float64 {
	v := r.shift + change
	return v - min(max(v, r.low), r.high)
}

func (w *witness) force(row int, wanted float64) bool {
	if len(w.usable) == 0 || tCascade == 0 {
		return false
	}
	next := len(w.undo)
	w.shift(w.usable[len(w.usable)-1], wanted-w.rows[row].shift)
	w.pushed = w.pushed[:0]
	for ; next < len(w.undo); next++ {
		i := w.undo[next].row
		excess := w.rows[i].excess(0)
		if math.Abs(excess) <= 1e-12*w.rows[i].high {
			continue
		}
		if len(w.pushed) >= int(tCascade) {
			return false
		}
		best, least, bestAmount := int32(-1), math.Inf(1), 0.0
		moves, coefficients := w.moves.ByRow.Column(int(i))
		for p, move := range moves {
			amount := -excess / coefficients[p]
			key := 2 * move
			if amount < 0 {
				key++
			}
			if move < w.moves.First[row+1] || slices.Contains(w.pushed, key^1) {
				continue
			}
			var sum float64
			rows, values := w.moves.Column(int(move))
			for q, j := range rows {
				sum += math.Abs(w.rows[j].excess(amount * values[q]))
			}
			if sum < least {
				best, least, bestAmount = key, sum, amount
			}
		}
		if best < 0 {
			return false
		}
		w.pushed = append(w.pushed, best)
		w.shift(best/2, bestAmount)
	}
	return true
}

// settle ties the witness to the value that a row is stored as.
func (w *witness) settle(row int, value float64) {
	r := &w.rows[row]
	shift := value - w.signal[row]
	r.low, r.high = max(r.low, shift-r.kept), min(r.high, shift+r.kept)
}

// An exact is the quantiser of a lossless signal.
type exact []float64

func (signal exact) choose(row int, l lattice, expected float64) symbol {
	if l.mayRepeat(expected) && math.Float64bits(signal[row]) == math.Float64bits(l.nearest) {
		return symbol{level: repeated}
	}
	s := symbol{0, l.grid.Index(signal[row]) - l.origin}
	// Within a few octaves of the guess, the steps are cheaper than the bits.
	if l.grid.IsFloating() && !(-1<<56 < s.steps && s.steps < 1<<56) {
		return symbol{verbatim, int64(math.Float64bits(signal[row]))}
	}
	return s
}

func allWhole(values []float64) bool {
	for _, v := range values {
		if v != math.Trunc(v) || math.Abs(v) > 1<<44 {
			return false
		}
	}
	return true
}

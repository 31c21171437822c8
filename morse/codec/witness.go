package codec

import (
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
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
	moves  *moves // nil if nothing is kept, and each row moves alone
	signal []float64
	whole  bool
	rows   []slack

	usable []handle // of the row at hand
	undo   []shifted

	// The search for room at hand: the first move that it may use, the moves
	// that wait for the room, and how many more it may look at.
	firstMove int32
	path      []int32
	work      int

	effort int // the work that a search starts with
}

// moves are [sweep.Moves] with their transpose, which has no values, to save memory.
type moves struct {
	*backend.Matrix
	byRow *backend.Matrix
	first []int32
}

// through returns the moves that change a row, in rising order.
func (m *moves) through(row int32) []int32 {
	return m.byRow.Index[m.byRow.Start[row]:m.byRow.Start[row+1]]
}

// entry returns by how much one unit of a move changes a row that it goes through.
func (m *moves) entry(move, row int32) float64 {
	rows, values := m.Column(int(move))
	return values[slices.Index(rows, row)]
}

// A slack is the shift of one row, which is the witness less the original, and its limits.
type slack struct {
	shift, low, high float64
	kept             float64 // K for this row
}

// excess returns how far the shift would lie beyond its limits after a change.
func (r *slack) excess(change float64) float64 {
	switch shift := r.shift + change; {
	case shift > r.high:
		return shift - r.high
	case shift < r.low:
		return shift - r.low
	}
	return 0
}

// A handle is a move with a number: its entry in some row, or an amount of it.
type handle struct {
	move  int32
	value float64
}

// A shifted is a row with the shift that it had before.
type shifted struct {
	row   int32
	shift float64
}

// The target is pulled towards the guess by d/(d + m) of a step, where m steps are
// expected and d is the dead zone of the row's role. The rarer steps are, the more
// bits each costs, and the more error is worth spending to save one.
var deadZones = [...]float64{free: 0.15, derived: 1, mirror: 0.15}

// choose returns the coarsest point near the witness that the witness can reach.
func (w *witness) choose(row int, l *lattice) symbol {
	w.findMoves(row)
	if w.roles[row] == free && w.effort > leastWork {
		w.relax()
	}
	target := w.signal[row] + w.rows[row].shift
	for level := range verbatim {
		x := (target - l.guess) / l.stepAt(level)
		if !(math.Abs(x) < maxSteps) {
			break
		}
		if level == 0 {
			zone := deadZones[w.roles[row]]
			x = math.Copysign(max(math.Abs(x)-zone/(zone+l.expected), 0), x)
		}
		nearest := math.RoundToEven(x)
		side := math.Copysign(1, x-nearest)
		for _, steps := range [3]float64{nearest, nearest + side, nearest - side} {
			s := symbol{level, int64(steps)}
			if (level == 0 || s.steps&1 == 1 || w.whole) && w.reach(row, l.value(s)) {
				return s
			}
		}
	}
	w.settle(row, target)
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
	for w.roles[row] == derived && first > max(row-maxFreeAtEnd, 0) && w.roles[first-1] == free {
		first--
	}
	moves := w.moves.through(int32(row))
	for p := len(moves) - 1; p >= 0 && moves[p] >= w.moves.first[first]; p-- {
		if w.allows(moves[p]) {
			w.usable = append(w.usable, handle{moves[p], w.moves.entry(moves[p], int32(row))})
		}
	}
}

// allows reports whether a whole amount of a move keeps whole numbers whole, if that is needed.
func (w *witness) allows(move int32) bool {
	if !w.whole {
		return true
	}
	_, values := w.moves.Column(int(move))
	return allWhole(values)
}

// relax uses each move to lower the sum of the squared shifts over their
// limits, which leaves room for later rows.
func (w *witness) relax() {
	for _, h := range w.usable {
		rows, values := w.moves.Column(int(h.move))
		var slope, curvature float64
		for p, i := range rows {
			r := &w.rows[i]
			inverse := 1 / r.high
			v := values[p] * inverse
			slope += float64(v * (r.shift * inverse))
			curvature += float64(v * v)
		}
		w.applyWithin(h.move, -slope/curvature)
	}
}

// applyWithin adds as much of an amount of a move as the limits allow.
func (w *witness) applyWithin(move int32, wanted float64) {
	rows, values := w.moves.Column(int(move))
	values = values[:len(rows)]
	amount := wanted
	for p, i := range rows {
		excess := w.rows[i].excess(float64(amount * values[p]))
		if excess != 0 {
			amount -= excess / values[p]
		}
	}
	if w.whole {
		amount = math.Trunc(amount)
	}
	if amount/wanted > 0 && amount/wanted <= 1 {
		w.apply(move, amount)
	}
}

func (w *witness) apply(move int32, amount float64) {
	rows, values := w.moves.Column(int(move))
	for p, i := range rows {
		w.undo = append(w.undo, shifted{i, w.rows[i].shift})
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
	// Each move takes an equal part of the way. A derived row takes a part itself.
	parts := len(w.usable)
	if w.roles[row] == derived {
		parts++
	}
	w.undo = w.undo[:0]
	for n, h := range w.usable {
		w.applyWithin(h.move, (wanted-r.shift)/(float64(parts-n)*h.value))
	}
	if w.search(row, wanted) {
		w.settle(row, value)
		return true
	}
	for _, s := range slices.Backward(w.undo) {
		w.rows[s.row].shift = s.shift
	}
	return false
}

// settle ties the witness to the value that a row is stored as.
func (w *witness) settle(row int, value float64) {
	r := &w.rows[row]
	shift := value - w.signal[row]
	r.low, r.high = max(r.low, shift-r.kept), min(r.high, shift+r.kept)
}

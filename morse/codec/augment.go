package codec

import (
	"math"
	"slices"
)

const (
	// A search for room goes through at most maxDepth moves in a row, tries
	// maxBranches moves for each row, and looks at maxWork moves in all.
	maxDepth, maxBranches, maxWork = 8, 10, 200

	// A goal is reached once this share of the way is left.
	rounding = 0x1p-30
)

// shortWork takes the place of maxWork in version 2, where a longer search saves few bytes.
// So it is only worth its time on a small mesh.
func shortWork(rows int) int {
	if rows < 1<<15 {
		return 24
	}
	return leastWork
}

// With leastWork, a witness does not relax either.
const leastWork = 4

// search tries to bring the shift of a row within K of the wanted one, by ever
// longer augmenting paths (iterative deepening; Korf, 1985).
//
// For a free row the paths lead through later rows, so an error may drift across
// a smooth region as long as it changes little from one cell to the next. A derived
// row lacks only a few K, and so the room left in stored rows helps it too.
func (w *witness) search(row int, wanted float64) (ok bool) {
	w.firstMove, w.work = 0, w.effort
	if w.roles[row] == free {
		w.firstMove = w.moves.first[row]
	}
	r := &w.rows[row]
	for depth := 0; depth < maxDepth && math.Abs(wanted-r.shift) > r.kept; depth++ {
		w.augment(int32(row), wanted, depth)
	}
	return math.Abs(wanted-r.shift) <= r.kept
}

// augment brings the shift of a row as near to a goal as the moves through it can.
// Where a move is blocked by the limits of another row, it first augments that row
// the other way, up to the given depth. Every step keeps the invariant.
func (w *witness) augment(row int32, goal float64, depth int) {
	r := &w.rows[row]
	enough := rounding * math.Abs(goal-r.shift)
	moves := w.moves.through(row)
	for p := len(moves) - 1; p >= max(len(moves)-maxBranches, 0); p-- {
		move := moves[p]
		if move < w.firstMove || w.work == 0 || math.Abs(goal-r.shift) <= enough {
			return
		}
		if slices.Contains(w.path, move) || !w.allows(move) {
			continue
		}
		w.work--
		entry := w.moves.entry(move, row)
		if depth > 0 {
			w.makeRoom(move, (goal-r.shift)/entry, row, depth-1)
		}
		w.applyWithin(move, (goal-r.shift)/entry)
	}
}

// makeRoom augments the rows that would block an amount of a move, except the given one.
func (w *witness) makeRoom(move int32, amount float64, except int32, depth int) {
	w.path = append(w.path, move)
	rows, values := w.moves.Column(int(move))
	for p, i := range rows {
		excess := w.rows[i].excess(float64(amount * values[p]))
		if excess != 0 && i != except {
			w.augment(i, w.rows[i].shift-excess, depth)
		}
	}
	w.path = w.path[:len(w.path)-1]
}

package codec

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/sweep"
)

// A law is a conservation law: a weighted sum of values that must not change, such as
// the net flux out of one cell. The values are coded in an order in which each law has a
// last one of its own. That value then follows from the others, but for the sum itself,
// which is usually small and is called the law's imbalance.
//
// For example, let a square cell have the fluxes a, b, c and d, with a + b − c − d ≈ 0.
// Earlier cells have given a and b. Then c is stored coarsely, and d is a + b − c
// plus a finely stored imbalance. Whatever error c has, d has the opposite.

// A role says how the value in a row is predicted.
type role uint8

const (
	free    role = iota // from its neighbours, and stored coarsely
	derived             // from the law that ends in it, and stored finely
	mirror              // as the opposite of the row before, like the twin of a periodic face
)

// A plan is what encoder and decoder both work out from the complex. Its rows
// are the signal's coordinates in the order of coding.
type plan struct {
	order []int32 // the coordinate in each row
	roles []role

	// The first rows are held: they are stored exactly, or nearly so. They are the fixed
	// ones, and then the walls.
	fixed, held int

	independent bool // whether nothing is kept, so that each row changes on its own

	// laws has a column for each derived row, which ends in that row, and lawCells
	// has the cell that each comes from.
	laws     *backend.Matrix
	lawCells []int32

	// freeAtEnd counts, for each law, the free rows that come right before its last.
	freeAtEnd []uint8

	// groupSize is the size of the total that each row is in, or nil without totals.
	groupSize []int32
}

func newPlan(p *problem) *plan {
	pl := &plan{independent: p.Keep == Nothing, fixed: len(p.Fixed), held: len(p.still()), roles: make([]role, p.size())}
	laws, byCoordinate := p.laws()
	if len(laws.Index) > 0 {
		// A front crosses the laws, and takes the rows of each that are still missing.
		pl.order = p.arrange(sweep.Order(laws, byCoordinate))
	} else {
		// Without laws, it only matters that each row has earlier neighbours.
		primal := p.primal()
		hubs := primal.hubs()
		pl.order = p.arrange(sweep.Front(hubs, spmat.Transpose(hubs)))
	}
	pl.countGroups(p.Totals)
	pl.assignLaws(p, laws)
	return pl
}

func (pl *plan) countGroups(totals [][]int32) {
	if len(totals) == 0 {
		return
	}
	sizes := mem.Filled(len(pl.order), int32(1))
	for _, group := range totals {
		for _, i := range group {
			sizes[i] = int32(len(group))
		}
	}
	pl.groupSize = pick(sizes, pl.order)
}

// assignLaws finds the rows that follow from earlier ones.
func (pl *plan) assignLaws(p *problem, laws *backend.Matrix) {
	pairs := Conditions{Opposite: p.Opposite}.matrix(p.size())
	// In echelon form no two laws end in the same row. An opposite pair is the law a + b = 0.
	reduced, origin := sweep.Echelon(beside(pl.inOrder(pairs), pl.inOrder(laws)))
	kept := make([]int32, 0, len(origin))
	for j, cell := range origin {
		rows, _ := reduced.Column(j)
		last := rows[len(rows)-1]
		switch {
		case int(last) < pl.held: // all of its rows are held, so it cannot move
		case int(cell) < pairs.Cols:
			pl.roles[last] = mirror
		default:
			pl.roles[last] = derived
			kept = append(kept, int32(j))
			pl.freeAtEnd = append(pl.freeAtEnd, pl.countFreeAtEnd(rows))
		}
	}
	pl.laws, pl.lawCells = reduced, origin
	if len(kept) < len(origin) {
		pl.laws, pl.lawCells = spmat.Columns(reduced, kept), pick(origin, kept)
	}
}

// inOrder returns m with its rows in the order of coding.
func (pl *plan) inOrder(m *backend.Matrix) *backend.Matrix {
	return spmat.Permute(m, pl.order, spmat.Range(m.Cols))
}

// A free row may be K from its stored value, and the law on its other side is still to
// come. So each of those that are coded just before a derived row can take up to K of that
// row's rounding error, and pass it on. maxFreeAtEnd bounds how many do.
const maxFreeAtEnd = 4

func (pl *plan) countFreeAtEnd(rows []int32) (count uint8) {
	for p := len(rows) - 2; p >= 0 && count < maxFreeAtEnd; p-- {
		i := rows[p]
		if i+1 != rows[p+1] || int(i) < pl.held || pl.roles[i] != free || pl.share(int(i)) < 1 {
			break
		}
		count++
	}
	return count
}

// share returns the part of the kept error that row i may use, so that the
// rows of a total use no more than all of it together.
func (pl *plan) share(i int) float64 {
	if pl.groupSize == nil {
		return 1
	}
	return 1 / float64(pl.groupSize[i])
}

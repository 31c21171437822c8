package codec

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/sweep"
)

// A role says how the value in a row is predicted.
type role uint8

const (
	free    role = iota // from its neighbours, and stored coarsely
	derived             // from the law that ends in it, and stored finely
	mirror              // as the opposite of the row before
)

// A plan is what encoder and decoder both work out from the complex. Its rows
// are the signal's coordinates in the order of coding.
type plan struct {
	order []int32 // the coordinate in each row
	held  int     // the number of rows, at the start, that are fixed or walls
	roles []role

	independent bool // whether nothing is kept, so that each row changes on its own

	// laws has a column for each derived row, which ends in that row.
	laws *backend.Matrix

	// outlets counts, for each law, the free rows that come right before its end.
	// Each can pass a change of K on to a later law.
	outlets []uint8

	// groupSize is the size of the total that each row is in, or nil without totals.
	groupSize []int32

	// lawCells holds the cell that each law comes from.
	lawCells []int32
}

func newPlan(p *problem) *plan {
	pl := &plan{independent: p.Keep == Nothing, held: len(p.still()), roles: make([]role, p.size())}
	laws, byCoordinate := p.laws()
	if len(laws.Index) > 0 {
		pl.order = p.arrange(sweep.Order(laws, byCoordinate))
	} else {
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
	reduced, origin := sweep.Echelon(beside(pl.inOrder(pairs), pl.inOrder(laws)))
	kept := make([]int32, 0, len(origin))
	for j, cell := range origin {
		rows, _ := reduced.Column(j)
		last := rows[len(rows)-1]
		switch {
		case int(last) < pl.held:
		case int(cell) < pairs.Cols:
			pl.roles[last] = mirror
		default:
			pl.roles[last] = derived
			kept = append(kept, int32(j))
			pl.outlets = append(pl.outlets, pl.countOutlets(rows))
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

// maxOutlets bounds the rows over which a law's rounding error is spread.
const maxOutlets = 4

func (pl *plan) countOutlets(rows []int32) (count uint8) {
	for p := len(rows) - 2; p >= 0 && count < maxOutlets; p-- {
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

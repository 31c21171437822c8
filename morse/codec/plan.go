package codec

import (
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec/internal/predict"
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

	// The sites of values are the rows that are not held, and those of residuals the laws.
	values, residuals predict.Sites
}

func newPlan(p *problem) *plan {
	primal := p.primal()
	laws, hubs := p.laws(), primal.hubs()
	pl := &plan{independent: p.Keep == Nothing, held: len(p.still()), roles: make([]role, p.size())}
	if len(laws.Index) > 0 {
		pl.order = p.arrange(sweep.Order(laws))
	} else {
		pl.order = p.arrange(sweep.Front(spmat.Transpose(hubs), hubs))
	}
	position := spmat.Positions(pl.order, p.size())
	for _, group := range p.Totals {
		if pl.groupSize == nil {
			pl.groupSize = mem.Filled(p.size(), int32(1))
		}
		for _, i := range group {
			pl.groupSize[position[i]] = int32(len(group))
		}
	}
	origin := pl.assignLaws(p, laws)
	pl.values = primal.sites(hubs, pl.order[pl.held:])
	byLaw := pl.laws
	pl.residuals = predict.Sites{Hubs: spmat.Transpose(byLaw), BySite: byLaw, Label: origin, Kind: make([]int32, len(origin))}
	return pl
}

// assignLaws finds the rows that follow from earlier ones, and returns the cell of each one's law.
func (pl *plan) assignLaws(p *problem, laws *backend.Matrix) (cells []int32) {
	pairs := Conditions{Opposite: p.Opposite}.matrix(p.size())
	all := beside(pairs, laws)
	reduced, origin := sweep.Echelon(spmat.Permute(all, pl.order, spmat.Range(all.Cols)))
	var kept []int32
	for j, cell := range origin {
		rows, _ := reduced.Column(j)
		last := rows[len(rows)-1]
		switch {
		case int(last) < pl.held:
		case int(cell) < pairs.Cols:
			pl.roles[last] = mirror
		default:
			pl.roles[last] = derived
			kept, cells = append(kept, int32(j)), append(cells, cell)
			pl.outlets = append(pl.outlets, pl.countOutlets(rows))
		}
	}
	pl.laws = spmat.Columns(reduced, kept)
	return cells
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

// hubs returns the cells through which those of the signal are neighbours: the
// cofaces of vertices and of the faces of a volume, and otherwise the faces.
func (p *problem) hubs() *backend.Matrix {
	if p.degree == 0 || p.degree >= 2 && len(p.cofaces().Index) > 0 {
		return p.cofaces()
	}
	return p.faces()
}

// isSolid reports whether the complex is a volume with most of its faces inside.
// A plane flow is solved on one layer of cells, half or more of whose faces are not.
func (p *problem) isSolid() bool {
	// An inner face has two entries in ∂₃, and an outer face one.
	return p.complex.Dim() >= 3 && 2*len(p.complex.Boundary(3).Index) > 3*p.complex.Size(2)
}

// sites describes the listed coordinates to the predictor.
func (p *problem) sites(hubs *backend.Matrix, coordinates []int32) predict.Sites {
	bySite := spmat.Columns(spmat.Transpose(hubs), coordinates)
	s := predict.Sites{Normals: p.degree == 2, Solid: p.isSolid(), Curved: p.complex.Dim() < 3}
	s.Label, s.Kind = make([]int32, len(coordinates)), make([]int32, len(coordinates))
	between := p.degree > 0 && p.degree < p.complex.Dim() || p.degree == 1
	for i, coordinate := range coordinates {
		own, _ := bySite.Column(i)
		s.Label[i] = coordinate
		if between && len(own) > 0 {
			// A cell between two hubs is known by the first and by the step to the last.
			s.Label[i], s.Kind[i] = own[0], own[len(own)-1]-own[0]
		}
	}
	// Numbering the hubs as the sweep meets them keeps the search in the cache.
	met := make([]int32, 0, hubs.Cols)
	seen := make([]bool, hubs.Cols)
	for _, hub := range bySite.Index {
		if !seen[hub] {
			seen[hub] = true
			met = append(met, hub)
		}
	}
	s.Hubs = spmat.Columns(spmat.Transpose(bySite), met)
	s.BySite = spmat.Transpose(s.Hubs)
	if layout := p.complex.Layout(p.degree); !layout.IsScalar() {
		for i, coordinate := range coordinates {
			cell := layout.Cell(int(coordinate))
			s.Cell = append(s.Cell, int32(cell))
			s.Kind[i] = coordinate - int32(layout.Start(cell))
		}
	}
	centres, extents := measure(p.complex, p.degree)
	s.Places, s.Directions = pick(centres, coordinates), pick(extents, coordinates)
	s.Curved = s.Curved && slices.ContainsFunc(s.Places, func(v predict.Vector) bool { return v[2] != s.Places[0][2] })
	return s
}

// pick returns the listed members of all, or nil if that is nil.
func pick[T comparable](all []T, list []int32) []T {
	if all == nil {
		return nil
	}
	picked := mem.Make[T](len(list))
	for i, j := range list {
		picked[i] = all[j]
	}
	return picked
}

package codec

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A problem presents every mode as two matrices over the signal's coordinates:
// the changes, whose columns span the errors that leave the kept part alone, and
// the laws, which are zero on all of those.
type problem struct {
	complex *chain.Complex
	degree  int
	Options
}

func (p *problem) size() int { return p.complex.Size(p.degree) }

// primal returns p on the complex that has the places.
func (p *problem) primal() problem {
	return problem{p.complex.Primal(), p.complex.PrimalDegree(p.degree), p.Options}
}

// faces has a column for each cell of the degree below, and cofaces one for each of the degree above.
func (p *problem) faces() *backend.Matrix   { return spmat.Transpose(p.complex.Boundary(p.degree)) }
func (p *problem) cofaces() *backend.Matrix { return p.complex.Boundary(p.degree + 1) }

// laws returns ∂ᵀ of the signal's degree, or W∂ of the one above if cycles are
// kept, with a column for each law, and its transpose.
func (p *problem) laws() (laws, byCoordinate *backend.Matrix) {
	w := p.complex.Inner(p.degree)
	switch {
	case p.Keep == Nothing:
		laws = spmat.Zero(p.size(), 0)
	case p.Keep != Cycles:
		return p.faces(), p.complex.Boundary(p.degree)
	case w == nil:
		laws = p.cofaces()
	default:
		laws = spmat.PortableProduct(w.Matrix(), p.cofaces()) // a decoder repeats this
	}
	return laws, spmat.Transpose(laws)
}

// changes returns ∂ of the degree above, or W⁻¹∂ᵀ if cycles are kept, and the
// relations among its columns. It has none if W⁻¹ is not sparse.
func (p *problem) changes() (d, relations *backend.Matrix) {
	if p.Keep != Cycles {
		return p.admit(p.cofaces(), p.complex.Boundary(p.degree+2))
	}
	relations = spmat.Transpose(p.complex.Boundary(p.degree - 1))
	inverse, exact := p.complex.Inner(p.degree).Inverse()
	switch {
	case inverse == nil:
		return p.admit(p.faces(), relations)
	case exact:
		return p.admit(spmat.Product(inverse, p.faces()), relations)
	}
	return spmat.Zero(p.size(), 0), spmat.Zero(0, 0)
}

// admit returns the changes that meet the conditions: the columns of d that do,
// and the sums of two that do together, as twins on a periodic boundary do. It
// also returns the relations among the first kind.
func (c Conditions) admit(d, relations *backend.Matrix) (admitted, remaining *backend.Matrix) {
	if len(c.Fixed)+len(c.Walls)+len(c.Totals)+len(c.Opposite) == 0 {
		return d, relations
	}
	// A breach is what a column adds to the sums of one or two opposite pairs.
	type breach struct {
		pairs  [2]int32
		values [2]float64
	}
	waiting := map[breach]int32{}
	breaches := spmat.Product(spmat.Transpose(c.matrix(d.Rows)), d)
	var alone []int32
	twins := spmat.NewBuilder(d.Cols, 0)
	for j := range int32(d.Cols) {
		broken, values := breaches.Column(int(j))
		if len(broken) == 0 {
			alone = append(alone, j)
			continue
		}
		if len(broken) > 2 || int(broken[len(broken)-1]) >= len(c.Opposite) {
			continue
		}
		var same breach
		copy(same.pairs[:], broken)
		copy(same.values[:], values)
		negated := breach{same.pairs, [2]float64{-same.values[0], -same.values[1]}}
		if twin, ok := waiting[same]; ok {
			twins.Add(twin, -1)
		} else if twin, ok := waiting[negated]; ok {
			twins.Add(twin, 1)
		} else {
			waiting[same] = j
			continue
		}
		twins.Add(j, 1)
		twins.End()
	}
	admitted = beside(spmat.Columns(d, alone), spmat.Product(d, twins.Matrix()))
	remaining = spmat.Select(relations, alone, spmat.Range(relations.Cols))
	var whole []int32
	for j := range int32(relations.Cols) {
		if remaining.Start[j+1]-remaining.Start[j] == relations.Start[j+1]-relations.Start[j] {
			whole = append(whole, j)
		}
	}
	remaining = spmat.Columns(remaining, whole)
	remaining.Rows = admitted.Cols // no relation has a sum of twins
	return admitted, remaining
}

// matrix returns a column for each sum that the conditions keep, the opposite pairs first.
func (c Conditions) matrix(size int) *backend.Matrix {
	b := spmat.NewBuilder(size, 2*len(c.Opposite))
	sum := func(members ...int32) {
		for _, i := range members {
			b.Add(i, 1)
		}
		b.End()
	}
	for _, pair := range c.Opposite {
		sum(pair[:]...)
	}
	for _, group := range c.Totals {
		sum(group...)
	}
	for _, i := range c.still() {
		sum(i)
	}
	return b.Matrix()
}

// arrange puts the held coordinates of an order first, and the later member of
// each opposite pair right after the earlier.
func (c Conditions) arrange(order []int32) []int32 {
	partner := mem.Filled(len(order), int32(-1))
	for _, pair := range c.Opposite {
		partner[pair[0]], partner[pair[1]] = pair[1], pair[0]
	}
	arranged := append(make([]int32, 0, len(order)), c.still()...)
	placed := make([]bool, len(order))
	for _, i := range c.still() {
		placed[i] = true
	}
	for _, i := range order {
		for ; i >= 0 && !placed[i]; i = partner[i] {
			arranged = append(arranged, i)
			placed[i] = true
		}
	}
	return arranged
}

// beside returns the matrix with the columns of a and then those of b.
func beside(a, b *backend.Matrix) *backend.Matrix {
	if a.Cols == 0 {
		return b
	}
	if b.Cols == 0 {
		return a
	}
	m := spmat.NewBuilder(a.Rows, len(a.Index)+len(b.Index))
	for _, part := range []*backend.Matrix{a, b} {
		for j := range part.Cols {
			rows, values := part.Column(j)
			for p, i := range rows {
				m.Add(i, values[p])
			}
			m.End()
		}
	}
	return m.Matrix()
}

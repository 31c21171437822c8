package openfoam

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/morse/codec"
)

const (
	// Fractions make a mixture if their sum is within nearlyOne of 1 in every cell.
	// It then moves by less than sumError, and stays within that of 1 if it was.
	nearlyOne = 1e-3
	sumError  = 1e-6
)

// A Mixture is a set of fractions that add up to 1, such as the phases or the species
// of one time. Coding them through it keeps the promise [Sum]. It is not safe for concurrent use.
type Mixture struct {
	// Parts are the positions of its fields in the list that they were found in, in
	// the order in which to code them. Those that are not [Codable] come first.
	Parts []int

	coder *Coder
	terms []*terms

	// The next part to code, those that were, and the sum of their errors in each cell.
	next    int
	decoded []*Decoded
	errors  []float64

	// How far the sum itself may fall and rise in each cell, and how far the parts still to come could.
	slack, room [2][]float64
}

// Mixtures finds the mixtures among the fields of one time, each with its limits.
func (c *Coder) Mixtures(fields []*foam.Field, limits []Limits) []*Mixture {
	all := map[int]*terms{}
	var candidates []int
	for i, f := range fields {
		if f == nil || f.Signal.Degree != cellDegree || f.Signal.Width != 1 || math.Abs(f.Signal.Values[0]) > 2 {
			continue
		}
		if t, err := newTerms(c.mesh, f, limits[i]); err == nil && t.components[0].fraction {
			all[i], candidates = t, append(candidates, i)
		}
	}
	// Old time levels make mixtures of their own. Within a level, large fractions rule out the most.
	level := func(i int) int { return len(fields[i].Name) - len(quantity(fields[i].Name)) }
	slices.SortStableFunc(candidates, func(a, b int) int {
		return cmp.Or(cmp.Compare(level(a), level(b)), cmp.Compare(all[b].components[0].span[1], all[a].components[0].span[1]))
	})
	var mixtures []*Mixture
	for len(candidates) > 1 {
		first := candidates[0]
		same := slices.DeleteFunc(slices.Clone(candidates[1:]), func(i int) bool { return level(i) != level(first) })
		tries := 20 * len(candidates)
		parts := complete(fields, []int{first}, fields[first].Signal.Values, same, &tries)
		candidates = slices.DeleteFunc(candidates, func(i int) bool { return i == first || slices.Contains(parts, i) })
		if len(parts) < 2 {
			continue
		}
		// The last part takes up the errors of the others, so it should be the one with the most room.
		width := func(i int) float64 { return all[i].components[0].bound }
		slices.SortStableFunc(parts, func(a, b int) int { return cmp.Compare(width(a), width(b)) })
		m := &Mixture{Parts: parts, coder: c}
		for _, i := range parts {
			m.terms = append(m.terms, all[i])
		}
		mixtures = append(mixtures, m)
	}
	return mixtures
}

// complete adds candidates to some parts, whose sum is given, until they make a mixture, or
// returns nil. It is a search by backtracking, which a sum over 1 in any cell cuts short.
func complete(fields []*foam.Field, parts []int, sum []float64, candidates []int, tries *int) []int {
	for k, i := range candidates {
		if *tries--; *tries < 0 {
			break
		}
		more := slices.Clone(sum)
		for cell, v := range fields[i].Signal.Values {
			more[cell] += v
		}
		if slices.Max(more) > 1+nearlyOne {
			continue
		}
		if found := complete(fields, append(slices.Clone(parts), i), more, candidates[k+1:], tries); found != nil {
			return found
		}
	}
	if slices.Min(sum) < 1-nearlyOne {
		return nil
	}
	return parts
}

// sum returns that of the original fractions in a cell.
func (m *Mixture) sum(cell int) (sum float64) {
	for _, t := range m.terms {
		sum += t.Signal.Values[cell]
	}
	return sum
}

// allowed returns how far a sum may fall and rise.
func allowedSum(sum float64) (down, up float64) {
	if math.Abs(sum-1) > sumError {
		return sumError, sumError
	}
	return min(sumError, sum-(1-sumError)), min(sumError, (1+sumError)-sum)
}

// Encode is [Coder.Encode] for the next of the parts. It adds some of those before to
// the end of the references, and returns their positions in Parts. A part for which it
// returns no result must be stored exactly.
func (m *Mixture) Encode(ctx context.Context, references ...*Decoded) (r *Result, added []int, err error) {
	if m.next == len(m.terms) {
		return nil, nil, errors.New("all parts of the mixture are coded")
	}
	if m.next == 0 {
		m.begin()
	}
	t := m.terms[m.next]
	m.next++
	m.decoded = append(m.decoded, nil)
	if !Codable(t.Field) {
		return nil, nil, nil
	}
	s, tolerances := m.coder.tolerances(t, true)
	m.narrow(&tolerances[0])
	// Where the later parts are absent, this one is just what those before it leave.
	const fewParts = 6
	for k, d := range m.decoded {
		if d != nil && (m.next == len(m.terms) || len(m.terms) <= fewParts) {
			added, references = append(added, k), append(slices.Clip(references), d)
		}
	}
	if r, err = m.coder.encode(ctx, t, s, tolerances, len(added), references); err != nil {
		return nil, nil, err
	}
	m.decoded[m.next-1] = r.Decoded
	var used float64
	for cell, v := range t.Signal.Values {
		m.errors[cell] += r.Decoded.Signal.Values[cell] - v
		if m.next == len(m.terms) {
			used = max(used, sumUsed(m.sum(cell), m.errors[cell]))
		}
	}
	r.Report.note(Sum, used, 1)
	return r, added, nil
}

// begin adds up the room of all parts.
func (m *Mixture) begin() {
	cells := m.coder.mesh.Cells
	m.errors = make([]float64, cells)
	for side := range m.room {
		m.slack[side], m.room[side] = make([]float64, cells), make([]float64, cells)
	}
	for cell := range cells {
		m.slack[0][cell], m.slack[1][cell] = allowedSum(m.sum(cell))
	}
	for _, t := range m.terms {
		_, tolerances := m.coder.tolerances(t, true)
		for cell := range cells {
			m.room[0][cell] += tolerances[0].Down[cell]
			m.room[1][cell] += tolerances[0].Up[cell]
		}
	}
}

// narrow tightens the limits of the part at hand.
//
// The invariant is that the parts still to come could take back the sum of the errors so far,
// but for a share of the slack, with 3/4 of their room. That share grows with each part,
// so each has some room left. After the last, the sum of the errors is within the slack.
func (m *Mixture) narrow(t *codec.Tolerance) {
	const usable = 0.75
	n := float64(len(m.terms))
	share := 0.9 * float64(m.next) / n
	for cell, sum := range m.errors {
		down, up := t.Down[cell], t.Up[cell]
		m.room[0][cell], m.room[1][cell] = max(m.room[0][cell]-down, 0), max(m.room[1][cell]-up, 0)
		t.Down[cell] = clamp(share*m.slack[0][cell]+usable*m.room[1][cell]+sum, -up, down)
		t.Up[cell] = clamp(share*m.slack[1][cell]+usable*m.room[0][cell]-sum, -down, up)
	}
	// The integral of the last part moves by those of all others together.
	if last := m.terms[len(m.terms)-1]; m.next < len(m.terms) {
		t.KeptError = min(t.KeptError, last.components[0].kept/(2*n))
	}
}

// sumUsed returns the share of its allowance by which a sum has changed.
func sumUsed(sum, change float64) float64 {
	down, up := allowedSum(sum)
	if change < 0 {
		return usedShare(change, down+rounding)
	}
	return usedShare(change, up+rounding)
}

// Check measures the promise [Sum], given the fields that came back in the order of Parts.
func (m *Mixture) Check(back []*foam.Field) (r Report, err error) {
	if len(back) != len(m.terms) || slices.ContainsFunc(back, func(f *foam.Field) bool {
		return checkFit(m.coder.mesh, f) != nil || len(f.Signal.Values) != m.coder.mesh.Cells
	}) {
		return r, errors.New("the fields are not those of the mixture")
	}
	var used float64
	for cell := range m.coder.mesh.Cells {
		var change float64
		for k, t := range m.terms {
			change += back[k].Signal.Values[cell] - t.Signal.Values[cell]
		}
		used = max(used, sumUsed(m.sum(cell), change))
	}
	r.note(Sum, used, 1)
	return r, nil
}

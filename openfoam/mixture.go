package openfoam

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/morse/codec"
)

const (
	// Fractions make a mixture if their sum is within nearlyOne of 1 in every cell.
	// It then moves by less than sumError, and stays within that of 1 if it was.
	nearlyOne = 1e-3
	sumError  = 1e-6
)

// A Mixture is a set of fractions that add up to 1, such as the phases or the species
// of one time. Coding them through it keeps the promise [Sum].
type Mixture struct {
	// Parts are the positions of its fields in the list that they were found in, in
	// the order in which they are coded.
	Parts []int

	coder *Coder
	terms []*terms
	sums  []float64 // in each cell
}

// Mixtures finds the mixtures among the fields of one time, each with its limits.
func (c *Coder) Mixtures(fields []*foam.Field, limits []Limits) []*Mixture {
	all := map[int]*terms{}
	var candidates []int
	for i, f := range fields {
		if !c.isMade() || i >= len(limits) || checkFit(c.mesh, f) != nil || f.Signal.Degree != cellDegree || f.Signal.Width != 1 {
			continue
		}
		if t, err := c.newTerms(f, limits[i]); err == nil && t.components[0].fraction {
			all[i], candidates = t, append(candidates, i)
		}
	}
	// Old time levels make mixtures of their own. Within a level, large fractions rule out the most.
	level := func(i int) int { return len(fields[i].Name) - len(quantity(fields[i].Name)) }
	// Phases, as in alpha.air, go before fields that may only copy one, such as alphas. Names
	// settle ties, so that coding and checking find the same mixtures in any order of the fields.
	plain := func(i int) int { return -min(strings.Count(fields[i].Name, "."), 1) }
	slices.SortStableFunc(candidates, func(a, b int) int {
		return cmp.Or(cmp.Compare(level(a), level(b)), cmp.Compare(plain(a), plain(b)),
			cmp.Compare(all[b].components[0].span[1], all[a].components[0].span[1]), cmp.Compare(fields[a].Name, fields[b].Name))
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
		// The last part takes up the errors of the others, so it should be the one that is in most cells.
		amount := func(i int) float64 { return floats.Sum(fields[i].Signal.Values) }
		slices.SortStableFunc(parts, func(a, b int) int { return cmp.Compare(amount(a), amount(b)) })
		m := &Mixture{Parts: parts, coder: c, sums: make([]float64, c.mesh.Cells)}
		for _, i := range parts {
			m.terms = append(m.terms, all[i])
			floats.Add(m.sums, fields[i].Signal.Values)
		}
		mixtures = append(mixtures, m)
	}
	return mixtures
}

// complete adds candidates to some parts, whose sum is given, until they make a mixture, or
// returns nil. It is a search by backtracking, which a sum over 1 in any cell cuts short.
func complete(fields []*foam.Field, parts []int, sum []float64, candidates []int, tries *int) []int {
	for k, i := range candidates {
		*tries--
		if *tries < 0 {
			break
		}
		more := slices.Clone(sum)
		floats.Add(more, fields[i].Signal.Values)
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

// allowedSum returns how far a sum may fall and rise.
func allowedSum(sum float64) (down, up float64) {
	if math.Abs(sum-1) > sumError {
		return sumError, sumError
	}
	return min(sumError, sum-(1-sumError)), min(sumError, (1+sumError)-sum)
}

// Encode is [Coder.Encode] for all parts, each with its references. It adds some of the
// earlier parts to the end of those, and returns their positions in Parts. A part
// that is not [Codable], or has a bound of 0, gets no result and must be stored exactly.
func (m *Mixture) Encode(ctx context.Context, references [][]*Decoded) (results []*Result, added [][]int, err error) {
	if len(references) != len(m.terms) || len(m.terms) == 0 {
		return nil, nil, errors.New("each part of a mixture needs its list of references")
	}
	// A part takes up the errors of those before it, and may then have no room left to keep
	// its own integral. That is rare, and smaller errors always mend it in the end.
	for _, usable := range []float64{0.75, 0.1, 0.01, 1e-3, 1e-4, 0} {
		if results, added, err = m.encode(ctx, references, usable); err == nil || ctx.Err() != nil {
			break
		}
	}
	return results, added, err
}

// encode codes the parts in turn.
//
// Its invariant is that the parts still to come could take back the sum of the errors so far,
// but for a share of the slack that the sum itself has, with the usable share of their room.
// The first share grows with each part, so that each has some room left. After the last,
// the sum of the errors is within the slack.
func (m *Mixture) encode(ctx context.Context, references [][]*Decoded, usable float64) (results []*Result, added [][]int, err error) {
	n, cells := len(m.terms), m.coder.mesh.Cells
	errs, room, kept := make([]float64, cells), make([]float64, cells), math.Inf(1)
	addRoom := func(t *codec.Tolerance, sign float64) {
		for cell := range room {
			room[cell] = max(room[cell]+sign*min(t.Down[cell], t.Up[cell]), 0)
		}
	}
	isCoded := func(t *terms) bool { return Codable(t.Field) && t.limits.MaxError.Value > 0 }
	for _, t := range m.terms {
		if isCoded(t) {
			_, tolerances := m.coder.tolerances(t, true)
			addRoom(&tolerances[0], 1)
		}
	}
	if last := m.terms[n-1].components[0]; last.bound > 0 {
		kept = last.kept / float64(2*n) // since the last integral moves by all the others together
	}
	results, added = make([]*Result, n), make([][]int, n)
	back := make([]*foam.Field, n)
	for k, t := range m.terms {
		back[k] = t.Field
		if !isCoded(t) {
			continue
		}
		s, tolerances := m.coder.tolerances(t, true)
		own, share := &tolerances[0], 0.9
		addRoom(own, -1)
		if k < n-1 {
			own.KeptError, share = min(own.KeptError, kept), usable*float64(k+1)/float64(2*n)
		}
		for cell, sum := range errs {
			down, up := own.Down[cell], own.Up[cell]
			slackDown, slackUp := allowedSum(m.sums[cell])
			own.Down[cell] = vec.Clamp(share*slackDown+usable*room[cell]+sum, -up, down)
			own.Up[cell] = vec.Clamp(share*slackUp+usable*room[cell]-sum, -down, up)
		}
		// Where the later parts are absent, this one is just what those before it leave.
		const fewParts = 6
		all := slices.Clip(references[k])
		for before, r := range results[:k] {
			if r != nil && (k == n-1 || n <= fewParts) {
				added[k], all = append(added[k], before), append(all, r.Decoded)
			}
		}
		if results[k], err = m.coder.encode(ctx, t, s, tolerances, len(added[k]), all); err != nil {
			return nil, nil, err
		}
		back[k] = results[k].Decoded.Field
		for cell, v := range t.Signal.Values {
			errs[cell] += back[k].Signal.Values[cell] - v
		}
	}
	report, err := m.Check(back)
	for _, r := range results {
		if r != nil {
			r.Report.Merge(report)
		}
	}
	return results, added, errors.Join(err, report.Err())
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
	if len(back) != len(m.terms) || len(back) == 0 || slices.ContainsFunc(back, func(f *foam.Field) bool {
		return checkFit(m.coder.mesh, f) != nil || len(f.Signal.Values) != m.coder.mesh.Cells
	}) {
		return r, errors.New("the fields are not those of the mixture")
	}
	var used float64
	for cell, sum := range m.sums {
		var change float64
		for k, t := range m.terms {
			change += back[k].Signal.Values[cell] - t.Signal.Values[cell]
		}
		used = max(used, sumUsed(sum, change))
	}
	r.note(Sum, used, 1)
	return r, nil
}

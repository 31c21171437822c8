package openfoam

import (
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/morse/codec"
)

// isImpermeable reports whether a patch's type alone says that nothing flows through it.
func isImpermeable(p foam.Patch) bool {
	return isWall(p) || slices.Contains([]string{"empty", "wedge", "symmetry", "symmetryPlane"}, p.Type)
}

// closedPatches returns the positions of the patches through which no flux of s passes,
// although their type would allow it. It is usually empty.
func closedPatches(m *foam.Mesh, s *chain.Signal) []int {
	var closed []int
	for i, p := range m.Patches {
		values := s.Values[p.Start*s.Width : (p.Start+p.Size)*s.Width]
		if p.Size > 0 && !isImpermeable(p) && p.Processor < 0 && !slices.ContainsFunc(values, func(v float64) bool { return v != 0 }) {
			closed = append(closed, i)
		}
	}
	return closed
}

// Conditions returns what the patches of m ask of a flux, or of a set of fluxes, for
// those who use package codec or archive themselves. Zero stays zero on walls and on
// patches that nothing flows through, faces shared with another subdomain are fixed,
// every other patch keeps its total, and cyclic halves stay opposite.
func Conditions(m *foam.Mesh, flux *chain.Signal) codec.Conditions {
	return conditions(m, closedPatches(m, flux))
}

func conditions(m *foam.Mesh, closed []int) codec.Conditions {
	var c codec.Conditions
	open := make([]bool, len(m.Owner))
	for i, p := range m.Patches {
		faces := make([]int32, p.Size)
		for k := range faces {
			faces[k] = int32(p.Start + k)
		}
		switch {
		case p.Size == 0:
		case p.Processor >= 0:
			c.Fixed = append(c.Fixed, faces...)
		case isImpermeable(p) || slices.Contains(closed, i):
			c.Walls = append(c.Walls, faces...)
		default:
			c.Totals = append(c.Totals, faces)
			for _, f := range faces {
				open[f] = true
			}
		}
	}
	c.Opposite = slices.DeleteFunc(m.CyclicPairs(), func(pair [2]int32) bool { return !open[pair[0]] || !open[pair[1]] })
	return c
}

// fluxSpan returns the span that a percentage of a flux is of.
//
// Decomposition turns half of the shared faces round, which could make the span wider
// than that of the undivided field. So they count only as far as [roundShared] needs.
func fluxSpan(m *foam.Mesh, values []float64) span {
	own, shared := values, 0.0
	for _, p := range m.Patches {
		if p.Processor < 0 || p.Size == 0 {
			continue
		}
		if &own[0] == &values[0] {
			own = slices.Clone(values)
		}
		part := own[p.Start : p.Start+p.Size]
		shared = max(shared, emptySpan.with(part...).half())
		for k := range part {
			part[k] = values[0] // which widens nothing
		}
	}
	if s := withoutOutliers(own, emptySpan.with(own...)); s.half() >= shared/2 {
		return s
	}
	return span{0, shared}
}

// tightenByFlow lowers the bound of each face to R times the flow through the quieter of its cells.
func (t *terms) tightenByFlow(bounds []float64) {
	m, c := t.mesh, &t.components[0]
	flows := make([]float64, m.Cells)
	eachSide(m, func(f int, cell int32, _ float64) { flows[cell] += math.Abs(c.values[f]) / 2 })
	eachSide(m, func(f int, cell int32, _ float64) { bounds[f] = vec.Clamp(c.share(flows[cell]), 0, bounds[f]) })
	for _, pair := range m.CyclicPairs() {
		least := min(bounds[pair[0]], bounds[pair[1]])
		bounds[pair[0]], bounds[pair[1]] = least, least
	}
}

// fluxTolerance returns what to code for a flux, and within what. The faces shared
// with other subdomains are rounded here, and the codec then stores them exactly.
func (t *terms) fluxTolerance() (*chain.Signal, codec.Tolerance) {
	c, s := &t.components[0], t.Signal
	for _, p := range t.mesh.Patches {
		// Text and float32 have few enough digits as they are.
		if p.Processor < 0 || c.exact || t.digits() != codec.Double {
			continue
		}
		if s == t.Signal {
			s = &chain.Signal{Degree: faceDegree, Width: 1, Values: slices.Clone(s.Values), Names: s.Names}
		}
		roundShared(s.Values[p.Start:p.Start+p.Size], t.limits)
	}
	tolerance := codec.Tolerance{MaxError: c.bound, KeptError: min(c.kept, c.bound), LocalError: c.local, Relative: codec.Flow, Digits: t.digits()}
	if c.local > 0 {
		tolerance.Up = t.allowed(0, 1, false)
		tolerance.Down = tolerance.Up
	}
	return s, tolerance
}

// forCoding returns the terms within which to code a field. A flux that refers to no
// other gets half its local error, since it is often that of a steady run. There the
// errors add up along each path round a vortex: at R = 1%, to 3% in the age of the fluid.
func (t *terms) forCoding(references []*Decoded) *terms {
	hasFlux := slices.ContainsFunc(references, func(r *Decoded) bool { return isFlux(r.Signal) })
	if !isFlux(t.Signal) || hasFlux {
		return t
	}
	tighter := *t
	tighter.components = slices.Clone(t.components)
	tighter.components[0].local /= 2
	return &tighter
}

// roundShared rounds the fluxes of a processor patch within the kept error, and
// keeps their total within it too by carrying each error on to the next face.
//
// The other side has the same values with the opposite sign, and gets the opposite
// result without a word between the two: the step depends on these values alone,
// and every operation is odd. The step is at most half the kept error that their own
// span gives, which is at most twice that of [fluxSpan].
func roundShared(values []float64, l Limits) {
	bound, kept := codec.Limits{MaxError: l.MaxError, KeptError: l.KeptError}.Of(values)
	if l.LocalError > 0 {
		bound *= codec.LocalFloor
	}
	if min(kept, bound) == 0 {
		return
	}
	step := math.Ldexp(1, math.Ilogb(min(kept, bound))-1)
	var carried float64
	for i, v := range values {
		const tooFine = 1 << 50 // steps, beyond which v's own rounding counts
		if v == 0 || !(math.Abs(v/step) < tooFine) {
			continue
		}
		wanted := v + carried
		values[i] = float64(math.Round(wanted/step)*step) + 0 // which makes −0 into 0
		carried = wanted - values[i]
	}
}

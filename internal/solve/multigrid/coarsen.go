package multigrid

import (
	"math"

	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// lowDegree bounds the degree of a node that is eliminated exactly.
	lowDegree = 4

	// dominant is the share of excess in its diagonal at which smoothing
	// alone settles a node.
	dominant = 0.6

	// A node with k arcs joins another only at a cost below baseCost + k.
	baseCost = 4

	// A node prefers a free partner to an aggregate that is up to pairBonus
	// times as good, which keeps aggregates small.
	pairBonus = 1.5

	// none is the coarse number of a node that has no part in the next level.
	none = -1
)

// independent returns the coarse number of each node, or none for those of an
// independent set of low-degree nodes, and the list of the others.
func (g *graph) independent() (coarse, kept []int32) {
	coarse, kept = mem.Make[int32](g.len()), mem.Make[int32](g.len())[:0]
	blocked := make([]bool, g.len())
	for i := range int32(g.len()) {
		if blocked[i] || g.degree(i) > lowDegree {
			coarse[i] = int32(len(kept))
			kept = append(kept, i)
			continue
		}
		coarse[i] = none
		to, _ := g.arcs(i)
		for _, j := range to {
			blocked[j] = true
		}
	}
	return coarse, kept
}

// eliminate returns the Schur complement on the kept nodes:
// aᵢₗ − Σ aᵢⱼaⱼₗ / aⱼⱼ, over the eliminated nodes j.
func (g *graph) eliminate(coarse, kept []int32) *graph {
	room := func(c int32) (n int) {
		to, _ := g.arcs(kept[c])
		for _, j := range to {
			n++
			if coarse[j] == none {
				n += g.degree(j)
			}
		}
		return n
	}
	return build(len(kept), room, func(c int32, r *row) {
		i := kept[c]
		r.excess = g.excess[i]
		to, values := g.arcs(i)
		for p, j := range to {
			if coarse[j] >= 0 {
				r.add(coarse[j], values[p])
				continue
			}
			share := values[p] / g.diagonal[j]
			r.excess += math.Abs(share) * g.excess[j]
			beyond, further := g.arcs(j)
			for q, l := range beyond {
				if l != i {
					r.add(coarse[l], -share*further[q])
				}
			}
		}
	})
}

// A grouping puts nodes into aggregates, on which a coarse vector is constant
// up to sign.
type grouping struct {
	coarse []int32   // the aggregate of each node, or none
	sign   []float64 // of each node in its aggregate
	count  int
}

// then returns the grouping that b makes of the aggregates of a.
func (a grouping) then(b grouping) grouping {
	both := grouping{mem.Clone(a.coarse), mem.Clone(a.sign), b.count}
	for i, c := range a.coarse {
		if c >= 0 {
			both.coarse[i], both.sign[i] = b.coarse[c], a.sign[i]*b.sign[c]
		}
	}
	return both
}

// members returns the nodes of each aggregate as a linked list that −1 ends.
func (a grouping) members() (head, next []int32) {
	head, next = mem.Filled[int32](a.count, -1), mem.Make[int32](len(a.coarse))
	for i, c := range a.coarse {
		if c >= 0 {
			next[i], head[c] = head[c], int32(i)
		}
	}
	return head, next
}

// aggregate pairs the nodes twice over and returns the coarse graph.
func (g *graph) aggregate() (grouping, *graph) {
	first := g.pair(g.diagonal)
	pairs := g.contract(first)
	mass := mem.Make[float64](first.count)
	for i, c := range first.coarse {
		if c >= 0 {
			mass[c] += g.diagonal[i]
		}
	}
	second := pairs.pair(mass)
	g.dissolvePoor(first, &second)
	return first.then(second), pairs.contract(second)
}

// pair gives each node in turn the free neighbour that suits it best, or else
// adds it to the aggregate of its strongest one. Joining nodes of masses mᵢ and
// mⱼ along an arc of weight w has the cost
//
//	μ = mᵢmⱼ / ((mᵢ + mⱼ) w),
//
// Napov and Notay's quality measure. The largest μ bounds the condition number
// of the two-level method. A node's mass is its diagonal on the fine level.
func (g *graph) pair(mass []float64) grouping {
	const free = -2
	a := grouping{coarse: mem.Filled[int32](g.len(), free), sign: mem.Filled(g.len(), 1.0)}
	for i, e := range g.excess {
		if e >= dominant*mass[i] {
			a.coarse[i] = none
		}
	}
	for i := range int32(g.len()) {
		if a.coarse[i] != free {
			continue
		}
		to, values := g.arcs(i)
		if g.onSeam(i) {
			to = nil
		}
		var partner, host int
		var partnerGain, hostGain float64 // mᵢ/μ
		for p, j := range to {
			if g.onSeam(j) {
				continue
			}
			w := math.Abs(values[p])
			c := a.coarse[j]
			if c == free {
				gain := w * (1 + mass[i]/mass[j])
				if gain > partnerGain {
					partner, partnerGain = p, gain
				}
			} else if c >= 0 && w > hostGain {
				host, hostGain = p, w
			}
		}
		least := mass[i] / float64(baseCost+len(to))
		switch {
		case partnerGain >= least && pairBonus*partnerGain >= hostGain:
			j := to[partner]
			a.coarse[j], a.sign[j] = int32(a.count), math.Copysign(1, -values[partner])
		case hostGain >= least:
			j := to[host]
			a.coarse[i], a.sign[i] = a.coarse[j], math.Copysign(1, -values[host])*a.sign[j]
			continue
		}
		a.coarse[i] = int32(a.count)
		a.count++
	}
	return a
}

// contract returns the Galerkin matrix PᵀAP, where P spreads the value of each
// aggregate over its nodes.
func (g *graph) contract(a grouping) *graph {
	head, next := a.members()
	rooms := mem.Make[int32](a.count)
	for i, c := range a.coarse {
		if c >= 0 {
			rooms[c] += int32(g.degree(int32(i)))
		}
	}
	return build(a.count, func(c int32) int { return int(rooms[c]) }, func(c int32, r *row) {
		for i := head[c]; i >= 0; i = next[i] {
			r.excess += g.excess[i]
			to, values := g.arcs(i)
			for p, j := range to {
				v, other := values[p]*a.sign[i]*a.sign[j], a.coarse[j]
				switch other {
				case c:
					r.excess += math.Abs(v) + v
				case none:
					r.excess += math.Abs(v)
				default:
					r.add(other, v)
				}
			}
		}
	})
}

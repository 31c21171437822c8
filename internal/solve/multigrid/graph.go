package multigrid

import (
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// seamShare is the share of nodes on seams that leaves little to aggregate.
	seamShare = 0.25

	// rounding is the relative size of a difference that counts as none.
	rounding = 1e-14

	// A graph is built in up to buildParts pieces of at least buildGrain nodes.
	// Each piece needs a table as long as the graph.
	buildParts, buildGrain = 4, 1 << 12
)

// A graph is a symmetric matrix, kept as its off-diagonal entries and what its
// diagonal has in excess of their magnitudes:
//
//	aᵢᵢ = excess[i] + Σ |aᵢⱼ|.
//
// For a Laplacian, every step of coarsening then adds up terms of one sign, so
// weights of any spread survive.
type graph struct {
	spans    []span
	to       []int32
	value    []float64
	excess   []float64
	diagonal []float64
}

// A span is a range of positions.
type span struct{ from, to int32 }

func (s span) len() int { return int(s.to - s.from) }

func (g *graph) len() int { return len(g.spans) }

func (g *graph) degree(i int32) int { return g.spans[i].len() }

// onSeam reports whether node i meets a row of d that is no edge, as where three
// sheets of a surface meet. No sign is right across that, so it stays alone.
func (g *graph) onSeam(i int32) bool { return g.excess[i] < 0 }

// mostlySeam reports whether seams leave little to aggregate.
func (g *graph) mostlySeam() bool {
	n := 0
	for i := range int32(g.len()) {
		if g.onSeam(i) {
			n++
		}
	}
	return float64(n) > seamShare*float64(g.len())
}

func (g *graph) arcs(i int32) ([]int32, []float64) {
	s := g.spans[i]
	return g.to[s.from:s.to], g.value[s.from:s.to]
}

// A row collects the terms of one node of a new graph.
type row struct {
	g      *graph
	slot   []int32 // one past the place of the latest arc to each node
	span   span
	excess float64
}

// add adds v to the entry in column j, and |v| to the diagonal.
func (r *row) add(j int32, v float64) {
	p := r.slot[j]
	if p > r.span.from {
		old := r.g.value[p-1]
		r.g.value[p-1] = old + v
		if old*v < 0 {
			r.excess += 2 * min(math.Abs(old), math.Abs(v))
		}
		return
	}
	r.g.to[r.span.to], r.g.value[r.span.to] = j, v
	r.span.to++
	r.slot[j] = r.span.to
}

// build returns the graph of n nodes whose rows fill makes. Room bounds the
// arcs of a node.
func build(n int, room func(i int32) int, fill func(i int32, r *row)) *graph {
	g := &graph{spans: mem.Make[span](n), excess: mem.Make[float64](n), diagonal: mem.Make[float64](n)}
	grain := max((n+buildParts-1)/buildParts, buildGrain)
	offsets := make([]int, n/grain+2)
	par.For(n, grain, func(from, to int) {
		sum := 0
		for i := from; i < to; i++ {
			sum += room(int32(i))
		}
		offsets[from/grain+1] = sum
	})
	for p := 1; p < len(offsets); p++ {
		offsets[p] += offsets[p-1]
	}
	total := offsets[len(offsets)-1]
	g.to, g.value = mem.Make[int32](total), mem.Make[float64](total)
	par.For(n, grain, func(from, to int) {
		r := row{g: g, slot: make([]int32, n), span: span{to: int32(offsets[from/grain])}}
		for i := from; i < to; i++ {
			r.span.from, r.excess = r.span.to, 0
			fill(int32(i), &r)
			diagonal := r.excess
			for _, v := range g.value[r.span.from:r.span.to] {
				diagonal += math.Abs(v)
			}
			g.spans[i], g.excess[i], g.diagonal[i] = r.span, r.excess, diagonal
		}
	})
	return g
}

// normal returns the graph of dᵀd with the columns of d multiplied by lengths.
func normal(d, dt *backend.Matrix, lengths []float64) *graph {
	room := func(i int32) (n int) {
		for _, e := range d.Index[d.Start[i]:d.Start[i+1]] {
			n += int(dt.Start[e+1]-dt.Start[e]) - 1
		}
		return n
	}
	return build(d.Cols, room, func(i int32, r *row) {
		edges, own := d.Column(int(i))
		for q, e := range edges {
			u := own[q] * lengths[i]
			surplus := math.Abs(u)
			ends, values := dt.Column(int(e))
			for p, j := range ends {
				if j != i {
					v := values[p] * lengths[j]
					r.add(j, u*v)
					surplus -= math.Abs(v)
				}
			}
			if !negligible(surplus, u) {
				r.excess += surplus * math.Abs(u)
			}
		}
	})
}

// negligible reports whether x is a rounding error of a number like y.
func negligible(x, y float64) bool { return math.Abs(x) <= rounding*math.Abs(y) }

// ground makes the matrix definite. A component is singular if it has no
// excess and a choice of signs makes all its entries negative. Adding to the
// diagonal of one of its nodes picks one solution and spoils none.
func (g *graph) ground() {
	signs := make([]int8, g.len())
	queue := mem.Make[int32](g.len())
	for seed := range int32(g.len()) {
		if signs[seed] != 0 {
			continue
		}
		signs[seed] = 1
		queue = append(queue[:0], seed)
		singular, heaviest := true, seed
		for p := 0; p < len(queue); p++ {
			i := queue[p]
			singular = singular && g.excess[i] == 0
			if g.diagonal[i] > g.diagonal[heaviest] {
				heaviest = i
			}
			to, values := g.arcs(i)
			for q, j := range to {
				want := -signs[i] * sign(values[q])
				if signs[j] == 0 {
					signs[j] = want
					queue = append(queue, j)
				} else if signs[j] != want {
					singular = false
				}
			}
		}
		if singular {
			g.lift(heaviest, g.diagonal[heaviest])
		}
	}
}

// sign returns 1 or −1, without a branch that would be mispredicted.
func sign(v float64) int8 { return 1 - 2*int8(math.Float64bits(v)>>63) }

// lift adds to the diagonal of node i the given size, or 1 if that is none.
func (g *graph) lift(i int32, size float64) {
	if !(size > 0) {
		size = 1
	}
	g.excess[i] += size
	g.diagonal[i] += size
}

// scales returns the factors that give the matrix a unit diagonal. It first
// lifts the nodes that are zero all the same, which takes cancellation among
// excesses of both signs.
func (g *graph) scales() []float64 {
	scales := mem.Make[float64](g.len())
	par.For(g.len(), krylov.Grain, func(from, to int) {
		for i := from; i < to; i++ {
			d := g.diagonal[i]
			if !(d > 0) || negligible(d, g.excess[i]) {
				g.lift(int32(i), -g.excess[i])
			}
			scales[i] = 1 / math.Sqrt(g.diagonal[i])
		}
	})
	return scales
}

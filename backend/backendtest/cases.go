package backendtest

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/morsel/morsel/backend"
)

// The cases are such that rounding never decides whether a block is zero:
// either the arithmetic is exact, or nothing cancels.

func source(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func repeat(dim, n int) []int { return slices.Repeat([]int{dim}, n) }

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// table returns the model with the given entries.
func table(name string, lowerDims, upperDims []int, rows ...[]float64) *model {
	m := newModel(name, lowerDims, upperDims)
	m.a = rows
	return m
}

// generic returns a model with random blocks at random places. Its pivots are
// among those places, which rules out cancellation.
func generic(name string, lowerDims, upperDims []int, density float64) *model {
	m, rng := newModel(name, lowerDims, upperDims), source(1)
	for lower, rows := range lowerDims {
		for upper, cols := range upperDims {
			if rng.Float64() < density {
				m.set(lower, upper, normals(rng, rows*cols))
				m.pivots = append(m.pivots, backend.Pair{Upper: int32(upper), Lower: int32(lower)})
			}
		}
	}
	shuffle(rng, m.pivots)
	return m
}

func scalars() *model { return generic("random scalars", repeat(1, 14), repeat(1, 17), 0.25) }

func mixed() *model {
	return generic("mixed blocks",
		[]int{0, 2, 1, 3, 2, 0, 4, 1, 3, 5, 2, 2, 1, 3},
		[]int{3, 1, 0, 2, 2, 5, 1, 4, 3, 2, 6, 1, 3, 2, 0}, 0.35)
}

// graph returns the incidence matrix of a graph, with cells of dimension d in
// bases that are permuted, signed and scaled by powers of two. Its elimination
// is exact and cancels often, and any block may serve as a pivot.
func graph(name string, d, vertices int, edges [][2]int) *model {
	m, rng := newModel(name, repeat(d, vertices), repeat(d, len(edges))), source(2)
	type basis struct {
		order []int
		scale []float64
	}
	bases := make([]basis, vertices+len(edges))
	for i := range bases {
		bases[i].order = rng.Perm(d)
		for range d {
			bases[i].scale = append(bases[i].scale, []float64{1, -1, 2, -2}[rng.IntN(4)])
		}
	}
	for e, ends := range edges {
		for side, v := range ends {
			to, from, b := bases[v], bases[vertices+e], make([]float64, d*d)
			for i := range d {
				b[to.order[i]*d+from.order[i]] = float64(2*side-1) * to.scale[i] * from.scale[i]
			}
			m.set(v, e, b)
		}
		for v := range vertices {
			m.pivots = append(m.pivots, backend.Pair{Upper: int32(e), Lower: int32(v)})
		}
	}
	shuffle(rng, m.pivots)
	return m
}

// wheel returns the graph of a hub joined to each vertex of a cycle.
func wheel(d, spokes int) *model {
	var edges [][2]int
	for v := 1; v <= spokes; v++ {
		edges = append(edges, [2]int{0, v}, [2]int{v, v%spokes + 1})
	}
	return graph(fmt.Sprintf("wheel of %d spokes and dimension %d", spokes, d), d, spokes+1, edges)
}

func (m *model) transposed() *model {
	t := &model{name: "transposed " + m.name, lower: m.upper, upper: m.lower}
	for j := range m.upper.Size() {
		var row []float64
		for i := range m.a {
			row = append(row, m.a[i][j])
		}
		t.a = append(t.a, row)
	}
	for _, p := range m.pivots {
		t.pivots = append(t.pivots, backend.Pair{Upper: p.Lower, Lower: p.Upper})
	}
	return t
}

func shuffle(rng *rand.Rand, pairs []backend.Pair) {
	rng.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
}

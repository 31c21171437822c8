package simplicial_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
)

// subsets returns the faces of the facets by degree, sorted, by brute force.
func subsets(facets [][]int) (byDegree [][][]int) {
	for _, facet := range facets {
		facet = slices.Sorted(slices.Values(facet))
		for mask := 1; mask < 1<<len(facet); mask++ {
			var face []int
			for i, v := range facet {
				if mask>>i&1 == 1 {
					face = append(face, v)
				}
			}
			for len(byDegree) < len(face) {
				byDegree = append(byDegree, nil)
			}
			byDegree[len(face)-1] = append(byDegree[len(face)-1], face)
		}
	}
	for n, faces := range byDegree {
		slices.SortFunc(faces, slices.Compare)
		byDegree[n] = slices.CompactFunc(faces, slices.Equal)
	}
	return byDegree
}

// checkAgainst compares c with the definition of the complex of the facets.
func checkAgainst(t *testing.T, c *chain.Complex, facets [][]int) {
	t.Helper()
	want := subsets(facets)
	if err := c.Check(); err != nil || c.Dim() != len(want)-1 {
		t.Fatalf("dimension %d, want %d; check: %v", c.Dim(), len(want)-1, err)
	}
	labels := c.Vertices().Labels
	for n, cells := range want {
		if c.Cells(n) != len(cells) {
			t.Fatalf("%d cells of degree %d, want %d", c.Cells(n), n, len(cells))
		}
		for j, cell := range cells {
			shape := []int32{int32(j)}
			if n > 0 {
				shape = c.Degree(n).Shapes.Cell(j)
			}
			if !slices.EqualFunc(shape, cell, func(v int32, l int) bool { return labels[v] == int64(l) }) {
				t.Fatalf("%d-cell %d is %s, want %v", n, j, c.CellName(n, j), cell)
			}
			for omit := 0; n > 0 && omit <= n; omit++ {
				i, _ := slices.BinarySearchFunc(want[n-1], slices.Delete(slices.Clone(cell), omit, omit+1), slices.Compare)
				if got := c.Boundary(n).At(i, j); got != float64(1-2*(omit%2)) {
					t.Fatalf("face %d of %v has coefficient %v", omit, cell, got)
				}
			}
		}
	}
}

func build(t testing.TB, facets [][]int) *chain.Complex {
	t.Helper()
	c, err := simplicial.New(t.Context(), facets)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestRandomFacets(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n, stride := 1+rng.IntN(30), []int{1, 7, math.MaxInt / 16}[seed%3]
		facets := make([][]int, rng.IntN(40))
		for i := range facets {
			for _, v := range rng.Perm(n)[:rng.IntN(min(n, 7)+1)] {
				facets[i] = append(facets[i], (v-15)*stride)
			}
		}
		checkAgainst(t, build(t, facets), facets)
	}
}

// A facet of 13 vertices among thousands does not fit one sorting word.
func TestWideFacetsAmongManyVertices(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	facets := [][]int{rng.Perm(15)[:13], rng.Perm(15)[:12]}
	for v := range 5000 {
		facets = append(facets, []int{v})
	}
	checkAgainst(t, build(t, facets), facets)
}

// torus returns the triangles of a k×k torus.
func torus(k int, shuffled bool) simplicial.Facets {
	label := rand.New(rand.NewPCG(1, 2)).Perm(k * k)
	if !shuffled {
		slices.Sort(label)
	}
	at := func(i, j int) int64 { return int64(label[i%k*k+j%k]) }
	f := simplicial.Facets{Width: 3}
	for i := range k {
		for j := range k {
			f.Labels = append(f.Labels, at(i, j), at(i+1, j), at(i+1, j+1), at(i, j), at(i+1, j+1), at(i, j+1))
		}
	}
	return f
}

func TestSeveralWorkers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	facets := [][]int{{5, 99, 20000, 7}, {3, 50000}}
	for f := range slices.Chunk(torus(185, true).Labels, 3) {
		facets = append(facets, []int{int(f[0]), int(f[1]), int(f[2])})
	}
	checkAgainst(t, build(t, facets), facets)
}

func TestUnreferencedVerticesStay(t *testing.T) {
	c, err := simplicial.FromShapes(t.Context(), 5, chain.Shapes{Vertices: []int32{3, 1}, Width: 2}, chain.Vertices{})
	if err != nil || c.Cells(0) != 5 || c.CellName(1, 0) != "(1,3)" {
		t.Fatalf("got %v, %v", c, err)
	}
}

func TestBadInput(t *testing.T) {
	for want, facets := range map[string]chain.Shapes{
		"facet 1: vertex 2 is repeated":   {Vertices: []int32{0, 1, 2, 2, 1, 2}, Width: 3},
		"facet 0: vertex 4 is not among":  {Vertices: []int32{0, 4}, Width: 2},
		"facet 1: vertex -1 is not among": {Vertices: []int32{0, 1, -1}, Start: []int32{0, 2, 3}},
		"do not make facets of 2":         {Vertices: []int32{0, 1, 2}, Width: 2},
		"do not span":                     {Vertices: []int32{0, 1, 2}, Start: []int32{0, 4, 3}},
	} {
		if _, err := simplicial.FromShapes(t.Context(), 4, facets, chain.Vertices{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := simplicial.FromFacets(ctx, torus(5, false)); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

func complete(n int) (edges [][]int) {
	for v := range n {
		for u := range v {
			edges = append(edges, []int{u, v})
		}
	}
	return edges
}

func TestLimits(t *testing.T) {
	refused := func(name string, most uint64, run func() (*chain.Complex, error)) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := run()
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, simplicial.ErrTooLarge) || used > most {
			t.Errorf("%s: got %v after allocating %d bytes", name, err, used)
		}
	}
	refused("60 vertices", 1<<20, func() (*chain.Complex, error) { return simplicial.New(t.Context(), [][]int{rand.Perm(60)}) })
	g := build(t, complete(200))
	for _, dim := range []int{4, math.MaxInt} {
		refused("cliques", 1<<20, func() (*chain.Complex, error) { return simplicial.Cliques(t.Context(), g, dim) })
	}
	if !testing.Short() {
		facets := slices.Collect(slices.Chunk(rand.Perm(20*500), 20))
		refused("many wide facets", 500<<20, func() (*chain.Complex, error) { return simplicial.New(t.Context(), facets) })
	}
}

func TestCliques(t *testing.T) {
	const n = 10
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		dim, density := 1+rng.IntN(6), rng.Float64()
		edges := slices.DeleteFunc(complete(n), func([]int) bool { return rng.Float64() > density })
		var cliques [][]int
		for mask := uint(1); mask < 1<<n; mask++ {
			joined, k := 0, bits.OnesCount(mask)
			for _, e := range edges {
				joined += int(mask >> e[0] & (mask >> e[1]) & 1)
			}
			if k > dim+1 || joined != k*(k-1)/2 {
				continue
			}
			var clique []int
			for rest := mask; rest != 0; rest &= rest - 1 {
				clique = append(clique, bits.TrailingZeros(rest))
			}
			cliques = append(cliques, clique)
		}
		c, err := simplicial.Cliques(t.Context(), build(t, slices.AppendSeq(edges, slices.Chunk(rng.Perm(n), 1))), dim)
		if err != nil {
			t.Fatal(err)
		}
		checkAgainst(t, c, cliques)
	}
}

func BenchmarkFromFacets(b *testing.B) {
	for _, k := range []int{224, 707} {
		for _, shuffled := range []bool{false, true} {
			b.Run(fmt.Sprintf("triangles=%d/shuffled=%t", 2*k*k, shuffled), func(b *testing.B) {
				f := torus(k, shuffled)
				b.ReportAllocs()
				for b.Loop() {
					if _, err := simplicial.FromFacets(b.Context(), f); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

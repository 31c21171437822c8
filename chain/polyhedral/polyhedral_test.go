package polyhedral_test

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/chain/simplicial"
)

var corners = map[polyhedral.Kind]int{polyhedral.Tetrahedron: 4, polyhedral.Pyramid: 5, polyhedral.Prism: 6, polyhedral.Hexahedron: 8}

func build(t testing.TB, n int, e *polyhedral.Elements) *chain.Complex {
	t.Helper()
	c, err := polyhedral.New(t.Context(), n, e, chain.Vertices{})
	if err == nil {
		err = c.Check()
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func counts(c *chain.Complex) (cells []int) {
	for n := range c.Dim() + 1 {
		cells = append(cells, c.Cells(n))
	}
	return cells
}

func sameBoundaries(a, b *chain.Complex) bool {
	for n := range max(a.Dim(), b.Dim()) + 1 {
		if !reflect.DeepEqual(a.Boundary(n), b.Boundary(n)) {
			return false
		}
	}
	return true
}

func TestOneElement(t *testing.T) {
	for _, test := range []struct {
		kind     polyhedral.Kind
		vertices []int32
		cells    []int
		top      string
	}{
		{polyhedral.Polygon, []int32{2, 3, 0, 4, 1}, []int{5, 5, 1}, "(0,3,2,1,4)"},
		{polyhedral.Polygon, []int32{0, 2, 2, 1, 0}, []int{3, 3, 1}, "(0,1,2)"},
		{polyhedral.Polygon, []int32{3, 0, 2, 1, 0}, []int{4, 4, 1}, "(0,1,2)"},
		{polyhedral.Polygon, []int32{1, 0, 1, 2}, []int{3, 2}, "(0,1)"},
		{polyhedral.Polygon, []int32{0, 0, 0}, []int{1}, "0"},
		{polyhedral.Polygon, []int32{0, 3, 5, 4, 3, 0, 1, 2}, []int{6, 7, 1}, "(0,1,2,0,3,5,4,3)"}, // with a hole
		{polyhedral.Tetrahedron, []int32{2, 1, 1, 0}, []int{3, 3, 1}, "(0,1,2)"},
		{polyhedral.Pyramid, []int32{0, 1, 2, 3, 4}, []int{5, 8, 5, 1}, "(0,1,2,3,4)"},
		{polyhedral.Prism, []int32{0, 2, 1, 3, 5, 4}, []int{6, 9, 5, 1}, "(0,1,2,3,4,5)"},
		{polyhedral.Hexahedron, []int32{0, 1, 2, 3, 4, 5, 6, 7}, []int{8, 12, 6, 1}, "(0,1,2,3,4,5,6,7)"},
		{polyhedral.Hexahedron, []int32{0, 1, 2, 2, 3, 4, 5, 5}, []int{6, 9, 5, 1}, "(0,1,2,2,3,4,5,5)"},
		{polyhedral.Hexahedron, []int32{3, 1, 2, 2, 0, 0, 0, 0}, []int{4, 6, 4, 1}, "(0,1,2,3)"},
		{polyhedral.Hexahedron, []int32{0, 1, 2, 3, 0, 1, 2, 3}, []int{4, 4, 1}, "(0,1,2,3)"},
	} {
		var e polyhedral.Elements
		e.Add(test.kind, test.vertices...)
		c := build(t, test.cells[0], &e)
		if top := c.CellName(c.Dim(), 0); !slices.Equal(counts(c), test.cells) || top != test.top {
			t.Errorf("%v: cells %v ending in %s, want %v and %s", test.vertices, counts(c), top, test.cells, test.top)
		}
	}
}

// A degenerate element keeps a mesh of simplices from going to package simplicial.
func TestSimplicesAgreeWithSimplicial(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var e polyhedral.Elements
		for range rng.IntN(30) {
			var vertices []int32
			for _, v := range rng.Perm(9)[:1+rng.IntN(4)] {
				vertices = append(vertices, int32(v))
			}
			e.Add(polyhedral.Kind(len(vertices)/4), vertices...)
		}
		want, err := simplicial.FromShapes(t.Context(), 9, e.Shapes, chain.Vertices{})
		e.Add(polyhedral.Polygon, 0, 0, 0, 0)
		if got := build(t, 9, &e); err != nil || !sameBoundaries(got, want) || !reflect.DeepEqual(got.Degree(3).Shapes, want.Degree(3).Shapes) {
			t.Fatalf("seed %d: the complexes differ; error: %v", seed, err)
		}
	}
}

// Elements on few vertices overlap, repeat and degenerate in every way.
func TestRandomElements(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n := 2 + rng.IntN(9)
		var e, backwards polyhedral.Elements
		for range 12 {
			kind := polyhedral.Kind(rng.IntN(2) * rng.IntN(5))
			vertices := make([]int32, corners[kind])
			if kind == polyhedral.Polygon {
				vertices = make([]int32, rng.IntN(9))
			}
			for p := range vertices {
				vertices[p] = rng.Int32N(int32(n))
			}
			e.Add(kind, vertices...)
		}
		c := build(t, n, &e)
		index := polyhedral.NewIndex(c)
		for i := e.Len() - 1; i >= 0; i-- {
			vertices := slices.Clone(e.Cell(i))
			if e.Kind(i) == polyhedral.Polygon && len(vertices) > 2 {
				checkPolygon(t, c, index, vertices)
				k := rng.IntN(len(vertices))
				vertices = slices.Concat(vertices[k:], vertices[:k])
				slices.Reverse(vertices)
			}
			backwards.Add(e.Kind(i), vertices...)
		}
		if !sameBoundaries(c, build(t, n, &backwards)) {
			t.Fatalf("seed %d: the order of the input matters", seed)
		}
		for kind, size := range corners {
			for j := range c.Cells(3) {
				shape := c.Degree(3).Shapes.Cell(j)
				if p, _ := index.Find(kind, shape...); len(shape) == size && p != (polyhedral.Place{Degree: 3, Cell: j, Sign: 1}) {
					t.Fatalf("seed %d: solid %d is found at %v", seed, j, p)
				}
			}
		}
	}
}

// checkPolygon compares the sum of a walk's steps with the boundary of its cell.
func checkPolygon(t *testing.T, c *chain.Complex, index *polyhedral.Index, walk []int32) {
	t.Helper()
	sum := make([]float64, c.Cells(1))
	for p, u := range walk {
		v := walk[(p+1)%len(walk)]
		if edge, ok := index.Find(polyhedral.Polygon, u, v); ok {
			sum[edge.Cell] += edge.Sign
		} else if u != v {
			t.Fatalf("edge %d-%d is missing", u, v)
		}
	}
	place, found := index.Find(polyhedral.Polygon, walk...)
	for edge, want := range sum {
		if found && place.Sign*c.Boundary(2).At(edge, place.Cell) != want || !found && want != 0 {
			t.Fatalf("walk %v at %v does not match on edge %s", walk, place, c.CellName(1, edge))
		}
	}
}

func TestBadInput(t *testing.T) {
	for want, e := range map[string]polyhedral.Elements{
		"element 1: vertex 4 is not among": {Shapes: chain.Shapes{Vertices: []int32{0, 1, 2, 4}, Width: 2}},
		"has 4 vertices, want 6":           {Shapes: chain.Shapes{Vertices: []int32{0, 1, 2, 3}, Width: 4}, Kinds: []polyhedral.Kind{polyhedral.Prism}},
		"unknown kind 9":                   {Shapes: chain.Shapes{Vertices: []int32{0}, Width: 1}, Kinds: []polyhedral.Kind{9}},
		"do not span":                      {Shapes: chain.Shapes{Vertices: []int32{0, 1, 2}, Width: 2}},
	} {
		if _, err := polyhedral.New(t.Context(), 4, &e, chain.Vertices{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// A set of vertices is a chordless cycle if it is connected and each has two neighbours in it.
func TestFillCycles(t *testing.T) {
	const n = 10
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var e polyhedral.Elements
		var neighbours [n]uint
		for range rng.IntN(30) {
			if u, v := rng.Int32N(n), rng.Int32N(n); u != v {
				e.Add(polyhedral.Polygon, u, v)
				neighbours[u], neighbours[v] = neighbours[u]|1<<v, neighbours[v]|1<<u
			}
		}
		longest := 3 + rng.IntN(6)
		var want, got []uint
		for set := uint(1); set < 1<<n; set++ {
			ok, reached := bits.OnesCount(set) <= longest, set&-set
			for step := range n * n {
				if v := step % n; reached>>v&1 == 1 {
					ok, reached = ok && bits.OnesCount(neighbours[v]&set) == 2, reached|neighbours[v]&set
				}
			}
			if ok && reached == set {
				want = append(want, set)
			}
		}
		g := build(t, n, &e)
		c, err := polyhedral.FillCycles(t.Context(), g, longest)
		if err != nil || c.Check() != nil || !reflect.DeepEqual(c.Boundary(1), g.Boundary(1)) {
			t.Fatalf("seed %d: the graph has changed; error: %v", seed, err)
		}
		for j := range c.Cells(2) {
			got = append(got, 0)
			for _, v := range c.Degree(2).Shapes.Cell(j) {
				got[j] |= 1 << v
			}
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Fatalf("seed %d: cycles %b, want %b", seed, got, want)
		}
	}
}

func TestFillCyclesStops(t *testing.T) {
	var e polyhedral.Elements
	for k := range int32(100 * 100) {
		e.Add(polyhedral.Polygon, k/100, 100+k%100)
	}
	g := build(t, 200, &e)
	if _, err := polyhedral.FillCycles(t.Context(), g, 4); !errors.Is(err, polyhedral.ErrTooLarge) {
		t.Errorf("25 million squares: got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := polyhedral.FillCycles(ctx, g, 4); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

func BenchmarkNew(b *testing.B) {
	for _, family := range []string{"cubical", "voxels"} {
		for _, faces := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprintf("family=%s/n=%d", family, faces), func(b *testing.B) {
				size := faces
				if family == "voxels" {
					size /= 3
				}
				c, err := generate.New(b.Context(), family, size, generate.Options{Shuffle: true})
				if err != nil {
					b.Fatal(err)
				}
				e := polyhedral.Elements{Shapes: *c.Degree(c.Dim()).Shapes}
				if c.Dim() == 3 {
					e.Kinds = slices.Repeat([]polyhedral.Kind{polyhedral.Hexahedron}, e.Len())
				}
				b.ReportAllocs()
				for b.Loop() {
					if _, err := polyhedral.New(b.Context(), c.Cells(0), &e, chain.Vertices{}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

package alpha_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/alpha"
)

func build(t testing.TB, points [][2]float64, radius float64) *chain.Complex {
	t.Helper()
	c, err := alpha.New(t.Context(), points, radius)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func random(n int, seed uint64) [][2]float64 {
	rng, points := rand.New(rand.NewPCG(seed, 0)), make([][2]float64, n)
	for i := range points {
		points[i] = [2]float64{rng.Float64(), rng.Float64()}
	}
	return points
}

// byDefinition returns the simplices that lie on an empty circle within the radius.
func byDefinition(points [][2]float64, radius float64) (edges, triangles []int32) {
	z := func(v int32) complex128 { return complex(points[v][0], points[v][1]) }
	fits := func(centre complex128, v int32) bool {
		r := cmplx.Abs(z(v) - centre)
		return r <= radius && !slices.ContainsFunc(points, func(p [2]float64) bool { return cmplx.Abs(complex(p[0], p[1])-centre) < r*(1-1e-9) })
	}
	n := int32(len(points))
	for a := range n {
		for b := a + 1; b < n; b++ {
			isEdge := fits((z(a)+z(b))/2, a)
			for c := range n {
				w := (z(c) - z(a)) / (z(b) - z(a))
				if c == a || c == b || !fits(z(a)+(z(b)-z(a))*(w-w*cmplx.Conj(w))/(w-cmplx.Conj(w)), a) {
					continue
				}
				if isEdge = true; c > b {
					triangles = append(triangles, a, b, c)
				}
			}
			if isEdge {
				edges = append(edges, a, b)
			}
		}
	}
	return edges, triangles
}

func TestDefinition(t *testing.T) {
	for seed := range uint64(20) {
		points, radius := random(40, seed), []float64{0.08, 0.12, 0.3, math.Inf(1)}[seed%4]
		edges, triangles := byDefinition(points, radius)
		if c := build(t, points, radius); !slices.Equal(c.Degree(1).Shapes.Vertices, edges) || !slices.Equal(c.Degree(2).Shapes.Vertices, triangles) {
			t.Errorf("seed %d: %d edges and %d triangles, want %d and %d", seed, c.Cells(1), c.Cells(2), len(edges)/2, len(triangles)/3)
		}
	}
}

func TestDegeneratePoints(t *testing.T) {
	grid := func(step float64) (points [][2]float64) {
		for i := range 100 {
			points = append(points, [2]float64{step * float64(i%10), step * float64(i/10)})
		}
		return points
	}
	for _, test := range []struct {
		name   string
		points [][2]float64
		radius float64
		want   [3]int
	}{
		{"none", nil, 0, [3]int{}},
		{"one place", [][2]float64{{1, 2}, {1, 2}, {1, 2}}, 0, [3]int{3, 2, 0}},
		{"line", [][2]float64{{0, 0}, {9, 9}, {2, 2}, {1, 1}, {2, 2}}, 1, [3]int{5, 3, 0}},
		{"grid at its critical radius", grid(0.1), 0.1 * math.Sqrt(0.5), [3]int{100, 261, 162}},
		{"grid below it", grid(0.1), 0.07, [3]int{100, 180, 0}},
		{"grid twice", append(grid(1), grid(1)...), 0, [3]int{200, 361, 162}},
		{"tiny grid", grid(1e-300), 0, [3]int{100, 261, 162}},
		{"huge grid", grid(1e300), 0, [3]int{100, 261, 162}},
	} {
		c := build(t, test.points, test.radius)
		if got := [3]int{c.Cells(0), c.Cells(1), c.Cells(2)}; got != test.want {
			t.Errorf("%s: cells %v, want %v", test.name, got, test.want)
		}
	}
}

func TestDefaultRadiusKeepsTheHoleOfARing(t *testing.T) {
	ring := slices.DeleteFunc(random(3000, 1), func(p [2]float64) bool { return math.Abs(math.Hypot(p[0]-0.5, p[1]-0.5)-0.35) > 0.1 })
	c := build(t, ring, 0)
	if holes := 1 - c.Cells(0) + c.Cells(1) - c.Cells(2); holes < 1 || holes > 5 {
		t.Errorf("%d holes", holes)
	}
}

func TestBadInput(t *testing.T) {
	for _, x := range []float64{math.NaN(), math.Inf(-1)} {
		if _, err := alpha.New(t.Context(), [][2]float64{{0, x}}, 1); err == nil {
			t.Errorf("coordinate %v is accepted", x)
		}
		if _, err := alpha.New(t.Context(), random(3, 0), x); err == nil {
			t.Errorf("radius %v is accepted", x)
		}
	}
}

func BenchmarkNew(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		for _, layout := range []string{"random", "grid"} {
			b.Run(fmt.Sprintf("layout=%s/n=%d", layout, n), func(b *testing.B) {
				points := random(n, 1)
				for i := 0; layout == "grid" && i < n; i++ {
					points[i] = [2]float64{0.1 * float64(i%1000), 0.1 * float64(i/1000)}
				}
				for b.Loop() {
					build(b, points, 0)
				}
			})
		}
	}
}

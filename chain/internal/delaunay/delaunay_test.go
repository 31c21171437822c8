package delaunay

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// determinantSign eliminates in rationals the rows (p, |p|², 1), or (p, 1) if
// there are only dim+1 points.
func determinantSign(dim int, points ...[3]float64) int {
	var m [][]*big.Rat
	for _, p := range points {
		var row []*big.Rat
		length := new(big.Rat)
		for _, x := range p[:dim] {
			r := new(big.Rat).SetFloat64(x)
			row = append(row, r)
			length.Add(length, new(big.Rat).Mul(r, r))
		}
		if len(points) > dim+1 {
			row = append(row, length)
		}
		m = append(m, append(row, big.NewRat(1, 1)))
	}
	sign := 1
	for k := range m {
		p := slices.IndexFunc(m[k:], func(row []*big.Rat) bool { return row[k].Sign() != 0 })
		if p < 0 {
			return 0
		}
		if p > 0 {
			m[k], m[k+p], sign = m[k+p], m[k], -sign
		}
		sign *= m[k][k].Sign()
		for _, row := range m[k+1:] {
			factor := new(big.Rat).Quo(row[k], m[k][k])
			for j := k; j < len(row); j++ {
				row[j].Sub(row[j], new(big.Rat).Mul(factor, m[k][j]))
			}
		}
	}
	return sign
}

// check verifies that the cells tile the convex hull and are locally Delaunay,
// which makes them the Delaunay triangulation.
func check(t *testing.T, points [][3]float64, dim int) {
	t.Helper()
	got, err := New(t.Context(), points, dim)
	if err != nil || len(got.Cells) == 0 {
		t.Fatalf("%d cells, error %v", len(got.Cells), err)
	}
	places := func(vertices []int32) (list [][3]float64) {
		for _, v := range vertices {
			list = append(list, points[v])
		}
		return list
	}
	used, opposite := map[int32]bool{}, map[[3]int32][]int32{}
	for c := range slices.Chunk(got.Cells, dim+1) {
		for i, v := range c {
			var facet [3]int32
			copy(facet[:], slices.Sorted(slices.Values(slices.Delete(slices.Clone(c), i, i+1))))
			used[v], opposite[facet] = true, append(opposite[facet], v)
		}
	}
	for facet, apexes := range opposite {
		base := slices.Clip(places(facet[:dim]))
		side := determinantSign(dim, append(base, points[apexes[0]])...)
		switch {
		case side == 0 || len(apexes) > 2:
			t.Fatalf("facet %v has a flat cell or more than two", facet)
		case len(apexes) == 1:
			if slices.ContainsFunc(points, func(p [3]float64) bool { return determinantSign(dim, append(base, p)...) == -side }) {
				t.Fatalf("free facet %v is not on the hull", facet)
			}
		case determinantSign(dim, append(base, points[apexes[1]])...) != -side:
			t.Fatalf("cells overlap at facet %v", facet)
		case determinantSign(dim, append(base, places(apexes)...)...) == side:
			t.Fatalf("facet %v is not Delaunay", facet)
		}
	}
	for pair := range slices.Chunk(got.Repeats, 2) {
		if used[pair[0]] || int(pair[1]) != slices.Index(points, points[pair[0]]) {
			t.Fatalf("%v is not a repeat and its first point", pair)
		}
	}
	if len(used)+len(got.Repeats)/2 != len(points) {
		t.Fatalf("%d used and %d repeated of %d points", len(used), len(got.Repeats)/2, len(points))
	}
}

func TestHardPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	each := func(x func() float64) func() [3]float64 {
		return func() [3]float64 { return [3]float64{x(), x(), x()} }
	}
	for _, kind := range []struct {
		name  string
		n     int
		point func() [3]float64
	}{
		{"uniform", 50, each(rng.Float64)},
		{"grid with repeats", 70, each(func() float64 { return float64(rng.IntN(4)) })},
		{"decimal grid far away", 50, each(func() float64 { return 1e6 + 0.1*float64(rng.IntN(5)) })},
		{"neighbouring floats", 40, each(func() float64 { return 0.5 + 0x1p-53*float64(rng.IntN(6)) })},
		{"huge", 12, each(func() float64 { return (2*rng.Float64() - 1) * math.MaxFloat64 })},
		{"subnormal", 12, each(func() float64 { return 5e-324 * float64(rng.IntN(9)) })},
		{"mixed scales", 9, each(func() float64 { return math.Ldexp(rng.NormFloat64(), 1000*rng.IntN(3)-1000) })},
		{"circle", 30, func() [3]float64 {
			sin, cos := math.Sincos(7 * rng.Float64())
			return [3]float64{cos, sin, float64(rng.IntN(2))}
		}},
		{"nearly a line", 25, func() [3]float64 {
			x := rng.Float64()
			return [3]float64{x, 0.1 * x, 0.7 * x}
		}},
	} {
		for dim := 2; dim <= 3; dim++ {
			t.Run(fmt.Sprintf("%s/dim=%d", kind.name, dim), func(t *testing.T) {
				points := make([][3]float64, kind.n)
				for i := range points {
					p := kind.point()
					copy(points[i][:dim], p[:])
				}
				check(t, points, dim)
			})
		}
	}
}

func TestFlatPointsHaveNoCells(t *testing.T) {
	plane := [][3]float64{{0, 0, 0}, {1, 1, 0}, {1, 1, 0}, {3, 3, 0}, {0, 5, 0}}
	for n := range 5 {
		for dim := 2; dim <= 3; dim++ {
			if got, err := New(t.Context(), plane[:n+dim-2], dim); err != nil || len(got.Cells) > 0 {
				t.Errorf("%d points in dimension %d: got %v, %v", n+dim-2, dim, got, err)
			}
		}
	}
}

package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Each kernel must give the bits of a plain loop, at every length and
// alignment, and leave what lies beyond dst alone.
func TestTileMul(t *testing.T) {
	const stride = TileHeight + 3
	rng := rand.New(rand.NewPCG(3, 4))
	for n := range TileHeight + 1 {
		factors := make([][TileWidth]float64, n%7)
		x := make([]float64, len(factors)*stride)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		var got, want Tile
		for p := range factors {
			for j := range TileWidth {
				factors[p][j] = rng.NormFloat64()
				axpyGo(want[j][:n], factors[p][j], x[p*stride:][:n])
			}
		}
		got.Mul(n, factors, x, stride)
		if got != want {
			t.Fatalf("%d rows and %d terms: the product differs from a sum of columns", n, len(factors))
		}
	}
}

func TestKernels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	noise := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		return x
	}
	for n := range 70 {
		stride, rows := n+n%3, []int32{3, 0, 2, 0}[:n%5]
		x, factors := noise(4*stride + 1)[1:], noise(4)
		check := func(name string, kernel func(dst []float64), entry func(i int, old float64) float64) {
			got := noise(n + 2)
			want := slices.Clone(got)
			for i := range n {
				want[1+i] = entry(i, want[1+i])
			}
			if kernel(got[1 : 1+n]); !slices.Equal(got, want) {
				t.Errorf("%s of length %d: got %v, want %v", name, n, got, want)
			}
		}
		check("Axpy", func(dst []float64) { Axpy(dst, 0.3, x[:n]) }, func(i int, old float64) float64 { return old + float64(0.3*x[i]) })
		check("Xpay", func(dst []float64) { Xpay(dst, 0.3, x[:n]) }, func(i int, old float64) float64 { return x[i] + float64(0.3*old) })
		check("Combine", func(dst []float64) { Combine(dst, factors, rows, x, stride) }, func(i int, sum float64) float64 {
			for p, row := range rows {
				sum += float64(factors[p] * x[int(row)*stride+i])
			}
			return sum
		})

		y := noise(n)
		var want float64
		for i, v := range y {
			want += v * x[i]
		}
		if got := Dot(y, x[:n]); math.Abs(got-want) > 1e-13 {
			t.Errorf("Dot of length %d: got %v, want %v", n, got, want)
		}
		if accelerated && n > 0 && n%lanes == 0 {
			var fast, portable [lanes]float64
			dot(&fast, y, x)
			if dotGo(&portable, y, x); fast != portable {
				t.Errorf("Dot of length %d differs from its twin", n)
			}
		}
	}
}

func TestCombineChecksBounds(t *testing.T) {
	for _, row := range []int32{-1, 1, 2} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("read row %d", row)
				}
			}()
			Combine(make([]float64, 8), []float64{1}, []int32{row}, make([]float64, 15), 8)
		}()
	}
}

func TestMagnitude(t *testing.T) {
	for v, want := range map[float64]float64{0: 1, -5: 4, 0.7: 0.5, 5e-324: 0x1p-1022, math.MaxFloat64: 0x1p1022} {
		if got := Magnitude([]float64{0, v}); got != want {
			t.Errorf("Magnitude(%g) = %g, want %g", v, got, want)
		}
	}
	for _, v := range []float64{math.NaN(), math.Inf(-1)} {
		if got := Magnitude([]float64{v, 1}); !math.IsNaN(got) {
			t.Errorf("Magnitude(%g) = %g", v, got)
		}
	}
}

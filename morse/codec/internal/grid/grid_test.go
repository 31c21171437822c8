package grid

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestFitFindsTheSourcesGrid(t *testing.T) {
	printed := func(format string) func(float64) float64 {
		return func(v float64) float64 {
			v, _ = strconv.ParseFloat(fmt.Sprintf(format, v), 64)
			return v
		}
	}
	r := rand.New(rand.NewPCG(1, 2))
	for want, round := range map[Grid]func(float64) float64{
		{binaryFloat, 0}:  func(v float64) float64 { return v },
		{binaryFloat, 29}: func(v float64) float64 { return float64(float32(v)) },
		{binaryFixed, 0}:  func(v float64) float64 { return math.Round(v) + 0 },
		{binaryFixed, -7}: func(v float64) float64 { return math.Round(128*v)/128 + 0 },
		{decimalFixed, 2}: func(v float64) float64 { return printed("%.2f")(v) + 0 },
		{decimalFloat, 6}: printed("%.6g"),
	} {
		values := make([]float64, 2000)
		for i := range values {
			values[i] = round(r.NormFloat64() * math.Pow10(r.IntN(12)-6))
		}
		g := Fit(values)
		if g != want {
			t.Errorf("got %v, want %v", g, want)
		}
		for _, v := range values {
			i := g.Index(v)
			if g.Value(i) != v || !(g.Value(i-1) <= v && v < g.Value(i+1)) {
				t.Fatalf("%v: %v has the neighbours %v and %v", g, v, g.Value(i-1), g.Value(i+1))
			}
		}
	}
}

package entropy

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestEverythingComesBack(t *testing.T) {
	for seed := range uint64(300) {
		// The same draws drive both directions.
		run := func(c *Coder) {
			r := rand.New(rand.NewPCG(seed, 1))
			integers, sequence := NewIntegers(), NewSequence()
			var bit Bit
			var gamma Gamma
			for range r.IntN(400) {
				v, n, set := r.Uint64()>>r.IntN(65), r.IntN(65), r.IntN(50) == 0
				signed := int64(r.Uint64()) >> r.IntN(64)
				expected := math.Float64frombits(r.Uint64() >> 1)
				if c.Raw(v, n) != v&(1<<n-1) || c.Bit(&bit, set) != set || gamma.Code(c, v) != v ||
					integers.Code(c, signed, expected) != signed || sequence.Code(c, signed) != signed {
					t.Fatalf("seed %d, decoding %v: a value changed", seed, c.decoding)
				}
			}
		}
		encoder := NewEncoder()
		run(encoder)
		run(NewDecoder(encoder.Bytes()))
	}
}

// The difference of two geometric numbers has P(v) = θ^|v| (1 − θ)/(1 + θ).
func TestTheSizeIsNearTheEntropy(t *testing.T) {
	const count = 50_000
	r := rand.New(rand.NewPCG(2, 3))
	for _, theta := range []float64{0.01, 0.3, 0.8, 0.999} {
		c, model := NewEncoder(), NewIntegers()
		geometric := func() int64 { return int64(r.ExpFloat64() / -math.Log(theta)) }
		var ideal float64
		for range count {
			v := geometric()
			v -= geometric()
			ideal -= math.Log2(math.Pow(theta, math.Abs(float64(v))) * (1 - theta) / (1 + theta))
			model.Code(c, v, 2*theta/(1-theta*theta))
		}
		if bits := 8 * float64(len(c.Bytes())); bits > 1.015*ideal {
			t.Errorf("θ = %g: %.0f bits for an entropy of %.0f", theta, bits, ideal)
		}
	}
}

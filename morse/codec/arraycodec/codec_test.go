package arraycodec_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/morse/codec/arraycodec"
	"github.com/morsel/morsel/morse/verify"
)

var types = []array.Type{"|b1", "|u1", "|i1", "<u2", ">i2", "<i4", ">u4", "<i8", ">i8", "<u8", "<f2", ">f2", "<f4", ">f4", "<f8", ">f8"}

func fromBits(t array.Type, shape []int, bits func(i int) uint64) *array.Array {
	a := &array.Array{Type: t, Shape: shape}
	a.Data = make([]byte, a.Len()*t.Size())
	for i := range a.Len() {
		a.SetBits(i, bits(i))
	}
	return a
}

func fromValues(t array.Type, shape []int, value func(i int) float64) *array.Array {
	return fromBits(t, shape, func(i int) uint64 {
		if t.Kind() == 'f' {
			return t.Nearest(value(i))
		}
		return uint64(int64(value(i)))
	})
}

// cube is the shape on which wave is smooth. It lies between −1 and 1.
var cube = []int{24, 24, 24}

func wave(i int) float64 {
	x, y, z := float64(i%24), float64(i/24%24), float64(i/576)
	return math.Sin(x/5+y*z/150) * math.Cos(y/7-z/9)
}

func limit(text string) codec.Limits {
	return codec.Limits{MaxError: trial.Must(codec.ParseBound(text))}
}

// roundTrip encodes a with its sum kept, and checks that it decodes as the encoder says.
func roundTrip(t rapid.TB, a *array.Array, l codec.Limits) *arraycodec.Result {
	t.Helper()
	r, err := arraycodec.Encode(context.Background(), a, codec.Cocycles, l)
	if err != nil {
		t.Fatal(err)
	}
	back, err := arraycodec.Decode(context.Background(), r.Data, &array.Array{Type: a.Type, Shape: a.Shape, Fortran: a.Fortran, Names: a.Names})
	if err != nil || !bytes.Equal(back.Data, r.Decoded.Data) {
		t.Fatalf("%v does not decode as it was encoded: %v", a, err)
	}
	return r
}

// exactly returns element i without rounding, or nil if it is not finite.
func exactly(a *array.Array, i int) *big.Rat {
	switch a.Type.Kind() {
	case 'f':
		return new(big.Rat).SetFloat64(a.Type.Value(a.Bits(i)))
	case 'i':
		return new(big.Rat).SetInt64(int64(a.Bits(i)))
	}
	return new(big.Rat).SetUint64(a.Bits(i))
}

// checkPromises checks an absolute bound, the range and the sum in rational arithmetic.
func checkPromises(t rapid.TB, a, back *array.Array, l codec.Limits) {
	t.Helper()
	rat := func(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }
	var from, to []*big.Rat
	sum, e := new(big.Rat), l.MaxError.Value
	for i := range a.Len() {
		v, w := exactly(a, i), exactly(back, i)
		if (v == nil || w == nil || e == 0) && a.Bits(i) != back.Bits(i) {
			t.Fatalf("element %d came back as %#x for %#x", i, back.Bits(i), a.Bits(i))
		} else if v == nil {
			continue
		}
		bound, change := e, new(big.Rat).Sub(w, v)
		if size, _ := v.Float64(); l.LocalError > 0 {
			bound = min(e, max(l.LocalError*math.Abs(size), e/1000))
		}
		sum.Add(sum, change)
		if change.Abs(change).Cmp(rat(bound)) > 0 {
			t.Fatalf("element %d came back as %v for %v", i, w, v)
		}
		from, to = append(from, v), append(to, w)
	}
	order := (*big.Rat).Cmp
	if from != nil && (slices.MinFunc(to, order).Cmp(slices.MinFunc(from, order)) < 0 || slices.MaxFunc(to, order).Cmp(slices.MaxFunc(from, order)) > 0) {
		t.Fatal("a value has left the range")
	}
	allowed := rat(e / 1e4 * float64(len(from)))
	if a.Type.Kind() != 'f' && e < 1e12 {
		allowed = rat(0)
	}
	if sum.Abs(sum).Cmp(allowed) > 0 {
		t.Fatalf("the sum moved by %v", sum.FloatString(9))
	}
}

func TestEveryArrayKeepsItsPromises(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		kind := rapid.SampledFrom(types).Draw(t, "type")
		shape := rapid.SliceOfN(rapid.SampledFrom([]int{7, 12, 1, 2, 3, 5, 33, 0}), 0, 6).Filter(func(shape []int) bool {
			return (&array.Array{Shape: shape}).Len() < 2000
		}).Draw(t, "shape")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		size := rapid.SampledFrom([]float64{100, 1, 3e4, 1e-6, 1e18, 1e-40, 1e-310, 1e308}).Draw(t, "size")
		if kind.Kind() != 'f' || kind.Size() < 8 {
			size = min(size, map[int]float64{1: 100, 2: 3e4, 4: 1e9, 8: 1e18}[kind.Size()])
		}
		noise, wild := rapid.SampledFrom([]float64{0, 0.01, 0.5}).Draw(t, "noise"), rapid.SampledFrom([]float64{0, 0.02, 1}).Draw(t, "wild")
		a := fromValues(kind, shape, func(i int) float64 { return size * (math.Sin(float64(i)/9) + noise*random.Float64()) })
		for i := range a.Len() {
			if random.Float64() < wild {
				a.SetBits(i, random.Uint64()|uint64(random.IntN(2))*0x7ff0000000000000>>(64-8*kind.Size()))
			}
		}
		a.Fortran = rapid.Bool().Draw(t, "fortran")
		l := codec.Limits{LocalError: rapid.SampledFrom([]float64{0, 0.01, 0.5}).Draw(t, "local")}
		l.MaxError.Value = size * rapid.SampledFrom([]float64{0.03, 0, 1e-3, 1e-7, 1e-15, 1}).Draw(t, "bound")
		r := roundTrip(t, a, l)
		checkPromises(t, a, r.Decoded, l)
		if lossless := roundTrip(t, a, codec.Limits{}); len(r.Data) > len(lossless.Data) || len(lossless.Data) > len(a.Data)+4 {
			t.Fatalf("%d bytes take %d, and %d without loss", len(a.Data), len(r.Data), len(lossless.Data))
		}
	})
}

// The encoder falls back on the lossless code, so keeping the promises shows little without a size.
func TestHardArraysAreSmall(t *testing.T) {
	with := func(gap float64, at func(i int) bool) func(i int) float64 {
		return func(i int) float64 {
			if at(i) {
				return gap
			}
			return wave(i)
		}
	}
	local := limit("0.01")
	local.LocalError = 0.01
	for name, c := range map[string]struct {
		a     *array.Array
		l     codec.Limits
		bytes int
	}{
		"plain":                {fromValues("<f8", cube, wave), limit("0.001"), 2000},
		"an offset":            {fromValues("<f8", cube, func(i int) float64 { return 1e9 + wave(i) }), limit("0.001"), 2000},
		"one fill value":       {fromValues("<f8", cube, with(1e20, func(i int) bool { return i == 5000 })), limit("0.001"), 2100},
		"land":                 {fromValues("<f4", cube, with(math.NaN(), func(i int) bool { return wave(i) > 0.5 })), limit("0.001"), 4500},
		"float32 pressure":     {fromValues("<f4", cube, func(i int) float64 { return 101325 + 20*wave(i) }), limit("0.02"), 2000},
		"float16":              {fromValues("<f2", cube, wave), limit("0.001"), 2000},
		"saturated bytes":      {fromValues("|u1", cube, func(i int) float64 { return min(max(128+200*wave(i), 0), 255) }), limit("3"), 1500},
		"times in nanoseconds": {fromBits("<i8", cube, func(i int) uint64 { return 1_700_000_000_000_000_001 + uint64(int64(500*wave(i))) }), limit("0"), 3000},
		"all of uint64":        {fromBits("<u8", cube, func(i int) uint64 { return uint64(9e18*(1+wave(i))) + 1 }), limit("9e15"), 2000},
		"bytes over 255":       {fromValues("<f4", cube, func(i int) float64 { return math.Round(100*wave(i)) / 255 }), limit("0"), 3000},
		"mostly zeros":         {fromValues("<f8", cube, func(i int) float64 { return max(wave(i)-0.9, 0) }), limit("0"), 4000},
		"twenty decades":       {fromValues("<f4", cube, func(i int) float64 { return math.Pow(10, 10*wave(i)) }), limit("1e-6"), 50000},
		"scattered spikes":     {fromValues("<f8", cube, func(i int) float64 { return float64(uint32(i*i)*2654435761>>26/63) * (1 + wave(i)) }), limit("0.02"), 2000},
		"a local bound":        {fromValues("<f8", cube, wave), local, 2000},
	} {
		r := roundTrip(t, c.a, c.l)
		checkPromises(t, c.a, r.Decoded, c.l)
		if len(r.Data) > c.bytes {
			t.Errorf("%s: %d bytes, and not at most %d", name, len(r.Data), c.bytes)
		}
	}
}

func TestFillValuesAreFoundAndCountInNoRange(t *testing.T) {
	for _, c := range []struct {
		kind          array.Type
		offset, scale float64
		fills         []float64
		want          []string
	}{
		{"<f4", 0, 1, []float64{1e20, -9999}, []string{"1e+20", "-9999"}},
		{"<f8", 0, 6000, []float64{-9999}, []string{"-9999"}},
		{"<i2", 0, 900, []float64{-32768}, []string{"-32768"}},
		{"<f8", 290, 5, []float64{0, math.Inf(-1)}, []string{"0"}},
		{"<f8", 0, 1, []float64{3}, nil},
		{"|u1", 0.5, 0.6, nil, nil},
	} {
		a := fromValues(c.kind, cube, func(i int) float64 {
			if k := i % 500; k < len(c.fills) {
				return c.fills[k]
			}
			return c.offset + c.scale*wave(i)
		})
		r := roundTrip(t, a, limit("1%"))
		if !slices.Equal(r.Fills, c.want) || len(r.Warnings()) != len(c.want) {
			t.Errorf("the fill values are %v, not %v", r.Fills, c.want)
		}
		if c.want != nil {
			checkPromises(t, a, r.Decoded, codec.Limits{MaxError: codec.Bound{Value: c.scale / 50}})
			if r.Decoded.Bits(500) != a.Bits(500) || r.LargestError < c.scale/100 {
				t.Errorf("with the fill values %v, one has changed or the error is only %v", c.want, r.LargestError)
			}
		}
	}
}

func TestEachColourHasItsOwnBoundAndSum(t *testing.T) {
	scales := []float64{100, 15, 50}
	a := fromValues("|u1", []int{24, 576, 3}, func(i int) float64 { return 128 + scales[i%3]*wave(i/3) })
	a.Names = []string{"red", "green", "blue"}
	back := roundTrip(t, a, limit("5%")).Decoded
	for j, scale := range scales {
		var sum, largest float64
		for i := j; i < a.Len(); i += 3 {
			change := float64(back.Bits(i)) - float64(a.Bits(i))
			sum, largest = sum+change, max(largest, math.Abs(change))
		}
		if sum != 0 || largest > scale/10 || largest < scale/20 {
			t.Errorf("%s changes by up to %v, and by %v in all", a.Names[j], largest, sum)
		}
	}
}

func TestEachCheckCanFail(t *testing.T) {
	values := []float64{0.5, 1, 2, math.Inf(1)}
	a := fromValues("<f8", []int{4}, func(i int) float64 { return values[i] })
	for want, changed := range map[string][]float64{
		"max-error": {0.75, 0.75, 2, math.Inf(1)},
		"range":     {0.5, 0.9375, 2.0625, math.Inf(1)},
		"gaps":      {0.5, 1, 2, math.NaN()},
		"kept":      {0.5, 1.0625, 2, math.Inf(1)},
	} {
		r := trial.Must(arraycodec.Measure(a, fromValues("<f8", a.Shape, func(i int) float64 { return changed[i] }), codec.Cocycles, limit("0.1")))
		if failed := verify.Failed(r.Checks, 0); len(failed) != 1 || failed[0].Name != want {
			t.Errorf("%v fails %v, not %s", changed, failed, want)
		}
	}
}

func TestEncodeStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := arraycodec.Encode(ctx, fromValues("<f8", cube, wave), codec.Nothing, limit("1%")); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for k, kind := range types {
		a := fromValues(kind, []int{9, 8, 3}, func(i int) float64 { return 50 + float64(i%3*20) + float64(k%2+1)*math.Round(9*wave(i/3))/1.7 })
		a.SetBits(7, math.MaxUint64)
		for _, l := range []codec.Limits{{}, limit("2"), {MaxError: codec.Bound{Value: 3}, LocalError: 0.02}} {
			f.Add(roundTrip(f, a, l).Data, uint8(k), []byte{9, 8, 3})
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, kind uint8, lengths []byte) {
		like := &array.Array{Type: types[int(kind)%len(types)], Fortran: kind >= 128}
		for _, n := range lengths {
			like.Shape = append(like.Shape, int(n))
		}
		if like.CheckLayout() != nil || like.Len() > 1000 {
			return
		}
		if back, err := arraycodec.Decode(t.Context(), data, like); err == nil && back.Check() != nil || err != nil && !errors.Is(err, codec.ErrMismatch) {
			t.Fatalf("%v decodes to %v, with the error %v", like, back, err)
		}
	})
}

package textio

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// agree checks the prefix parsers against strconv on whatever they consume.
func agree(t *testing.T, text string) {
	t.Helper()
	if got, n := FloatPrefix([]byte(text)); n > 0 {
		want, err := strconv.ParseFloat(text[:n], 64)
		if err != nil || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("FloatPrefix(%q) = %v, %d; strconv gives %v, %v", text, got, n, want, err)
		}
	}
	if got, n := IntPrefix([]byte(text)); n > 0 {
		if want, err := strconv.ParseInt(text[:n], 10, 64); err != nil || got != want {
			t.Fatalf("IntPrefix(%q) = %v, %d; strconv gives %v, %v", text, got, n, want, err)
		}
	}
	if want, err := strconv.ParseFloat(text, 64); err == nil && want-want == 0 && !strings.ContainsAny(text, "xX_") {
		if _, n := FloatPrefix([]byte(text + ",12345678")); n != len(text) {
			t.Fatalf("FloatPrefix(%q) takes %d bytes", text, n)
		}
	}
}

func TestNumbersAgreeWithStrconv(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		v := r.NormFloat64() * math.Pow(10, float64(r.IntN(70)-35))
		agree(t, strconv.FormatFloat(v, "efg"[r.IntN(3)], r.IntN(22)-1, 64))
		agree(t, strconv.FormatInt(r.Int64()>>r.IntN(63), 10)+" 1 2 3 4")

		// An odd number of 54 bits lies halfway between two floats, and so does its half.
		tie := r.Uint64()>>10 | 1<<53 | 1
		agree(t, strconv.FormatUint(tie, 10))
		agree(t, strconv.FormatUint(tie*125+r.Uint64N(3)-1, 10)+"e-3")
	}
}

func FuzzNumbers(f *testing.F) {
	for _, s := range []string{"0", "-0", "+.5", "1.", ".", "1e", "1e+", "1e400", "4.9e-324", "0.000000000000000000001", "18446744073709551616", "1e18446744073709551617", "9999999999999999999e27", "12\xff45678"} {
		f.Add(s)
	}
	f.Fuzz(agree)
}

func TestParseWords(t *testing.T) {
	for word, want := range map[string]int64{"7": 7, "-3.0": -3, "1.2e+01": 12, "9223372036854775807": math.MaxInt64} {
		if got, err := ParseInt([]byte(word)); err != nil || got != want {
			t.Errorf("ParseInt(%q) = %d, %v", word, got, err)
		}
	}
	for _, word := range []string{"", "1.5", "9223372036854775808", "1e30", "0x10", "1_0"} {
		if got, err := ParseInt([]byte(word)); err == nil {
			t.Errorf("ParseInt(%q) = %d", word, got)
		}
	}
	if got, err := ParseFloat([]byte("1.5D+02")); err != nil || got != 150 {
		t.Errorf("Fortran exponent gives %v, %v", got, err)
	}
	for _, word := range []string{"", "NaN", "-inf", "1e999", "0x1p3", "1,5", "1e"} {
		if got, err := ParseFloat([]byte(word)); err == nil {
			t.Errorf("ParseFloat(%q) = %v", word, got)
		}
	}
}

func BenchmarkFloat(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	words := make([][]byte, 1<<14)
	for i := range words {
		words[i] = append(strconv.AppendFloat(nil, r.NormFloat64(), 'g', 17, 64), "\n1234,567"...)
	}
	b.Run("textio", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			FloatPrefix(words[i%len(words)])
		}
	})
	b.Run("strconv", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			word := words[i%len(words)]
			_, _ = strconv.ParseFloat(view(word[:len(word)-9]), 64)
		}
	})
}

package array

import "math"

// A Type is that of an element, spelled as by NumPy's dtype.str: the byte order
// (<, > or |), the kind (b, u, i or f) and the size in bytes, as in "<f4".
type Type string

// Size returns the bytes of an element, or 0 for a type that is not known.
func (t Type) Size() int {
	if len(t) == 3 && (t[0] == '<' || t[0] == '>' || t[0] == '|') {
		switch t[1:] {
		case "b1", "u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8":
			return t.size()
		}
	}
	return 0
}

func (t Type) size() int { return int(t[2] - '0') }

// Kind returns 'b' for booleans, 'u' and 'i' for integers without and with a sign, and 'f' for floats.
func (t Type) Kind() byte { return t[1] }

// Value returns the number that bits from [Array.Bits] stand for.
func (t Type) Value(bits uint64) float64 {
	switch t[1:] {
	case "f8":
		return math.Float64frombits(bits)
	case "f4":
		return float64(math.Float32frombits(uint32(bits)))
	case "f2":
		return half(bits)
	case "b1":
		return float64(min(bits, 1))
	case "u8":
		return float64(bits)
	}
	return float64(int64(bits))
}

// Nearest returns the bits of the float of type t that is nearest to v, which
// must be within the type's finite range.
func (t Type) Nearest(v float64) uint64 {
	switch t[1:] {
	case "f8":
		return math.Float64bits(v)
	case "f4":
		return uint64(math.Float32bits(float32(v)))
	}
	// |v| = m·2^(e−10), with m from 1024 to 2048 unless v is subnormal. The leading
	// bit of m adds 1 to the field of the exponent, as does a carry from rounding.
	e := max(math.Ilogb(v), -14)
	m := math.RoundToEven(math.Ldexp(math.Abs(v), 10-e))
	return math.Float64bits(v)>>63<<15 | (uint64(e+14)<<10 + uint64(m))
}

// Round returns the value of [Type.Nearest].
func (t Type) Round(v float64) float64 {
	switch t.size() {
	case 8:
		return v
	case 4:
		return float64(float32(v))
	}
	return half(t.Nearest(v))
}

// half returns the value of an IEEE 754 float of 16 bits.
func half(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15&1), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

package textio

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"strconv"
	"strings"
	"unsafe"
)

// ParseInt returns the integer that is all of word. It also takes whole
// numbers written as floats, such as 3.0 or 3.000e+00.
func ParseInt(word []byte) (int64, error) {
	v, n := IntPrefix(word)
	if n > 0 && n == len(word) {
		return v, nil
	}
	v, err := strconv.ParseInt(view(word), 10, 64)
	if err == nil {
		return v, nil
	}
	f, err := ParseFloat(word)
	switch {
	case err != nil || f != math.Trunc(f):
		return 0, fmt.Errorf("%s is not an integer", Quote(word))
	case math.Abs(f) >= 1<<53:
		return 0, fmt.Errorf("integer %s is too large", Quote(word))
	}
	return int64(f), nil
}

// ParseFloat returns the finite decimal number that is all of word, correctly
// rounded. The exponent may be marked by Fortran's D.
func ParseFloat(word []byte) (float64, error) {
	v, ok := ParseAnyFloat(word)
	switch {
	case !ok:
		return 0, fmt.Errorf("%s is not a number", Quote(word))
	case v-v != 0:
		return 0, fmt.Errorf("%s is not a finite number", Quote(word))
	}
	return v, nil
}

// What Microsoft's C library prints, before and since 2015.
var (
	windowsNaN = regexp.MustCompile(`^(?i)[-+]?(1\.#(QNAN|SNAN|IND)0*(e\+0+)?|nan\((ind|snan)\))$`)
	windowsInf = regexp.MustCompile(`^(?i)[-+]?1\.#INF0*(e\+0+)?$`)
)

// ParseAnyFloat is like [ParseFloat], but also takes NaN and infinities.
func ParseAnyFloat(word []byte) (v float64, ok bool) {
	v, n := FloatPrefix(word)
	if n > 0 && n == len(word) {
		return v, true
	}
	text := view(word)
	if strings.ContainsAny(text, "_xX") {
		return 0, false
	}
	i := strings.IndexAny(text, "dD")
	if i >= 0 {
		text = text[:i] + "e" + text[i+1:]
	}
	switch {
	case strings.EqualFold(text, "-nan"):
		return math.NaN(), true
	case !strings.ContainsAny(text, "#("):
	case windowsNaN.Match(word):
		return math.NaN(), true
	case windowsInf.Match(word):
		text = text[:signLength(word)] + "inf"
	}
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil || math.IsInf(v, 0)
}

// view returns b as a string that must not outlive the call that it is made for.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// IntPrefix returns the integer of up to 18 digits at the start of b and its
// length, which is 0 if there is none.
func IntPrefix(b []byte) (v int64, n int) {
	if len(b) >= 8 {
		w, n := leadingDigits(b)
		if 0 < n && n < 8 {
			return int64(join(w << uint(64-8*n))), n
		}
	}
	from := signLength(b)
	u, n := digits(b, from, 0)
	switch {
	case n == from || n-from > 18:
		return 0, 0
	case b[0] == '-':
		return -int64(u), n
	}
	return int64(u), n
}

// FloatPrefix returns the finite decimal number at the start of b, correctly
// rounded, and its length, which is 0 if there is none.
func FloatPrefix(b []byte) (v float64, n int) { return DecimalPrefix(b, '.') }

// DecimalPrefix is [FloatPrefix] with the given decimal mark.
func DecimalPrefix(b []byte, mark byte) (v float64, n int) {
	from := signLength(b)
	var mantissa uint64
	if from+1 < len(b) && b[from]-'0' <= 9 && b[from+1] == mark {
		mantissa, n = uint64(b[from]-'0'), from+1
	} else {
		mantissa, n = digits(b, from, 0)
	}
	count, exponent := n-from, 0
	if n < len(b) && b[n] == mark {
		point := n + 1
		mantissa, n = digits(b, point, mantissa)
		count, exponent = count+n-point, point-n
	}
	if count == 0 {
		return 0, 0
	}
	// Up to 19 digits fit the mantissa, not counting the zeros before them.
	for p := from; count > 19 && (b[p] == '0' || b[p] == mark); p++ {
		if b[p] == '0' {
			count--
		}
	}
	exact := count <= 19
	if n+1 < len(b) && b[n]|0x20 == 'e' {
		start := n + 1 + signLength(b[n+1:])
		e, end := digits(b, start, 0)
		if end > start {
			if b[n+1] == '-' {
				e = -e
			}
			exponent, exact, n = exponent+int(e), exact && end-start < 5, end
		}
	}
	if !exact || exponent <= -len(powersOfFive) || exponent >= len(powersOfFive) {
		v, err := strconv.ParseFloat(strings.Replace(view(b[:n]), string(rune(mark)), ".", 1), 64)
		if err != nil {
			return 0, 0
		}
		return v, n
	}
	var sign uint64
	if b[0] == '-' {
		sign = 1 << 63
	}
	return math.Float64frombits(math.Float64bits(scale(mantissa, exponent)) | sign), n
}

func signLength(b []byte) (n int) {
	// '+' and '-' differ by 2. One comparison spares a branch that random signs defeat.
	if len(b) > 0 && (b[0]-'+')&^2 == 0 {
		n = 1
	}
	return n
}

// digits appends to v the digits that start at b[i], and returns where they end.
func digits(b []byte, i int, v uint64) (uint64, int) {
	for ; len(b)-i >= 8; i += 8 {
		w, n := leadingDigits(b[i:])
		if n < 8 {
			return v*(powersOfFive[n]<<n) + join(w<<uint(64-8*n)), i + n
		}
		v = v*1e8 + join(w)
	}
	for ; i < len(b) && b[i]-'0' <= 9; i++ {
		v = 10*v + uint64(b[i]-'0')
	}
	return v, i
}

// leadingDigits returns the first eight bytes of b, less '0' each, and the
// number of digits that they start with.
func leadingDigits(b []byte) (w uint64, n int) {
	const ones = 0x0101010101010101
	w = binary.LittleEndian.Uint64(b) ^ ('0' * ones)
	return w, bits.TrailingZeros64((w+0x76*ones|w)&(0x80*ones)) >> 3
}

// join returns the number with the eight digits in w. It joins them in twos,
// then in fours, then all eight.
func join(w uint64) uint64 {
	w = w * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	w = w * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return w * (10000<<32 + 1) >> 32
}

// powersOfFive holds those that fit in 63 bits.
var powersOfFive = func() (p [28]uint64) {
	p[0] = 1
	for i := 1; i < len(p); i++ {
		p[i] = 5 * p[i-1]
	}
	return p
}()

// scale returns m·10ᵉ = m·5ᵉ·2ᵉ, correctly rounded. One integer product or
// quotient gives at least 62 exact leading bits. The last of them is set if
// anything follows, so that the conversion to a float rounds as it would from
// the whole.
func scale(m uint64, e int) float64 {
	if m == 0 {
		return 0
	}
	five := powersOfFive[max(e, -e)]
	mShift, fiveShift := bits.LeadingZeros64(m), bits.LeadingZeros64(five)
	m, five = m<<mShift, five<<fiveShift
	var top, rest uint64
	if e < 0 {
		top, rest = bits.Div64(m>>1, m<<63, five)
		e += fiveShift - mShift - 63
	} else {
		top, rest = bits.Mul64(m, five)
		e += 64 - fiveShift - mShift
	}
	top = top>>1 | top&1 | min(rest, 1)
	return float64(int64(top)) * math.Float64frombits(uint64(1023+e+1)<<52)
}

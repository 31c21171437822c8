package pivot

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"github.com/morsel/morsel/backend"
)

// primitive returns m with each column divided by the greatest common divisor
// of its entries, which must be integers or all of one magnitude.
func primitive(m *backend.Matrix) *backend.Matrix {
	p := *m
	p.Value = slices.Clone(m.Value)
	for j := range p.Cols {
		_, values := p.Column(j)
		var gcd float64
		for _, v := range values {
			for v = math.Abs(v); v != 0 && gcd != 1; {
				gcd, v = v, math.Mod(gcd, v)
			}
		}
		for q := range values {
			values[q] /= gcd
		}
	}
	return &p
}

// maxBits is the size of integer at which elimination turns to residues.
const maxBits = 256

var errGrowth = errors.New("integers have grown too large")

// reduceExactly returns pivots for all the rank of an integer matrix.
//
// It computes in integers while those stay small. In a large dense matrix they
// do not, and it works modulo a prime. Pivots found there are pivots of the
// integer matrix too, so a full rank is still certain. Any other rank is the
// larger of two, and is too low only if both primes, of 63 bits each, divide
// every minor of the true rank.
func reduceExactly(ctx context.Context, m *backend.Matrix) ([]backend.Pair, error) {
	pairs, err := reduceColumns(ctx, m, big.NewInt, cancelIntegers)
	if !errors.Is(err, errGrowth) {
		return pairs, err
	}
	for _, p := range []prime{1<<63 - 25, 1<<63 - 165} {
		found, err := reduceColumns(ctx, m, p.residue, p.cancel)
		if err != nil {
			return nil, err
		}
		if len(found) > len(pairs) {
			pairs = found
		}
		if len(pairs) == min(m.Rows, m.Cols) {
			break
		}
	}
	return pairs, nil
}

type number interface{ *big.Int | uint64 }

type term[T number] struct {
	row   int32
	value T
}

// reduceColumns is the standard reduction of persistent homology: it clears the
// last entry of each column against the earlier columns, while one ends there.
// Cancel returns a combination of two columns that is zero in their common last
// row, and may use the storage of dst.
func reduceColumns[T number](ctx context.Context, m *backend.Matrix, convert func(int64) T, cancel func(dst, x, y []term[T]) ([]term[T], error)) ([]backend.Pair, error) {
	var pairs []backend.Pair
	var column, spare []term[T]
	byLastRow := make([][]term[T], m.Rows)
	for j := 0; j < m.Cols && len(pairs) < m.Rows; j++ {
		column = column[:0]
		rows, values := m.Column(j)
		for p, i := range rows {
			column = append(column, term[T]{i, convert(int64(values[p]))})
		}
		for len(column) > 0 {
			last := column[len(column)-1].row
			if byLastRow[last] == nil {
				byLastRow[last] = slices.Clone(column)
				pairs = append(pairs, backend.Pair{Upper: int32(j), Lower: last})
				break
			}
			next, err := cancel(spare[:0], column, byLastRow[last])
			if err := errors.Join(err, ctx.Err()); err != nil {
				return nil, err
			}
			column, spare = next, column
		}
	}
	return pairs, nil
}

// cancelIntegers returns a·x − b·y, where a and b are the last entries of y and
// x, divided by the greatest common divisor of its entries.
func cancelIntegers(dst, x, y []term[*big.Int]) ([]term[*big.Int], error) {
	a, b := y[len(y)-1].value, x[len(x)-1].value
	var gcd, product big.Int
	for len(x) > 0 && len(y) > 0 {
		t := term[*big.Int]{min(x[0].row, y[0].row), new(big.Int)}
		if x[0].row == t.row {
			t.value.Mul(a, x[0].value)
			x = x[1:]
		}
		if y[0].row == t.row {
			t.value.Sub(t.value, product.Mul(b, y[0].value))
			y = y[1:]
		}
		if t.value.Sign() != 0 {
			gcd.GCD(nil, nil, &gcd, t.value)
			dst = append(dst, t)
		}
	}
	for _, t := range dst {
		t.value.Quo(t.value, &gcd)
		if t.value.BitLen() > maxBits {
			return nil, errGrowth
		}
	}
	return dst, nil
}

// A prime is a modulus below 2⁶³.
type prime uint64

func (p prime) residue(v int64) uint64 {
	if v < 0 {
		v += int64(p)
	}
	return uint64(v)
}

// cancel returns (a·x − b·y)·2⁻⁶⁴ modulo p, with a and b as in [cancelIntegers].
// The factor, which does not change the rank, is that of Montgomery's reduction:
// for t = high·2⁶⁴ + low and q = low·p⁻¹ mod 2⁶⁴, t·2⁻⁶⁴ ≡ high − ⌊q·p/2⁶⁴⌋.
func (p prime) cancel(dst, x, y []term[uint64]) ([]term[uint64], error) {
	modulus, inverse := uint64(p), uint64(p)
	for range 5 {
		inverse *= 2 - modulus*inverse // Newton's method doubles the 3 bits that are right at first
	}
	a, b := y[len(y)-1].value, modulus-x[len(x)-1].value
	for len(x) > 0 && len(y) > 0 {
		row := min(x[0].row, y[0].row)
		var high, low uint64
		if x[0].row == row {
			high, low = bits.Mul64(a, x[0].value)
			x = x[1:]
		}
		if y[0].row == row {
			h, l := bits.Mul64(b, y[0].value)
			var carry uint64
			low, carry = bits.Add64(low, l, 0)
			high += h + carry
			y = y[1:]
		}
		excess, _ := bits.Mul64(low*inverse, modulus)
		v, borrow := bits.Sub64(high, excess, 0)
		v += modulus & -borrow // the modulus if the difference was negative
		if v != 0 {
			dst = append(dst, term[uint64]{row, v})
		}
	}
	return dst, nil
}

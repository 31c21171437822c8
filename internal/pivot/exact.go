package pivot

import (
	"context"
	"math"
	"math/big"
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

type bigEntry struct {
	row   int32
	value *big.Int
}

// reduceExactly returns pivots for all the rank of an integer matrix. It
// clears the last entry of each column against the earlier columns, in
// integers of any size.
func reduceExactly(ctx context.Context, m *backend.Matrix) ([]backend.Pair, error) {
	var pairs []backend.Pair
	byLastRow := make(map[int32][]bigEntry)
	for j := range m.Cols {
		var column []bigEntry
		rows, values := m.Column(j)
		for p, i := range rows {
			column = append(column, bigEntry{i, big.NewInt(int64(values[p]))})
		}
		for len(column) > 0 {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			last := column[len(column)-1].row
			earlier, ok := byLastRow[last]
			if !ok {
				byLastRow[last] = column
				pairs = append(pairs, backend.Pair{Upper: int32(j), Lower: last})
				break
			}
			column = cancelLast(column, earlier)
		}
	}
	return pairs, nil
}

// cancelLast returns the primitive combination of x and y that is zero in
// their common last row.
func cancelLast(x, y []bigEntry) []bigEntry {
	a, b := y[len(y)-1].value, x[len(x)-1].value
	var out []bigEntry
	var gcd, term big.Int
	for len(x) > 0 && len(y) > 0 {
		e := bigEntry{min(x[0].row, y[0].row), new(big.Int)}
		if x[0].row == e.row {
			e.value.Mul(a, x[0].value)
			x = x[1:]
		}
		if y[0].row == e.row {
			e.value.Sub(e.value, term.Mul(b, y[0].value))
			y = y[1:]
		}
		if e.value.Sign() != 0 {
			gcd.GCD(nil, nil, &gcd, e.value)
			out = append(out, e)
		}
	}
	for _, e := range out {
		e.value.Quo(e.value, &gcd)
	}
	return out
}

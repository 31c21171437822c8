package sheaf

import (
	"errors"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// An archive knows its complex by the bits of the boundaries, so what a sheaf
// computes from a file must come out the same on every processor. The libraries
// do not promise that: they have assembly for some, and on others the compiler
// fuses a·b + c into one rounding. The functions here use neither. Each
// float64(a*b) forbids the fusing, and the order of their operations is part of
// the archive's format.

// sincos returns the sine and cosine of x by the method of the Cephes library:
// x less the nearest multiple of π/2, by Cody and Waite's reduction, goes into
// two minimax polynomials.
func sincos(x float64) (sin, cos float64) {
	const exactBelow = 1 << 29 // above this, the products of the reduction round
	z := math.Abs(x)
	if z >= exactBelow {
		z = math.Mod(z, 2*math.Pi)
	}
	quarterTurns := (int(z*(4/math.Pi)) + 1) / 2
	// The three parts add up to π/4.
	for _, part := range [...]float64{7.85398125648498535156e-1, 3.77489470793079817668e-8, 2.69515142907905952645e-15} {
		z -= float64(float64(2*quarterTurns) * part)
	}
	square := z * z
	sin = z + float64(z*square*horner(square,
		1.58962301576546568060e-10, -2.50507477628578072866e-8, 2.75573136213857245213e-6,
		-1.98412698295895385996e-4, 8.33333333332211858878e-3, -1.66666666666666307295e-1))
	cos = 1 - float64(square/2) + float64(square*square*horner(square,
		-1.13585365213876817300e-11, 2.08757008419747316778e-9, -2.75573141792967388112e-7,
		2.48015872888517045348e-5, -1.38888888888730564116e-3, 4.16666666666665929218e-2))
	for range quarterTurns % 4 {
		sin, cos = cos, -sin
	}
	if math.Signbit(x) {
		sin = -sin
	}
	return sin, cos
}

// horner returns a polynomial at x, given its coefficients from the highest down.
func horner(x float64, coefficients ...float64) (sum float64) {
	for _, c := range coefficients {
		sum = float64(sum*x) + c
	}
	return sum
}

// quaternionMatrix returns the rotation of the quaternion x y z w, whose largest
// component is ±1.
func quaternionMatrix(q [4]float64) table {
	// The squares are added with the first of the largest in the place of w.
	others := [4]float64{q[3], q[0], q[1], q[2]}
	for i := 1; i < len(others); i++ {
		if math.Abs(others[0]) < math.Abs(others[i]) {
			others[0], others[i] = others[i], others[0]
		}
	}
	sum := 0.0
	for _, v := range others {
		sum += float64(v * v)
	}
	scale := 1 / math.Sqrt(sum)
	x, y, z, w := float64(scale*q[0]), float64(scale*q[1]), float64(scale*q[2]), float64(scale*q[3])
	twice := func(a, b float64) float64 { return float64(2 * a * b) }
	return table{3, 3, []float64{
		1 - (twice(y, y) + twice(z, z)), twice(x, y) - twice(w, z), twice(z, x) + twice(w, y),
		twice(x, y) + twice(w, z), 1 - (twice(x, x) + twice(z, z)), twice(y, z) - twice(w, x),
		twice(z, x) - twice(w, y), twice(y, z) + twice(w, x), 1 - (twice(x, x) + twice(y, y)),
	}}
}

// adjoint returns L⁻¹ m R for the Gram matrices L and R of two levels. That is the
// adjoint of the map whose transpose is m.
func adjoint(left *level, m *backend.Matrix, right *level) (*backend.Matrix, error) {
	if right.inner != nil {
		m = spmat.PortableProduct(m, right.inner.Matrix())
	}
	if left.inner == nil {
		return m, nil
	}
	inverse, err := left.inverseGram()
	if err != nil {
		return nil, err
	}
	return spmat.PortableProduct(inverse, m), nil
}

// nativeAdjoint is adjoint in the libraries' arithmetic, for [chain.Degree.Native].
func nativeAdjoint(left *chain.InnerProduct, m *backend.Matrix, right *chain.InnerProduct) *backend.Matrix {
	if right != nil {
		m = spmat.Product(m, right.Matrix())
	}
	if left != nil {
		inverse, _ := left.Inverse()
		m = spmat.Product(inverse, m)
	}
	return m
}

// inverseGram returns the inverse of the Gram matrix of l, stalk by stalk.
func (l *level) inverseGram() (*backend.Matrix, error) {
	if l.inner.IsDiagonal() {
		inverse, _ := l.inner.Inverse()
		return inverse, nil
	}
	gram := l.inner.Matrix()
	inverse := spmat.NewBuilder(gram.Rows, len(gram.Index))
	room := 1<<24 + 8*len(gram.Index) // entries: a few hundred megabytes, or a small multiple of the matrix
	for cell := range l.names {
		block := cut(gram, l.layout, l.layout, cell, cell)
		invertDefinite(block)
		for j := range block.cols {
			for i := range block.rows {
				if block.At(i, j) != 0 {
					inverse.Add(int32(l.layout.Start(cell)+i), block.At(i, j))
					room--
				}
			}
			inverse.End()
		}
		if room < 0 {
			return nil, errors.New("the inverses of the stalks' inner products are too large to store")
		}
	}
	return inverse.Matrix(), nil
}

// invertDefinite inverts t in place by Gauss-Jordan elimination, which needs no
// pivoting on a positive-definite matrix.
func invertDefinite(t table) {
	for k := range t.rows {
		pivotRow := t.row(k)
		pivot := pivotRow[k]
		pivotRow[k] = 1
		for j := range pivotRow {
			pivotRow[j] /= pivot
		}
		for i := range t.rows {
			row := t.row(i)
			factor := row[k]
			if i == k || factor == 0 {
				continue
			}
			row[k] = 0
			for j, v := range pivotRow {
				row[j] -= float64(factor * v)
			}
		}
	}
}

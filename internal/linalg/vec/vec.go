// Package vec holds the vector kernels behind the solvers and behind products
// with many signals.
//
// Each assembly kernel has a portable twin, which the build tag noasm selects.
// Neither fuses a product with a sum, so both give the same bits, and a signal
// comes out the same alone as in a set.
package vec

// short is the length below which a call into assembly does not pay.
const short = 8

// Axpy adds a times x to dst, which has the same length.
func Axpy(dst []float64, a float64, x []float64) {
	dst = dst[:len(x)]
	if accelerated && len(x) >= short {
		axpy(dst, a, x)
		return
	}
	axpyGo(dst, a, x)
}

func axpyGo(dst []float64, a float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] += float64(a * v)
	}
}

// Xpay sets dst to x plus a times dst.
func Xpay(dst []float64, a float64, x []float64) {
	dst = dst[:len(x)]
	if accelerated && len(x) >= short {
		xpay(dst, a, x)
		return
	}
	xpayGo(dst, a, x)
}

func xpayGo(dst []float64, a float64, x []float64) {
	for i, v := range x {
		dst[i] = v + float64(a*dst[i])
	}
}

// Combine adds factors[p] times x[rows[p]*stride:] to dst for each p in turn.
// It equals that many calls of Axpy, but keeps the sums in registers.
// No row that it reads may overlap dst.
func Combine(dst, factors []float64, rows []int32, x []float64, stride int) {
	factors = factors[:len(rows)]
	if !accelerated || len(dst) < 4 || len(rows) == 0 {
		combineGo(dst, factors, rows, x, stride)
		return
	}
	for _, i := range rows {
		_ = x[int(i)*stride:][len(dst)-1] // the assembly checks no bounds
	}
	combine(dst, factors, rows, x, stride)
}

func combineGo(dst, factors []float64, rows []int32, x []float64, stride int) {
	for p, i := range rows {
		axpyGo(dst, factors[p], x[int(i)*stride:][:len(dst)])
	}
}

// lanes is the number of partial sums that Dot keeps.
const lanes = 16

// Dot returns the sum of the products of x and y, which have the same length.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	var sum float64
	whole := len(x) &^ (lanes - 1)
	if whole > 0 {
		var partial [lanes]float64
		if accelerated {
			dot(&partial, x[:whole], y)
		} else {
			dotGo(&partial, x[:whole], y)
		}
		for _, v := range partial {
			sum += v
		}
	}
	for i := whole; i < len(x); i++ {
		sum += float64(x[i] * y[i])
	}
	return sum
}

func dotGo(partial *[lanes]float64, x, y []float64) {
	for i, v := range x {
		partial[i%lanes] += float64(v * y[i])
	}
}

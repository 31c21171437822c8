package small

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

// Mul sets the rows×cols block dst to the product of a and b, where a has
// inner columns. The storage of dst must not overlap that of the others.
func Mul(dst, a, b []float64, rows, inner, cols int) {
	switch {
	case inner == 3 && cols == 3:
		mul3(dst[:rows*3], a, (*[9]float64)(b))
	case inner == 2 && cols == 2:
		mul2(dst[:rows*2], a, (*[4]float64)(b))
	case inner == 4 && cols == 4:
		mul4(dst[:rows*4], a, (*[16]float64)(b))
	case inner == 3 && cols == 1:
		x, y, z := b[0], b[1], b[2]
		for i := range dst[:rows] {
			row := (*[3]float64)(a[3*i:])
			dst[i] = row[0]*x + row[1]*y + row[2]*z
		}
	case cols >= 12 && inner > 0:
		gonum.Implementation{}.Dgemm(blas.NoTrans, blas.NoTrans, rows, cols, inner, 1, a, inner, b, cols, 0, dst, cols)
	default:
		for i := range rows {
			row := a[i*inner:][:inner]
			for j := range cols {
				var sum float64
				for k, v := range row {
					sum += v * b[k*cols+j]
				}
				dst[i*cols+j] = sum
			}
		}
	}
}

func mul2(dst, a []float64, b *[4]float64) {
	for ; len(dst) >= 2; dst, a = dst[2:], a[2:] {
		y, x := a[1], a[0]
		dst[0] = x*b[0] + y*b[2]
		dst[1] = x*b[1] + y*b[3]
	}
}

func mul3(dst, a []float64, b *[9]float64) {
	for ; len(dst) >= 3; dst, a = dst[3:], a[3:] {
		z, y, x := a[2], a[1], a[0]
		dst[0] = x*b[0] + y*b[3] + z*b[6]
		dst[1] = x*b[1] + y*b[4] + z*b[7]
		dst[2] = x*b[2] + y*b[5] + z*b[8]
	}
}

func mul4(dst, a []float64, b *[16]float64) {
	for ; len(dst) >= 4; dst, a = dst[4:], a[4:] {
		w, z, y, x := a[3], a[2], a[1], a[0]
		dst[0] = x*b[0] + y*b[4] + z*b[8] + w*b[12]
		dst[1] = x*b[1] + y*b[5] + z*b[9] + w*b[13]
		dst[2] = x*b[2] + y*b[6] + z*b[10] + w*b[14]
		dst[3] = x*b[3] + y*b[7] + z*b[11] + w*b[15]
	}
}

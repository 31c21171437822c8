package small

// Gram sets the n×n block dst to aᵀa, where a has n columns.
func Gram(dst, a []float64, n int) {
	switch n {
	case 2:
		var xx, xy, yy float64
		for ; len(a) >= 2; a = a[2:] {
			x, y := a[0], a[1]
			xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
		}
		*(*[4]float64)(dst) = [4]float64{xx, xy, xy, yy}
	case 3:
		var xx, xy, xz, yy, yz, zz float64
		for ; len(a) >= 3; a = a[3:] {
			x, y, z := a[0], a[1], a[2]
			xx, xy, xz = xx+x*x, xy+x*y, xz+x*z
			yy, yz, zz = yy+y*y, yz+y*z, zz+z*z
		}
		*(*[9]float64)(dst) = [9]float64{xx, xy, xz, xy, yy, yz, xz, yz, zz}
	default:
		clear(dst[:n*n])
		for ; n > 0 && len(a) >= n; a = a[n:] {
			for i, x := range a[:n] {
				row := dst[i*n:][:n]
				for j := range row {
					row[j] += x * a[j]
				}
			}
		}
	}
}

// Quadratic returns yᵀ a y for an n×n block and a vector with the given stride.
func Quadratic(a, y []float64, n, stride int) (sum float64) {
	if n == 3 {
		a, u, v, w := (*[9]float64)(a), y[0], y[stride], y[2*stride]
		return (a[0]*u+a[1]*v+a[2]*w)*u + (a[3]*u+a[4]*v+a[5]*w)*v + (a[6]*u+a[7]*v+a[8]*w)*w
	}
	for i := range n {
		var row float64
		for j, v := range a[i*n:][:n] {
			row += v * y[j*stride]
		}
		sum += row * y[i*stride]
	}
	return sum
}

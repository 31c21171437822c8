package predict

import "github.com/morsel/morsel/morse/codec/internal/regress"

type lanes = [regress.Lanes]float64

// weighLanes sets mean and slope to the two weighted sums of a pattern at site i, for
// four signals whose values at a site start stride apart. If affine, the sums are of the
// differences from the first neighbour, so that a constant has itself as its mean.
func weighLanes(mean, slope *lanes, values []float64, i, stride int, pattern []neighbour, affine bool) {
	var base lanes
	if affine {
		base = lanes(values[(i-int(pattern[0].back))*stride:])
	}
	if accelerated {
		weighAVX(mean, slope, &base, &values[i*stride], stride, pattern)
		return
	}
	weighGo(mean, slope, &base, values, i, stride, pattern)
}

// weighGo adds the even and the odd neighbours apart, as the assembly does.
func weighGo(mean, slope, base *lanes, values []float64, i, stride int, pattern []neighbour) {
	for lane := range base {
		var means, slopes [2]float64
		for a, n := range pattern {
			v := values[(i-int(n.back))*stride+lane] - base[lane]
			means[a%2] += float64(float64(n.mean) * v)
			slopes[a%2] += float64(float64(n.sharp) * v)
		}
		mean[lane], slope[lane] = base[lane]+(means[0]+means[1]), slopes[0]+slopes[1]
	}
}

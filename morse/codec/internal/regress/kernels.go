package regress

// Lanes is the number of values that the kernels take at once.
const Lanes = 4

// dotLanes returns the scalar product, as (s₀ + s₂) + (s₁ + s₃) for the sums of each lane.
func dotLanes(x, y []float64) float64 {
	if accelerated {
		return dotAVX(x, y)
	}
	return dotGo(x, y)
}

func dotGo(x, y []float64) float64 {
	var s [Lanes]float64
	for i, v := range x[:len(x)/Lanes*Lanes] {
		s[i%Lanes] += float64(v * y[i])
	}
	return (s[0] + s[2]) + (s[1] + s[3])
}

// accumulate adds w x xᵀ to the lower triangle of normal, whose rows are stride
// apart, and w x y to right. It may also change entries above the diagonal.
func accumulate(normal, right, x []float64, stride int, y, w float64) {
	if accelerated && len(x)%Lanes == 0 {
		accumulateAVX(normal, right, x, stride, y, w)
		return
	}
	accumulateGo(normal, right, x, stride, y, w)
}

func accumulateGo(normal, right, x []float64, stride int, y, w float64) {
	for a, v := range x {
		v = float64(w * v)
		right[a] += float64(v * y)
		row := normal[a*stride:][:a+1]
		for b, u := range x[:a+1] {
			row[b] += float64(v * u)
		}
	}
}

package vec

// Clamp returns the value between low and high that is nearest to v. It is faster
// than min and max, which mind NaN and the sign of zero.
func Clamp(v, low, high float64) float64 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}
	return v
}

package arraycodec

// nodes is the most known values along an axis that a polynomial goes through.
const nodes = 6

// A position says how a point lies among the known ones along an axis. Each
// position has its own learned weights.
type position int

const (
	inside     position = iota // with three on both sides
	nearTheEnd                 // with fewer on one
	beyond                     // past the last
	positions
)

// A kernel interpolates at 0 from known values at odd places, in Newton's form:
// term n is what the polynomial gains when it also goes through node n.
type kernel struct {
	position
	degree int        // of the plain interpolation, which the learned weights correct
	places [nodes]int // the nearest first; a node that is missing repeats the first
	terms  [nodes][nodes]float64
}

// newKernel returns the kernel for so many known values before a point, at least one, and after it.
func newKernel(before, after int) *kernel {
	k := &kernel{position: inside, degree: 3}
	if after == 0 {
		k.position, k.degree = beyond, 1
	} else if min(before, after) < nodes/2 {
		k.position, k.degree = nearTheEnd, 2
	}
	var places []int
	for d := range nodes {
		k.places[d] = -1
		if d < before {
			places = append(places, -2*d-1)
		}
		if d < after {
			places = append(places, 2*d+1)
		}
	}
	// Term n is Π_{l<n} (0 − x_l) times the divided difference Σ_{m≤n} f_m / Π_{l≤n, l≠m} (x_m − x_l).
	product := 1
	for n := range copy(k.places[:], places) {
		for m := range n + 1 {
			divisor := 1
			for _, place := range places[:n+1] {
				if place != places[m] {
					divisor *= places[m] - place
				}
			}
			k.terms[n][m] = float64(product) / float64(divisor)
		}
		product *= -places[n]
	}
	return k
}

// apply sets terms to the terms from 1 up at element i, whose places are stride
// apart. It returns the plain interpolation.
func (k *kernel) apply(terms, values []float64, i, stride int) float64 {
	// The weights of a term add up to 0, so an offset can be taken off before it costs digits.
	first := values[i-stride]
	plain := first
	var rise [nodes]float64
	for n := 1; n < nodes; n++ {
		rise[n] = values[i+k.places[n]*stride] - first
		var term float64
		for m := 1; m <= n; m++ {
			term += float64(k.terms[n][m] * rise[m])
		}
		terms[n-1] = term
		if n <= k.degree {
			plain += term
		}
	}
	return plain
}

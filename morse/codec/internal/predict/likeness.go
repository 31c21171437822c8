package predict

import (
	"math"

	"github.com/morsel/morsel/internal/sys/mem"
)

// findLike groups the sites whose surroundings are translates of each other, in
// space and in the order of coding, as far as so many hubs away. It returns the
// group of each site, and the first site of each group.
//
// This is colour refinement (Weisfeiler and Leman, 1968). A site starts with a
// colour for its own shape. In each round a hub takes its colour from those of its
// sites and how they lie, and a site from those of its hubs. Two colours that
// collide only make a worse guess.
func (s *Sites) findLike(rounds int) (group, first []int32) {
	colours, hubColours := mem.Make[uint64](s.Hubs.Rows), mem.Make[uint64](s.Hubs.Cols)
	for i := range s.Directions {
		colours[i] = s.Directions[i].colour()
	}
	for round := range rounds {
		for hub := range hubColours {
			members, coefficients := s.Hubs.Column(hub)
			var sum uint64 // which does not depend on the order of its terms
			for p, i := range members {
				colour := scramble(colours[i], uint64(i-members[0]))
				if round == 0 {
					colour = scramble(colour, s.shape(i, members[0], coefficients[p]))
				}
				sum += colour
			}
			hubColours[hub] = sum
		}
		for i := range int32(len(colours)) {
			for _, hub := range rowsOf(s.BySite, i) {
				colours[i] += scramble(hubColours[hub], uint64(i-s.Hubs.Index[s.Hubs.Start[hub]]))
			}
		}
	}
	group = mem.Make[int32](len(colours))
	groups := map[uint64]int32{}
	for i, colour := range colours {
		g, ok := groups[colour]
		if !ok {
			g = int32(len(first))
			groups[colour] = g
			first = append(first, int32(i))
		}
		group[i] = g
	}
	return group, first
}

// shape returns a colour for how site i lies in a hub that starts with site j.
func (s *Sites) shape(i, j int32, coefficient float64) uint64 {
	if s.Places == nil {
		return math.Float64bits(coefficient)
	}
	offset := s.Places[i].Minus(&s.Places[j])
	return offset.colour()
}

// colour is the same for most vectors that agree to 16 bits of their largest entry.
func (a *Vector) colour() uint64 {
	const bits = 16
	_, exponent := math.Frexp(1.01 * max(math.Abs(a[0]), math.Abs(a[1]), math.Abs(a[2]))) // clear of the powers of two
	colour := uint64(exponent)
	for _, v := range a {
		if rounded := math.RoundToEven(math.Ldexp(v, bits-exponent)); math.Abs(rounded) <= 1<<bits {
			colour = scramble(colour, uint64(int64(rounded)))
		}
	}
	return colour
}

// scramble is a hash of two numbers, by multiplying and shifting.
func scramble(a, b uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio
	h := (a + odd*(b+1)) * odd
	h = (h ^ h>>32) * odd
	return h ^ h>>29
}

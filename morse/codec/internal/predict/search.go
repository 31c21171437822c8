package predict

import "slices"

const (
	// maxHub is the most sites that are taken from one hub, and maxReach the
	// most that one search reaches.
	maxHub   = 24
	maxReach = 400

	// markSlots is the size of the tables that tell what a search has reached.
	markSlots = 1 << 13
)

// A search finds the sites around a site, breadth first.
type search struct {
	*Sites
	reached []int32 // in the order found, from the centre

	// Slot x mod markSlots holds x and the centre if x was reached. When two
	// share a slot, one may be reached twice, which later steps tolerate.
	siteMarks, hubMarks [markSlots][2]int32
}

func newSearch(s *Sites) *search { return &search{Sites: s} }

// mark reports whether x is new to the search around centre.
func mark(marks *[markSlots][2]int32, x, centre int32) bool {
	const golden = 0x9e3779b1 // Fibonacci hashing
	slot := &marks[uint32(x)*golden>>19]
	isNew := *slot != [2]int32{x, centre + 1}
	*slot = [2]int32{x, centre + 1}
	return isNew
}

// around returns the sites near centre. It stops once it has the wanted number
// of earlier ones.
func (s *search) around(centre int32, wanted int) []int32 {
	s.reached = append(s.reached[:0], centre)
	mark(&s.siteMarks, centre, centre)
	for next := 0; next < len(s.reached) && wanted > 0 && len(s.reached) < maxReach; next++ {
		hubs, _ := s.BySite.Column(int(s.reached[next]))
		for _, hub := range hubs[:min(len(hubs), maxHub)] {
			if !mark(&s.hubMarks, hub, centre) {
				continue
			}
			members, _ := s.Hubs.Column(int(hub))
			from, to := nearby(members, centre)
			for _, j := range members[from:to] {
				if !mark(&s.siteMarks, j, centre) {
					continue
				}
				s.reached = append(s.reached, j)
				if j < centre {
					wanted--
				}
			}
		}
	}
	return s.reached[1:]
}

// nearby returns the range of at most maxHub members that come nearest to centre.
func nearby(members []int32, centre int32) (from, to int) {
	if len(members) <= maxHub {
		return 0, len(members)
	}
	at, _ := slices.BinarySearch(members, centre)
	from = min(max(at-maxHub+1, 0), len(members)-maxHub)
	return from, from + maxHub
}

// smoothest fills in the neighbours of site i where there are no places. Each hub
// h that has earlier sites of n other cells asks for hᵀx = 0, with the mean of
// those standing for the rest. The weights meet these demands by least squares:
//
//	x[i] = −Σₕ h[i] Σⱼ h[j] x[j] / Σₕ n h[i]².
//
// On a graph that is the mean of the earlier neighbours, and on a sheaf the mean
// of their values carried over by the restriction maps.
func (s *search) smoothest(i int32, index []int32, weights, gains []float32) {
	sites := s.around(i, len(index))
	count := 0
	for _, j := range sites {
		if j < i && count < len(index) {
			index[count] = j
			count++
		}
	}
	var divisor float64
	var sums [maxHub]float64
	hubs, own := s.BySite.Column(int(i))
	for p, hub := range hubs[:min(len(hubs), maxHub)] {
		members, coefficients := s.Hubs.Column(int(hub))
		from, to := nearby(members, i)
		last := int32(-1) // the cell last counted
		for q := from; q < to; q++ {
			j := members[q]
			at := slices.Index(index[:count], j)
			if at < 0 || s.Cell != nil && s.Cell[j] == s.Cell[i] {
				continue
			}
			sums[at] -= float64(own[p] * coefficients[q])
			if s.Cell != nil {
				j = s.Cell[j]
			}
			if j != last {
				divisor += float64(own[p] * own[p])
			}
			last = j
		}
	}
	for at := range count {
		weights[at] = finite(sums[at] / divisor)
	}
	for at := range gains {
		gains[at] = 1
		if weights[at] < 0 {
			gains[at] = -1
		}
	}
}

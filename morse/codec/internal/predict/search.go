package predict

import (
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// maxHub is the most sites that are taken from one hub, and maxReach the
	// most that one search reaches.
	maxHub   = 24
	maxReach = 400
)

// A search finds the sites around a site, breadth first.
type search struct {
	*Sites
	reached []int32 // in the order found, from the centre

	// The centre of the last search that reached each site and each hub, plus one.
	siteMarks, hubMarks []int32
}

func newSearch(s *Sites) *search {
	return &search{Sites: s, siteMarks: mem.Make[int32](s.Hubs.Rows), hubMarks: mem.Make[int32](s.Hubs.Cols)}
}

// around returns the sites near centre, which it must not have searched around
// before. It stops once it has the wanted number of earlier ones.
func (s *search) around(centre int32, wanted int) []int32 {
	reached, mark := append(s.reached[:0], centre), centre+1
	s.siteMarks[centre] = mark
	for next := 0; next < len(reached) && wanted > 0 && len(reached) < maxReach; next++ {
		hubs := rowsOf(s.BySite, reached[next])
		for _, hub := range hubs[:min(len(hubs), maxHub)] {
			if s.hubMarks[hub] == mark {
				continue
			}
			s.hubMarks[hub] = mark
			members := rowsOf(s.Hubs, hub)
			from, to := nearby(members, centre)
			for _, j := range members[from:to] {
				if s.siteMarks[j] == mark {
					continue
				}
				s.siteMarks[j] = mark
				reached = append(reached, j)
				if j < centre {
					wanted--
				}
			}
		}
	}
	s.reached = reached
	return reached[1:]
}

func rowsOf(m *backend.Matrix, j int32) []int32 { return m.Index[m.Start[j]:m.Start[j+1]] }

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
func (s *search) smoothest(i int32, index []int32, weights, gains, _ []float32) {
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

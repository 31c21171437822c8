package predict

import (
	"cmp"
	"maps"
	"slices"

	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// A stencil is learned from at most surveyed sites, needs minMembers of
	// them, and has the slots that at least one in minShare of those fills.
	surveyed   = 20_000
	minMembers = 50
	minShare   = 4

	maxClasses = 64

	// looseTaps is the number of taps of a site without a stencil.
	looseTaps = 6
)

// A slot is a neighbour's place in a stencil.
type slot struct{ offset, kind int32 }

func (s *Sites) slot(i int, j int32) slot { return slot{s.Label[i] - s.Label[j], s.Kind[j]} }

// findStencils looks for kinds of sites whose neighbours repeat, as they do on a
// structured mesh. Each becomes a class, in which a tap is always the same slot.
// All other sites stay in class 0, whose taps are their nearest neighbours.
func (m *Model) findStencils(s *Sites, sized bool) {
	classOf, stencils := map[int32]uint8{}, [][]slot{nil}
	members := map[int32][]int{}
	for i := 0; i < m.sites; i += 1 + m.sites/surveyed*6 {
		members[s.Kind[i]] = append(members[s.Kind[i]], i)
	}
	for _, kind := range slices.Sorted(maps.Keys(members)) {
		if len(members[kind]) < minMembers || len(stencils) == maxClasses {
			continue
		}
		stencil := m.stencil(s, members[kind])
		if 2*len(stencil) > m.taps.width {
			classOf[kind] = uint8(len(stencils))
			stencils = append(stencils, stencil)
		}
	}
	m.classTaps = []int{min(m.taps.width, looseTaps)}
	for _, stencil := range stencils[1:] {
		m.classTaps = append(m.classTaps, len(stencil))
	}
	if len(stencils) == 1 {
		return
	}
	m.taps.index, m.taps.stride = mem.Make[int32](m.sites*m.taps.width), m.taps.width
	par.For(m.sites, 8192, func(from, to int) {
		for i := from; i < to; i++ {
			m.class[i] = classOf[s.Kind[i]]
			if m.class[i] != 0 {
				m.fillSlots(s, i, stencils[m.class[i]], sized)
				continue
			}
			taps, _ := m.taps.row(i)
			nearest, _ := m.neighbours.row(i)
			copy(taps, nearest)
		}
	})
}

// stencil returns the slots that the sites fill most often and with their nearest neighbours.
func (m *Model) stencil(s *Sites, sites []int) []slot {
	votes, filled := map[slot]int{}, map[slot]int{}
	for _, i := range sites {
		index, _ := m.neighbours.row(i)
		for rank, j := range index {
			if int(j) < m.sites {
				votes[s.slot(i, j)] += 2*len(index) - rank
				filled[s.slot(i, j)]++
			}
		}
	}
	maps.DeleteFunc(votes, func(at slot, _ int) bool { return filled[at]*minShare < len(sites) })
	slots := slices.SortedFunc(maps.Keys(votes), func(a, b slot) int {
		return cmp.Or(votes[b]-votes[a], cmp.Compare(a.offset, b.offset), cmp.Compare(a.kind, b.kind))
	})
	return slots[:min(len(slots), m.taps.width)]
}

func (m *Model) fillSlots(s *Sites, i int, stencil []slot, sized bool) {
	taps, gains := m.taps.row(i)
	for at := range taps {
		taps[at], gains[at] = int32(m.sites), 0
	}
	index, _ := m.neighbours.row(i)
	for _, j := range index {
		if int(j) == m.sites {
			break
		}
		at := slices.Index(stencil, s.slot(i, j))
		if at < 0 {
			continue
		}
		taps[at], gains[at] = j, 1
		if sized {
			gains[at] = finite(s.Directions[i].Length() / s.Directions[j].Length())
		}
	}
}

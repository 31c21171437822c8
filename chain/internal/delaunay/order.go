package delaunay

import (
	"math/rand/v2"

	"github.com/morsel/morsel/internal/sys/par"
)

// insertionOrder arranges sites in random rounds of growing size, which keeps
// cavities small, and each round by place, which keeps walks short.
func insertionOrder(sites []site) {
	rng := rand.New(rand.NewPCG(0, 0))
	rng.Shuffle(len(sites), func(i, j int) { sites[i], sites[j] = sites[j], sites[i] })
	for n := len(sites); n > 0; n /= 8 {
		sortByPlace(sites[n/8 : n])
	}
}

// sortByPlace orders sites by halving their bounding box again and again.
func sortByPlace(sites []site) {
	if len(sites) <= 3 {
		return
	}
	low, high := sites[0].at, sites[0].at
	for i := range sites {
		for a, x := range &sites[i].at {
			if x < low[a] {
				low[a] = x
			}
			if x > high[a] {
				high[a] = x
			}
		}
	}
	axis := 0
	for a := range low {
		if high[a]-low[a] > high[axis]-low[axis] {
			axis = a
		}
	}
	middle, k := (low[axis]+high[axis])/2, 0
	for i, s := range sites {
		sites[i], sites[k] = sites[k], s
		if s.at[axis] < middle {
			k++
		}
	}
	switch {
	case k == 0: // the sites are all but equal
	case len(sites) > 1<<16:
		par.Do(func() { sortByPlace(sites[:k]) }, func() { sortByPlace(sites[k:]) })
	default:
		sortByPlace(sites[:k])
		sortByPlace(sites[k:])
	}
}

// SortByPlace orders finite points so that near ones tend to be close in the list.
func SortByPlace(points [][3]float64) {
	sites := newGeometry(points, 3).sites
	sortByPlace(sites)
	for i := range sites {
		sites[i].at = points[sites[i].id]
	}
	for i := range sites {
		points[i] = sites[i].at
	}
}

package polyhedral

import "slices"

// A polygon is the standard form of a closed walk. Its storage is reused.
type polygon struct {
	// cycle is the least of the walk's rotations and reflections, after the
	// removal of steps that stay in place or turn straight back. It is empty
	// if no area is left.
	cycle []int32
	sign  float64 // −1 if cycle runs against the walk

	walk, other []int32
}

func (p *polygon) set(vertices []int32) {
	w := p.walk[:0]
	for _, v := range vertices {
		switch n := len(w); {
		case n >= 1 && w[n-1] == v:
		case n >= 2 && w[n-2] == v:
			w = w[:n-1]
		default:
			w = append(w, v)
		}
	}
	p.walk = w
	for n := len(w); n >= 3; n = len(w) {
		if w[0] == w[n-1] || w[0] == w[n-2] {
			w = w[:n-1]
		} else if w[1] == w[n-1] {
			w = w[1:]
		} else {
			break
		}
	}
	p.cycle, p.sign = p.cycle[:0], 1
	if len(w) < 3 {
		return
	}
	p.cycle = leastRotation(p.cycle, w)
	slices.Reverse(w)
	p.other = leastRotation(p.other[:0], w)
	if slices.Compare(p.other, p.cycle) < 0 {
		p.cycle, p.other, p.sign = p.other, p.cycle, -1
	}
}

// leastRotation appends the lexicographically least rotation of w, in linear time.
func leastRotation(dst, w []int32) []int32 {
	n := len(w)
	at := func(i int) int32 {
		if i >= n {
			i -= n
		}
		return w[i]
	}
	best := 0
	for rival, k := 1, 0; rival < n && k < n; {
		switch a, b := at(best+k), at(rival+k); {
		case a == b:
			k++
		case a < b:
			rival, k = rival+k+1, 0
		default:
			best = max(best+k+1, rival)
			rival, k = best+1, 0
		}
	}
	for k := range n {
		dst = append(dst, at(best+k))
	}
	return dst
}

// appendSides appends the two ends of each side of a closed walk.
func appendSides(ends, walk []int32) []int32 {
	for i, v := range walk {
		u := walk[(i+1)%len(walk)]
		if u != v {
			ends = append(ends, v, u)
		}
	}
	return ends
}

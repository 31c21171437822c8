package cholesky

import (
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
)

// A quotient is the graph of a partly eliminated matrix. A node is a variable
// until it is eliminated, and then an element: the clique of its neighbours.
// Variables with the same neighbours are merged and eliminated together.
type quotient struct {
	nodes []node
	head  []int32 // first variable of each degree
	least int32   // no variable has a lower degree
	left  int32   // variables not yet eliminated
	stamp int
}

type node struct {
	// A variable lists its elements and then its neighbours outside them.
	// An element lists its variables, and is nil once another covers it.
	list     []int32
	elements int32

	weight     int32 // variables that this one stands for; 0 once it is gone
	degree     int32 // of a variable, an upper bound; of an element, its weight
	outside    int32 // of an element: its weight outside the newest one
	prev, next int32 // variables of the same degree
	member     int32 // next in the ring of merged variables
	stamp      int
}

// minimumDegree returns an approximate minimum degree order of a, and where
// each run of columns with one pattern ends. It gives up with ErrCostly once
// the factor is seen to need more than maxWork multiplications.
func minimumDegree(ctx context.Context, a *backend.Matrix, maxWork float64) (order, ends []int32, err error) {
	q, hubs := newQuotient(a)
	order = make([]int32, 0, a.Cols)
	var work float64
	var keys []uint64
	for q.left > 0 {
		if len(ends)%1024 == 0 && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		for q.head[q.least] < 0 {
			q.least++
		}
		p := q.head[q.least]
		keys = q.eliminate(p, keys[:0])
		first := len(order)
		order = append(order, p)
		for i := q.nodes[p].member; i != p; i = q.nodes[i].member {
			order = append(order, i)
		}
		ends = append(ends, int32(len(order)))
		below := int(q.nodes[p].degree)
		work += panelWork(len(order)-first, below)
		if work+panelWork(below, 0) > maxWork {
			return nil, nil, ErrCostly
		}
	}
	if len(hubs) > 0 {
		order = append(order, hubs...)
		ends = append(ends, int32(len(order)))
	}
	return order, ends, nil
}

// newQuotient returns the graph of a without its hubs, which would make the
// ordering quadratic and belong last anyway.
func newQuotient(a *backend.Matrix) (q *quotient, hubs []int32) {
	n := a.Cols
	q = &quotient{nodes: make([]node, n), head: slices.Repeat([]int32{-1}, n+1)}
	crowded := int32(16 + 10*math.Sqrt(float64(n)))
	isHub := func(i int32) bool { return a.Start[i+1]-a.Start[i] > crowded }
	lists := slices.Clone(a.Index)
	for i := int32(n) - 1; i >= 0; i-- {
		if isHub(i) {
			hubs = append(hubs, i)
			continue
		}
		list := slices.DeleteFunc(lists[a.Start[i]:a.Start[i+1]], func(j int32) bool { return j == i || isHub(j) })
		q.nodes[i] = node{list: list, weight: 1, degree: int32(len(list)), member: i}
		q.enqueue(i)
		q.left++
	}
	return q, hubs
}

func (q *quotient) enqueue(i int32) {
	v := &q.nodes[i]
	v.prev, v.next = -1, q.head[v.degree]
	if v.next >= 0 {
		q.nodes[v.next].prev = i
	}
	q.head[v.degree] = i
	q.least = min(q.least, v.degree)
}

func (q *quotient) dequeue(i int32) {
	v := &q.nodes[i]
	if v.next >= 0 {
		q.nodes[v.next].prev = v.prev
	}
	if v.prev >= 0 {
		q.nodes[v.prev].next = v.next
	} else {
		q.head[v.degree] = v.next
	}
}

// merge makes variable j a member of i.
func (q *quotient) merge(i, j int32) {
	u, v := &q.nodes[i], &q.nodes[j]
	u.member, v.member = v.member, u.member
	v.weight, v.list = 0, nil
}

// eliminate turns variable p into an element. Keys is scratch space.
func (q *quotient) eliminate(p int32, keys []uint64) []uint64 {
	pivot := &q.nodes[p]
	q.dequeue(p)
	q.left -= pivot.weight
	pivot.weight = 0
	clique := q.neighbours(p)
	for _, i := range clique {
		v := &q.nodes[i]
		for _, e := range v.list[:v.elements] {
			element := &q.nodes[e]
			if element.stamp != q.stamp {
				element.stamp, element.outside = q.stamp, element.degree
			}
			element.outside -= v.weight
		}
	}
	for _, i := range clique {
		hash := q.prune(i, p)
		if v := &q.nodes[i]; len(v.list) == 1 {
			q.left -= v.weight
			q.merge(p, i)
		} else {
			keys = append(keys, uint64(hash)<<32|uint64(i))
		}
	}
	q.mergeTwins(keys)

	clique = slices.DeleteFunc(clique, func(i int32) bool { return q.nodes[i].weight == 0 })
	pivot.list, pivot.degree = clique, 0
	for _, i := range clique {
		pivot.degree += q.nodes[i].weight
	}
	for _, i := range clique {
		v := &q.nodes[i]
		v.degree = min(v.degree+pivot.degree, q.left) - v.weight
		q.enqueue(i)
	}
	return keys
}

// neighbours stamps, dequeues and returns the variables next to p, and drops
// the elements that they came from.
func (q *quotient) neighbours(p int32) []int32 {
	pivot := &q.nodes[p]
	q.stamp++
	clique := make([]int32, 0, min(pivot.degree, 16))
	take := func(list []int32) {
		for _, i := range list {
			if v := &q.nodes[i]; v.weight > 0 && v.stamp != q.stamp {
				v.stamp = q.stamp
				q.dequeue(i)
				clique = append(clique, i)
			}
		}
	}
	take(pivot.list[pivot.elements:])
	for _, e := range pivot.list[:pivot.elements] {
		take(q.nodes[e].list)
		q.nodes[e].list = nil
	}
	return clique
}

// prune replaces what the new element p covers in the list of i by p, bounds
// the degree of i outside p and returns a hash of the list.
func (q *quotient) prune(i, p int32) (hash uint32) {
	v := &q.nodes[i]
	kept, degree := v.list[:0], 0
	for _, e := range v.list[:v.elements] {
		if element := &q.nodes[e]; element.list != nil && element.outside > 0 {
			kept, degree, hash = append(kept, e), degree+int(element.outside), hash+uint32(e)
		} else {
			element.list = nil
		}
	}
	elements := len(kept)
	for _, j := range v.list[v.elements:] {
		if u := &q.nodes[j]; u.weight > 0 && u.stamp != q.stamp {
			kept, degree, hash = append(kept, j), degree+int(u.weight), hash+uint32(j)
		}
	}
	// The list has lost p or one of its elements, so there is room.
	kept = append(kept, p)
	kept[elements], kept[len(kept)-1] = p, kept[elements]
	v.list, v.elements, v.degree = kept, int32(elements+1), int32(min(int(v.degree), degree))
	return hash
}

// mergeTwins merges variables with equal lists. A key is a hash and a variable.
func (q *quotient) mergeTwins(keys []uint64) {
	slices.Sort(keys)
	unseen := func(j int32) bool { return q.nodes[j].stamp != q.stamp }
	for at, key := range keys {
		v := &q.nodes[int32(key)]
		if v.weight == 0 || at+1 == len(keys) || keys[at+1]>>32 != key>>32 {
			continue
		}
		q.stamp++
		for _, j := range v.list {
			q.nodes[j].stamp = q.stamp
		}
		for _, other := range keys[at+1:] {
			if other>>32 != key>>32 {
				break
			}
			if u := &q.nodes[int32(other)]; len(u.list) == len(v.list) && !slices.ContainsFunc(u.list, unseen) {
				v.weight += u.weight
				q.merge(int32(key), int32(other))
			}
		}
	}
}

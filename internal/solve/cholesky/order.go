package cholesky

import (
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
)

const (
	// Among n cells, a hub has more than leastHub + hubFactor·√n neighbours.
	leastHub, hubFactor = 16, 10

	// pollEvery is the number of small steps between looks at the context.
	pollEvery = 256
)

// A quotient is the quotient graph of a partly eliminated matrix. A node is a
// variable until it is eliminated, and then an element: the clique of its
// neighbours. Variables with the same neighbours are merged into a
// supervariable and eliminated together.
type quotient struct {
	nodes []node
	head  []int32 // first variable of each degree
	least int32   // no variable has a lower degree
	left  int32   // columns not yet eliminated
	stamp int     // marks the nodes that the step at hand has seen

	candidates []candidate // for merging, in the step at hand
}

// A candidate is a variable and a hash of its list, which sorts by the hash.
type candidate uint64

func newCandidate(hash uint32, i int32) candidate { return candidate(hash)<<32 | candidate(i) }
func (c candidate) hash() uint32                  { return uint32(c >> 32) }
func (c candidate) variable() int32               { return int32(c) }

type node struct {
	// A variable lists its elements and then its neighbours outside them.
	// An element lists its variables, and is nil once another covers it.
	list     []int32
	elements int32

	weight     int32 // columns that this one stands for; 0 once it is gone
	degree     int32 // of a variable, an upper bound; of an element, its weight
	outside    int32 // of an element: its weight outside the newest one
	prev, next int32 // variables of the same degree
	member     int32 // next in the ring of merged variables
	stamp      int
}

// minimumDegree returns an approximate minimum degree order of the cells of a,
// as a list of columns, and where each supernode ends. It gives up once the
// factor is seen to need more than maxWork multiplications.
func minimumDegree(ctx context.Context, a *backend.Matrix, cells backend.Layout, maxWork float64) (order, ends []int32, err error) {
	q, hubs := newQuotient(a, cells)
	order = make([]int32, 0, a.Cols)
	place := func(cell int32) {
		for j := cells.Start(int(cell)); j < cells.Start(int(cell)+1); j++ {
			order = append(order, int32(j))
		}
	}
	var work float64
	for q.left > 0 {
		if len(ends)%pollEvery == 0 && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		for q.head[q.least] < 0 {
			q.least++
		}
		p := q.head[q.least]
		q.eliminate(p)
		first := len(order)
		place(p)
		for i := q.nodes[p].member; i != p; i = q.nodes[i].member {
			place(i)
		}
		ends = append(ends, int32(len(order)))

		// The rows below are now a clique, which must be factored in its turn.
		below := int(q.nodes[p].degree)
		work += panelWork(len(order)-first, below)
		if work+panelWork(below, 0) > maxWork {
			return nil, nil, backend.ErrCostly
		}
	}
	for _, hub := range hubs {
		place(hub)
	}
	if len(hubs) > 0 {
		ends = append(ends, int32(len(order)))
	}
	return order, ends, nil
}

// cellGraph lists for each cell the cells that it meets in a, from start[cell].
func cellGraph(a *backend.Matrix, cells backend.Layout) (start, lists []int32) {
	if cells.IsScalar() {
		return a.Start, slices.Clone(a.Index)
	}
	start = make([]int32, cells.Cells()+1)
	seenBy := slices.Repeat([]int{-1}, cells.Cells())
	for cell := range cells.Cells() {
		for _, i := range a.Index[a.Start[cells.Start(cell)]:a.Start[cells.Start(cell+1)]] {
			other := cells.Cell(int(i))
			if seenBy[other] != cell {
				seenBy[other] = cell
				lists = append(lists, int32(other))
			}
		}
		start[cell+1] = int32(len(lists))
	}
	return start, lists
}

// newQuotient returns the graph of the cells of a without its hubs, which would
// make the ordering quadratic and belong last anyway.
func newQuotient(a *backend.Matrix, cells backend.Layout) (q *quotient, hubs []int32) {
	n := cells.Cells()
	q = &quotient{nodes: make([]node, n), head: slices.Repeat([]int32{-1}, a.Cols+1)}
	start, lists := cellGraph(a, cells)
	crowded := int32(leastHub + hubFactor*math.Sqrt(float64(n)))
	isHub := func(i int32) bool { return start[i+1]-start[i] > crowded }
	for i := int32(n) - 1; i >= 0; i-- {
		weight := int32(cells.Dim(int(i)))
		if weight == 0 {
			continue
		}
		if isHub(i) {
			hubs = append(hubs, i)
			continue
		}
		list := slices.DeleteFunc(lists[start[i]:start[i+1]], func(j int32) bool { return j == i || isHub(j) })
		var degree int32
		for _, j := range list {
			degree += int32(cells.Dim(int(j)))
		}
		q.nodes[i] = node{list: list, weight: weight, degree: degree, member: i}
		q.enqueue(i)
		q.left += weight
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

// eliminate turns variable p into an element with the variables Lp, and bounds
// the degree of each i in Lp by
//
//	|Lp ∖ i| + |neighbours of i outside Lp| + Σ |Le ∖ Lp|,
//
// where e runs over the other elements of i, and sizes are sums of weights.
func (q *quotient) eliminate(p int32) {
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
	q.candidates = q.candidates[:0]
	for _, i := range clique {
		hash := q.prune(i, p)
		if len(q.nodes[i].list) == 1 { // mass elimination: i meets nothing but p
			q.left -= q.nodes[i].weight
			q.merge(p, i)
		} else {
			q.candidates = append(q.candidates, newCandidate(hash, i))
		}
	}
	q.mergeTwins()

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
}

// neighbours stamps, dequeues and returns the variables next to p, and drops
// the elements that they came from.
func (q *quotient) neighbours(p int32) []int32 {
	pivot := &q.nodes[p]
	q.stamp++
	clique := make([]int32, 0, min(pivot.degree, 16))
	take := func(list []int32) {
		for _, i := range list {
			v := &q.nodes[i]
			if v.weight > 0 && v.stamp != q.stamp {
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
		element := &q.nodes[e]
		if element.list == nil || element.outside <= 0 {
			element.list = nil // absorbed by p
			continue
		}
		kept = append(kept, e)
		degree += int(element.outside)
		hash += uint32(e)
	}
	elements := len(kept)
	for _, j := range v.list[v.elements:] {
		u := &q.nodes[j]
		if u.weight > 0 && u.stamp != q.stamp {
			kept = append(kept, j)
			degree += int(u.weight)
			hash += uint32(j)
		}
	}
	// The list has lost p or one of its elements, so there is room.
	kept = append(kept, p)
	kept[elements], kept[len(kept)-1] = p, kept[elements]
	v.list, v.elements = kept, int32(elements+1)
	v.degree = int32(min(int(v.degree), degree))
	return hash
}

// mergeTwins merges the candidates that have equal lists.
func (q *quotient) mergeTwins() {
	slices.Sort(q.candidates)
	unseen := func(j int32) bool { return q.nodes[j].stamp != q.stamp }
	for at, c := range q.candidates {
		v, later := &q.nodes[c.variable()], q.candidates[at+1:]
		if v.weight == 0 || len(later) == 0 || later[0].hash() != c.hash() {
			continue
		}
		q.stamp++
		for _, j := range v.list {
			q.nodes[j].stamp = q.stamp
		}
		for _, other := range later {
			if other.hash() != c.hash() {
				break
			}
			u := &q.nodes[other.variable()]
			if len(u.list) == len(v.list) && !slices.ContainsFunc(u.list, unseen) {
				v.weight += u.weight
				q.merge(c.variable(), other.variable())
			}
		}
	}
}

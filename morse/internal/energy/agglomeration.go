package energy

import (
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/morse/internal/queue"
)

const (
	// An edge waits while its strength is below a floor, which falls by
	// floorStep whenever no other edge is left.
	firstFloor, floorStep = 0.01, 4

	// slack is how far an edge's cost may have risen since it was queued
	// without its going back into the queue.
	slack = 1.05

	// All edges are scored afresh when the number of sections has fallen to
	// this share, which finds the costs that have dropped.
	rescoreAt = 0.8

	// spareSections is how many sections a cluster may have beyond two stalks'
	// worth. They pile up where edges have smaller stalks than vertices.
	spareSections = 24
)

// An agglomeration ranks the edges of a sheaf on a graph by their exact cost.
// It is Ward's clustering, with a cluster's sections in place of its mean.
//
// It also chooses for conditioning. General maps make a cluster's sections
// decay exponentially away from some vertex. An edge at which they have all
// died away is almost in the span of the others, and a few such edges make the
// span, and so the loss, a matter of rounding. These weak edges come last.
type agglomeration struct {
	*clusters
	queue queue.Queue
	done  []bool // by edge: taken, or in the span of those taken

	floor     float64
	waiting   bool // some edge was found too weak
	rescoreBy int  // the number of sections at which to score all edges
	widest    int  // the most sections that a cluster may have
}

func newAgglomeration(s *system, lower, upper backend.Layout) *agglomeration {
	a := &agglomeration{clusters: newClusters(s, lower, upper), done: make([]bool, upper.Cells()), floor: firstFloor}
	for v := range lower.Cells() {
		a.widest = max(a.widest, 2*lower.Dim(v)+spareSections)
	}
	a.rescoreBy = a.sections
	return a
}

// next takes the cheapest edge. It reports false if none adds to the span, or
// if clusters have grown too wide to go on.
func (a *agglomeration) next() (edge int32, ok bool) {
	if a.sections <= a.rescoreBy {
		a.rescore()
	}
	for {
		it, ok := a.queue.Pop(queue.All)
		if !ok {
			if !a.waiting {
				return 0, false
			}
			a.floor /= floorStep
			a.rescore()
			continue
		}
		// The bits of a float64 that is not negative are in the order of its value.
		e, ok := a.score(it.Cell)
		switch {
		case !ok:
		case e.cost > slack*math.Float64frombits(it.Key):
			a.queue.Push(queue.Item{Key: math.Float64bits(e.cost), Cell: it.Cell})
		case e.sections > a.widest:
			return 0, false
		default:
			a.done[it.Cell] = true
			a.join(int(it.Cell))
			return it.Cell, true
		}
	}
}

// rescore queues all edges that may be taken under their present cost.
func (a *agglomeration) rescore() {
	a.queue, a.waiting = queue.Queue{}, false
	a.rescoreBy = int(rescoreAt * float64(a.sections))
	for edge := range int32(len(a.done)) {
		e, ok := a.score(edge)
		if ok {
			a.queue.Push(queue.Item{Key: math.Float64bits(e.cost), Cell: edge})
		}
	}
}

// score returns the effect of an edge, and whether it may be taken now.
func (a *agglomeration) score(edge int32) (e effect, ok bool) {
	if a.done[edge] {
		return e, false
	}
	e = a.try(int(edge), false)
	switch {
	case e.rank == 0:
		a.done[edge] = true
	case e.strength < a.floor:
		a.waiting = true
	default:
		return e, true
	}
	return e, false
}

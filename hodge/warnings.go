package hodge

import (
	"fmt"
	"slices"
	"sync"
)

// warnings is a set of messages, to which solves may add side by side.
type warnings struct {
	mu   sync.Mutex
	list []string
}

func (w *warnings) add(message string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !slices.Contains(w.list, message) {
		w.list = append(w.list, message)
	}
}

// all returns the messages in an order that does not depend on timing.
func (w *warnings) all() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Sorted(slices.Values(w.list))
}

// describe tells of the weak directions that a projection by boundary n met.
func (s *Solver) describe(p projection, n int) (list []string) {
	switch {
	case p.undecided:
		list = append(list, fmt.Sprintf("the rank of boundary %d is a close decision: a direction whose strength is near the tolerance %g is counted as partly harmonic", s.shown(n), s.options.RankTolerance))
	case p.truncated:
		list = append(list, fmt.Sprintf("a weak direction of boundary %d is counted as harmonic: its strength is below the tolerance %g", s.shown(n), s.options.RankTolerance))
	}
	if p.Weak {
		list = append(list, fmt.Sprintf("a weak direction of boundary %d is counted as harmonic: rounding stopped the solve at a residual of %.1e", s.shown(n), p.Residual))
	}
	return list
}

// shown returns the number by which the user knows boundary n, which differs on a dual.
func (s *Solver) shown(n int) int { return max(s.c.PrimalDegree(n), s.c.PrimalDegree(n-1)) }

package series

import (
	"slices"

	"github.com/morsel/morsel/openfoam"
)

// A step codes the fields of one time: those of the old time levels, or the others.
// Times are counted from 0.
type step struct {
	time int
	old  bool

	// from has the times to predict from, the first of which had a like step. An old level also
	// has those around its own, since U_0 lies between the U of that time and of the one before.
	from, around []int
}

// needs reports whether a step may refer to a field at a time.
func (s step) needs(time int, name string) bool {
	if isOld(name) {
		return s.old && slices.Contains(s.from, time)
	}
	return slices.Contains(s.around, time) || !s.old && slices.Contains(s.from, time)
}

var kOrder, kLags = openfoam.Knob("ORDER", 0), openfoam.Knob("LAGS", 4)

// plan returns the steps in order.
func (e *encoder) plan() []step {
	known := make([]bool, len(e.times))
	var open []int
	for t, names := range e.at {
		known[t] = true
		for _, i := range names {
			known[t] = known[t] && e.files[i].Stored != nil
		}
		if !known[t] {
			open = append(open, t)
		}
	}
	steps := forwards(open, kLags)
	if kOrder > 0 && len(open) == len(known) {
		steps = byHalves(len(known))
	}
	return withOldLevels(steps, known)
}

// forwards returns the steps that predict each time from so many before it.
func forwards(times []int, lags int) (steps []step) {
	for _, t := range times {
		s := step{time: t}
		for before := t - 1; before >= max(t-lags, 0); before-- {
			s.from = append(s.from, before)
		}
		steps = append(steps, s)
	}
	return steps
}

// byHalves returns the steps that code the first and the last of n times, and then ever again
// those midway between two, as video coders do with their hierarchical B-frames.
func byHalves(n int) []step {
	steps := []step{{time: 0}}
	if n > 1 {
		steps = append(steps, step{time: n - 1, from: []int{0}})
	}
	for distance := 8; distance >= 1; distance /= 2 {
		previous := -1
		for t := distance; t < n-1; t += 2 * distance {
			s := step{time: t, from: []int{t - distance, min(t+distance, n-1)}}
			if t-3*distance >= 0 && t+3*distance < n+distance-1 && kOrder > 1 {
				s.from = append(s.from, t-3*distance, min(t+3*distance, n-1))
			}
			if previous >= 0 {
				s.from = slices.Insert(s.from, 0, previous)
			}
			steps, previous = append(steps, s), t
		}
	}
	return steps
}

// withOldLevels adds a step for the old levels of each time, in the order of time and as
// soon as the times around it are known.
func withOldLevels(steps []step, known []bool) (all []step) {
	var waiting []int
	for _, s := range steps {
		waiting = append(waiting, s.time)
	}
	slices.Sort(waiting)
	for _, s := range steps {
		all, known[s.time] = append(all, s), true
		for len(waiting) > 0 {
			t := waiting[0]
			around := slices.DeleteFunc([]int{t, t - 1, t + 1, t - 2}, func(u int) bool { return u < 0 || u >= len(known) })
			if slices.ContainsFunc(around, func(u int) bool { return !known[u] }) {
				break
			}
			all, waiting = append(all, step{time: t, old: true, from: forwards([]int{t}, 1)[0].from, around: around}), waiting[1:]
		}
	}
	return all
}

package series

import "slices"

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

// lags is the number of earlier times that a field is predicted from. More cost more to learn than they save.
const lags = 3

// plan returns the steps in order. Each time is predicted from those before it.
// Interpolating between later times too, as video coders do, saves no more.
func (e *encoder) plan() []step {
	known := make([]bool, len(e.times))
	var steps []step
	for t, names := range e.at {
		known[t] = true
		for _, i := range names {
			known[t] = known[t] && e.files[i].Stored != nil
		}
		if !known[t] {
			steps = append(steps, step{time: t, from: before(t, lags)})
		}
	}
	return withOldLevels(steps, known)
}

// before returns so many times before t, the latest first.
func before(t, count int) (times []int) {
	for t--; t >= 0 && len(times) < count; t-- {
		times = append(times, t)
	}
	return times
}

// withOldLevels adds a step for the old levels of each time, in the order of time and as
// soon as the times around it are known.
func withOldLevels(steps []step, known []bool) (all []step) {
	var waiting []int
	for _, s := range steps {
		waiting = append(waiting, s.time)
	}
	for _, s := range steps {
		all, known[s.time] = append(all, s), true
		for len(waiting) > 0 {
			t := waiting[0]
			around := slices.DeleteFunc([]int{t, t - 1, t + 1, t - 2}, func(u int) bool { return u < 0 || u >= len(known) })
			if slices.ContainsFunc(around, func(u int) bool { return !known[u] }) {
				break
			}
			all, waiting = append(all, step{time: t, old: true, from: before(t, 1), around: around}), waiting[1:]
		}
	}
	return all
}

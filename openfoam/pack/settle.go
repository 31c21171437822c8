package pack

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A solver leaves no sign that it is done with a time, so a pack goes by what the
// folder holds and by when that last changed.
const (
	// patience is how long a time that looks unfinished must rest before it is taken as it is.
	patience = 2 * time.Minute

	// settling is how long one that looks finished must rest, if it is the newest or may be being deleted.
	settling = 500 * time.Millisecond
	// watching is how long one that looks unfinished is watched for a solver at work on it.
	watching = 2 * time.Second
)

func lastChange(sources []*source) (latest time.Time) {
	for _, s := range sources {
		if s.modTime.After(latest) {
			latest = s.modTime
		}
	}
	return latest
}

// unfinishedTimes returns the times that a solver seems to be writing, each with the sign
// of that. A time waits in all of the rank's subdomains if it is unfinished in one.
func (j *job) unfinishedTimes(shares []share, lists map[string]contents) map[string]string {
	signs := map[string]string{}
	for _, s := range shares {
		times := lists[s.folder].times
		if len(times) == 0 || s.turn >= len(groupsOf(times)) && s.folder == top {
			continue
		}
		newest := times[len(times)-1]
		if signs[newest] != "" || !j.Times.admits(newest) {
			continue
		}
		found := j.walk(s.folder, newest)
		if time.Since(lastChange(found)).Abs() > patience {
			continue
		}
		signs[newest] = j.signOfWriting(s.folder, found, times[:len(times)-1])
		for _, other := range shares[1:] {
			behind := lists[other.folder].times
			if s.folder != top && len(times) > 1 && len(behind) > 0 && behind[len(behind)-1] == times[len(times)-2] {
				signs[newest] = other.folder + " does not have it yet"
			}
		}
	}
	maps.DeleteFunc(signs, func(_, sign string) bool { return sign == "" })
	return signs
}

// checkWriter fails if a time stays unfinished and unchanged while it is watched. No
// solver may come to finish it, and success would let the user delete the only copy.
func (j *job) checkWriter(shares []share, name string) error {
	list := func() (found []*source) {
		for _, s := range shares {
			found = append(found, j.walk(s.folder, name)...)
		}
		return found
	}
	before, sign := list(), ""
	for _, wait := range []time.Duration{0, watching} { // a solver has usually gone on already
		j.pause(wait)
		lists, err := j.listShares(shares)
		if err != nil {
			return err
		}
		sign = j.unfinishedTimes(shares, lists)[name]
		if sign == "" || !isSameListing(before, list()) {
			return nil
		}
	}
	return fmt.Errorf("time %s is not packed: %s, and nothing is seen writing it; "+
		"pack again once it is finished, or in %.0f minutes to take it as it is", name, sign, patience.Minutes())
}

// signOfWriting returns why the newest time of a subdomain looks unfinished, or nothing.
func (j *job) signOfWriting(folder string, found []*source, earlier []string) string {
	has := map[string]bool{}
	for _, s := range found {
		has[fieldName(s.Path)] = true
	}
	// What the two times before both have, the solver writes every time. The first time
	// of a case is the user's, and has other files.
	earlier = earlier[max(len(earlier)-2, 0):]
	count := map[string]int{}
	before := filter(j.walk(folder, earlier...), func(s *source) bool { return s.IsFile() })
	for _, s := range before {
		count[fieldName(s.Path)]++
	}
	solved := len(earlier) == 2 || count["uniform/time"] > 0
	for _, s := range before {
		name := fieldName(s.Path)
		if solved && count[name] >= len(earlier) && !has[name] && !isOfMesh(s.Path) && !strings.Contains(name, "lagrangian/") {
			return fmt.Sprintf("%s lacks %s", path.Join(folder, found[0].Path), name)
		}
	}
	for _, s := range found {
		if !s.IsFile() || solved && count[fieldName(s.Path)] == 0 {
			continue
		}
		if s.scan(j.ctx, j.memory) != nil || s.Size == 0 || s.isFoam && !s.isComplete(j.ctx, j.memory) {
			return path.Join(folder, s.Path) + " is cut short"
		}
	}
	return ""
}

// mayBeVanishing reports whether the last change in a folder was not the writing of a file.
func mayBeVanishing(found []*source) bool {
	return lastChange(found).After(lastChange(filter(found, func(s *source) bool { return !s.Is(table.Folder) })))
}

// isUnchanged reports whether a time folder still has what was found in it.
func (j *job) isUnchanged(folder, name string, found []*source) bool {
	return len(found) > 0 && isSameListing(found, j.walk(folder, name))
}

func isSameListing(before, after []*source) bool {
	return slices.EqualFunc(before, after, func(a, b *source) bool {
		return a.Path == b.Path && a.Size == b.Size && a.modTime.Equal(b.modTime)
	})
}

// settle waits until what was found has had the time to change again, and reports whether it did wait.
func (j *job) settle(found []*source) bool {
	rest := settling - time.Since(lastChange(found))
	if rest <= 0 || rest > 2*settling { // the file system's clock may be ahead
		return false
	}
	j.pause(rest)
	return true
}

func (j *job) pause(length time.Duration) {
	select {
	case <-j.ctx.Done():
	case <-time.After(length):
	}
}

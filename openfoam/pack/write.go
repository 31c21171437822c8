package pack

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/openfoam/pack/internal/workspace"
)

// Write packs the rank's share of a case into a folder, which must be new, empty or a
// pack with the same bounds. It adds what the pack lacks, and never changes the case.
//
// A time that a solver is still writing is left for a later call, with a warning. So is
// one that only looks unfinished, but that is an error. If some of the work fails,
// Write does the rest, and returns a summary beside the error.
func Write(ctx context.Context, packDir, caseDir string, b Bounds, o Options) (*Summary, error) {
	j, err := newJob(ctx, packDir, caseDir, o)
	if err != nil {
		return nil, err
	}
	return j.write(b)
}

func (j *job) write(b Bounds) (*Summary, error) {
	b, err := parseBounds(b.String()) // so that those which are stored are those which are used
	if err != nil {
		return nil, err
	}
	if j.Engine.Backend == nil {
		return nil, errors.New("packing needs an engine with a backend")
	}
	const leastBytes = 48 << 20 // which the coders take for the smallest file
	if err := headroom.Check(leastBytes); err != nil {
		return nil, err
	}
	whole, err := j.listTop()
	if err != nil {
		return nil, err
	}
	shares := j.Rank.shares(whole.subdomains)
	lists, err := j.listShares(shares)
	if err != nil {
		return nil, err
	}
	if err := j.openForWriting(b, whole.subdomains); err != nil {
		return nil, err
	}
	j.tally.worked = map[string]bool{}
	j.blobs.limit = j.meshes.limit // for the fields from which new times are predicted
	signs := j.unfinishedTimes(shares, lists)
	j.tally.fail(j.updateIndex(j.out, top, j.completeTop))
	j.each("packing", whole.subdomains, func(s share) (*plan, error) { return j.planPacking(s, lists[s.folder], signs) })
	for name := range signs {
		j.tally.fail(j.checkWriter(shares, name))
	}
	for _, field := range slices.Sorted(maps.Keys(b.Fields)) {
		if j.Rank.Alone() && len(j.tally.faults) == 0 && !j.tally.hasField(field) {
			j.warnf("--field %s: the case has no field of that name", field)
		}
	}
	return j.result()
}

// listShares lists the rank's subdomains, and fails if none has a time in the range.
func (j *job) listShares(shares []share) (map[string]contents, error) {
	lists := map[string]contents{}
	anyTime := j.Times.isAll()
	for _, s := range shares {
		l, err := j.listCase(s.folder)
		if err != nil {
			return nil, err
		}
		lists[s.folder] = l
		anyTime = anyTime || slices.ContainsFunc(l.times, j.Times.admits)
	}
	if !anyTime {
		return nil, fmt.Errorf("%s has no time in the range %s", j.caseDir, j.Times.text)
	}
	return lists, nil
}

// openForWriting opens the output, and settles what its top index is to say.
func (j *job) openForWriting(b Bounds, subdomains []string) (err error) {
	if err := checkApart(j.dir, j.caseDir); err != nil {
		return err
	}
	// Another rank writes the index first, so listing before looking for it is no race.
	children, _ := os.ReadDir(j.dir)
	foreign := slices.ContainsFunc(children, func(child os.DirEntry) bool {
		return !strings.HasPrefix(child.Name(), workspace.Prefix) && child.Name() != "lost+found"
	})
	switch {
	case Is(j.dir):
		if err := j.readTop(); err != nil && !errors.Is(err, errDamage) {
			return err
		}
	case foreign:
		return fmt.Errorf("%s is neither empty nor a pack", j.dir)
	}
	if j.top.Bounds != nil {
		old := *j.top.Bounds
		if j.top.Version == 1 {
			old.LocalError = b.LocalError // which it knew nothing of
		}
		if old.String() != b.String() {
			return fmt.Errorf("%s was begun with other bounds (%v); give those, or choose a new folder", j.dir, old)
		}
	}
	j.top = index{Version: version, Bounds: &b, Subdomains: unionOfNumbered(j.top.Subdomains, subdomains)}
	j.out, err = workspace.Open(j.dir)
	return err
}

// completeTop gives an index what only the top one has.
func (s *store) completeTop(x *index) {
	x.Bounds, x.Subdomains = s.top.Bounds, unionOfNumbered(x.Subdomains, s.top.Subdomains)
}

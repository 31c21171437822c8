package pack

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/morsel/morsel/openfoam"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A Summary adds up what a process has dealt with.
type Summary struct {
	Version    int      `json:"version"`
	Bounds     Bounds   `json:"bounds"`
	Subdomains int      `json:"subdomains"`
	Times      []string `json:"times"`
	Pieces     int      `json:"pieces"`
	Skipped    int      `json:"skipped"` // of those, since they were done already

	// CaseBytes counts the files of the case, and PackBytes the pieces with their tables and parity.
	CaseBytes int64 `json:"case_bytes"`
	PackBytes int64 `json:"pack_bytes"`

	Fields []Row `json:"fields"`
	Mesh   Row   `json:"mesh"`
	Other  Row   `json:"other"`

	// Revisions has, by path, the revisions of each file that has changed, oldest first.
	Revisions map[string][]Revision `json:"revisions,omitempty"`

	// Waiting has the time folders that were still being written, and so were left out.
	Waiting []string `json:"waiting,omitempty"`

	// Mended has the files of the pack that were damaged and are now whole.
	Mended []string `json:"mended,omitempty"`

	// Faults says what is missing, damaged or out of bounds.
	Faults []string `json:"faults"`
}

// A Row adds up one field, or another kind of file.
type Row struct {
	Name      string  `json:"name"`
	Files     int     `json:"files"`
	CaseBytes int64   `json:"case_bytes"`
	PackBytes int64   `json:"pack_bytes"`
	MaxError  float64 `json:"max_error"`

	// Bound is the one that was asked for, if any of the files is coded.
	Bound string `json:"bound,omitempty"`

	// Promises has the largest share of each allowance that was used, rounded up to a thousandth.
	Promises map[openfoam.Promise]float64 `json:"promises,omitempty"`
}

// A Revision is one state of a file that has changed.
type Revision struct {
	Number  int   `json:"number"` // for [Options.Revision]
	Size    int64 `json:"size"`
	Current bool  `json:"current"`
}

// A tally gathers a summary. It is safe for concurrent use.
type tally struct {
	mu sync.Mutex
	Summary
	faults  map[string]*fault // by the text of the cause
	fields  map[string]*Row
	pieces  map[string]int64 // their sizes, by file
	worked  map[string]bool  // the files of those that were not done already, if the job writes
	folders map[string]bool
	times   map[string]int // the number of subdomains that have each
}

func newTally() *tally {
	return &tally{
		Summary: Summary{Mesh: Row{Name: "mesh"}, Other: Row{Name: "other files"}, Revisions: map[string][]Revision{}},
		faults:  map[string]*fault{}, fields: map[string]*Row{}, pieces: map[string]int64{}, folders: map[string]bool{}, times: map[string]int{},
	}
}

// A fault is a cause, and the paths that it costs. So one damaged piece is one fault.
type fault struct {
	cause error
	paths []string
}

// fail notes an error, unless it is nil, and the paths of the case that it costs.
func (t *tally) fail(err error, paths ...string) {
	if err == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	text := err.Error()
	if t.faults[text] == nil {
		t.faults[text] = &fault{cause: err}
	}
	t.faults[text].paths = append(t.faults[text].paths, paths...)
}

// errors returns the faults in a fixed order.
func (t *tally) errors() []error {
	var all []error
	for _, text := range slices.Sorted(maps.Keys(t.faults)) {
		err, paths := t.faults[text].cause, unionOfTimes(t.faults[text].paths)
		if len(paths) > 0 && errors.Is(err, errDamage) {
			err = fmt.Errorf("%w; that costs %s", err, strings.Join(paths, ", "))
		}
		all = append(all, err)
	}
	return all
}

// note appends to one of the summary's lists.
func (t *tally) note(list *[]string, name string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	*list = append(*list, name)
}

// work notes that a piece was not done already.
func (t *tally) work(file string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.worked[file] = true
}

// add counts some entries of a catalog, and the pieces of all their revisions.
func (t *tally) add(c *catalog, entries []*entry) {
	t.mu.Lock()
	defer t.mu.Unlock()
	subdomains := 0
	if c.folder != top {
		t.folders[c.folder], subdomains = true, 1
	}
	for _, e := range entries {
		t.addHistory(c, e.Path)
		if isAmong(e.Path, c.times) && c.Times.admits(e.Path) {
			t.times[e.Path] += subdomains
		}
		if !e.IsFile() {
			continue
		}
		r := t.row(e)
		r.Files++
		r.CaseBytes += e.Size
		t.CaseBytes += e.Size
		parts, _ := c.runs(e) // a fault shows when the file is read
		for _, p := range parts {
			r.PackBytes += p.storedBytes()
		}
		if e.Is(table.Coded) {
			r.Bound = e.piece.bounds.limits(r.Name).MaxError.String()
			for _, report := range e.piece.reports {
				if report.Name == r.Name {
					r.merge(report)
				}
			}
		}
	}
}

func (t *tally) addHistory(c *catalog, name string) {
	var revisions []Revision
	for _, e := range c.history[name] {
		t.pieces[e.piece.file] = e.piece.size
		if n := len(revisions); n > 0 && revisions[n-1].Number == e.Revision+1 {
			revisions = revisions[:n-1]
		}
		revisions = append(revisions, Revision{e.Revision + 1, e.Size, e.Revision == c.current(name).Revision})
	}
	if len(revisions) > 1 {
		t.Revisions[path.Join(c.folder, name)] = revisions
	}
}

// storedBytes returns the length of a part's blob, or for a bundle its share by size.
func (p part) storedBytes() int64 {
	if p.mesh != nil || p.old != nil {
		return p.Length
	}
	return int64(float64(p.Length) * float64(p.members[p.member].Size) / float64(max(p.memberBytes, 1)))
}

func (t *tally) row(e *entry) *Row {
	switch {
	case isOfMesh(e.Path):
		return &t.Mesh
	case !e.Is(table.Field | table.Coded):
		return &t.Other
	}
	name := fieldName(e.Path)
	if t.fields[name] == nil {
		t.fields[name] = &Row{Name: name}
	}
	return t.fields[name]
}

func (r *Row) merge(report table.Report) {
	r.MaxError = max(r.MaxError, report.MaxError)
	for _, use := range report.Used {
		if r.Promises == nil {
			r.Promises = map[openfoam.Promise]float64{}
		}
		promise := openfoam.Promise(use.Promise)
		r.Promises[promise] = max(r.Promises[promise], float64(use.Thousandths)/1000)
	}
}

// storedReport returns a field's report as a table holds it.
func storedReport(name string, r openfoam.Report) table.Report {
	stored := table.Report{Name: name, MaxError: r.MaxError}
	for _, promise := range slices.Sorted(maps.Keys(r.Used)) {
		stored.Used = append(stored.Used, table.Use{Promise: uint8(promise), Thousandths: int(math.Ceil(1000 * min(r.Used[promise], 1e6)))})
	}
	return stored
}

// measured adds what was measured afresh to a field's row.
func (t *tally) measured(e *entry, r openfoam.Report) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.row(e).merge(storedReport("", r))
}

func (t *tally) hasField(name string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(t.fields)), func(field string) bool { return isNamed(field, name) })
}

func (t *tally) warnOfPartialTimes(warnf func(string, ...any)) {
	most := 0
	for _, count := range t.times {
		most = max(most, count)
	}
	partial := filter(slices.Collect(maps.Keys(t.times)), func(time string) bool { return 0 < t.times[time] && t.times[time] < most })
	if len(partial) > 0 {
		warnf("only some of the subdomains have the times %s", strings.Join(unionOfTimes(partial), ", "))
	}
}

func (t *tally) summary(x index) *Summary {
	s := t.Summary
	s.Version, s.Bounds, s.Subdomains, s.Pieces = x.Version, *x.Bounds, len(t.folders), len(t.pieces)
	s.Times, s.Fields, s.Faults = append([]string{}, unionOfTimes(slices.Collect(maps.Keys(t.times)))...), []Row{}, []string{}
	for file, size := range t.pieces {
		s.PackBytes += size
		if t.worked != nil && !t.worked[file] {
			s.Skipped++
		}
	}
	for _, name := range slices.Sorted(maps.Keys(t.fields)) {
		s.Fields = append(s.Fields, *t.fields[name])
	}
	for _, err := range t.errors() {
		s.Faults = append(s.Faults, err.Error())
	}
	slices.Sort(s.Waiting)
	slices.Sort(s.Mended)
	return &s
}

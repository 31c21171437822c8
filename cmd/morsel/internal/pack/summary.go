package pack

import (
	"cmp"
	"context"
	"slices"
	"sync"
)

// A Summary adds up the pieces that a job has dealt with.
type Summary struct {
	Version    int      `json:"version"`
	Bounds     Bounds   `json:"bounds"`
	Subdomains int      `json:"subdomains"`
	Times      []string `json:"times"`
	Pieces     int      `json:"pieces"`
	Skipped    int      `json:"skipped"` // of those, since they were done already

	// CaseBytes counts the files of the case, and PackBytes the pieces with their tables.
	CaseBytes int64 `json:"case_bytes"`
	PackBytes int64 `json:"pack_bytes"`

	Fields []Row `json:"fields"`
	Mesh   Row   `json:"mesh"`
	Other  Row   `json:"other"`

	// Faults says what is missing, damaged or out of bounds.
	Faults []string `json:"faults"`

	mu      sync.Mutex
	folders map[string]bool
	times   map[string]bool
}

// A Row adds up one field, or another kind of file.
type Row struct {
	Name      string  `json:"name"`
	Files     int     `json:"files"`
	CaseBytes int64   `json:"case_bytes"`
	PackBytes int64   `json:"pack_bytes"`
	MaxError  float64 `json:"max_error"`
}

// A tally is what became of one piece.
type tally struct {
	entries []entry
	size    int64
	skipped bool
}

func (s *Summary) add(t task, result tally) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.Pieces++
	s.PackBytes += result.size
	if result.skipped {
		s.Skipped++
	}
	if t.folder != top {
		s.folders[t.folder] = true
	}
	if isTime(t.piece) {
		s.times[t.piece] = true
	}
	for _, e := range result.entries {
		if !e.isFile() {
			continue
		}
		r := s.row(&e)
		r.Files++
		r.CaseBytes += e.Original.Size
		r.PackBytes += e.Stored.Size
		if e.Coding != nil {
			r.MaxError = max(r.MaxError, e.Coding.Error)
		}
		s.CaseBytes += e.Original.Size
	}
}

func newSummary() *Summary {
	return &Summary{
		Version: version, Times: []string{}, Fields: []Row{}, Faults: []string{},
		Mesh: Row{Name: "mesh"}, Other: Row{Name: "other files"},
		folders: map[string]bool{}, times: map[string]bool{},
	}
}

func (s *Summary) row(e *entry) *Row {
	switch {
	case e.isOfMesh():
		return &s.Mesh
	case !e.IsField:
		return &s.Other
	}
	field := fieldName(e.Path)
	i, ok := slices.BinarySearchFunc(s.Fields, field, func(r Row, name string) int { return cmp.Compare(r.Name, name) })
	if !ok {
		s.Fields = slices.Insert(s.Fields, i, Row{Name: field})
	}
	return &s.Fields[i]
}

// describe completes a summary once all pieces are in.
func (s *Summary) describe(bounds Bounds, faults ...error) {
	s.Bounds, s.Subdomains = bounds, len(s.folders)
	for time := range s.times {
		s.Times = append(s.Times, time)
	}
	s.Times = sortPieces(s.Times)
	for _, err := range faults {
		s.Faults = append(s.Faults, err.Error())
	}
	s.Faults = slices.Compact(s.Faults)
}

// Describe sums up the pack from the tables of its pieces, without decoding them.
func (j *Job) Describe(ctx context.Context) (*Summary, error) {
	whole, err := j.readIndex(top)
	if err != nil {
		return nil, err
	}
	tasks, indexFaults := j.packedTasks(whole)
	summary, faults := j.each(ctx, "reading", tasks, func(t task) (tally, error) {
		p, err := j.openPiece(t.id())
		if err != nil {
			return tally{}, err
		}
		defer p.Close()
		return tally{entries: p.Entries, size: p.size}, nil
	})
	summary.describe(whole.Bounds, slices.Concat(indexFaults, faults)...)
	return summary, ctx.Err()
}

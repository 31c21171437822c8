package main

import (
	"fmt"
	"maps"
	"slices"

	"github.com/morsel/morsel/openfoam/pack"
)

type packResult struct {
	*pack.Summary
	rank pack.Rank
}

func (r packResult) print(t *table) {
	pieces := plural(r.Pieces, "piece")
	if r.Skipped > 0 {
		pieces += fmt.Sprintf(", of which %d were done already", r.Skipped)
	}
	if r.rank.Alone() {
		r.printHead(t, pieces)
		r.printSizes(t)
		r.printPromises(t)
		r.printRevisions(t)
	} else {
		// A table from each of a thousand ranks would help nobody.
		t.row(fmt.Sprintf("rank %d of %d: %s; %d bytes in the case and %d in the pack", r.rank.Index, r.rank.Size, pieces, r.CaseBytes, r.PackBytes))
	}
	for _, file := range r.Mended {
		t.row("mended " + file)
	}
	for _, fault := range r.Faults {
		t.row("FAIL " + fault)
	}
}

func (r packResult) printHead(t *table, pieces string) {
	t.field("pack", "version %d, %s", r.Version, pieces)
	t.row("bounds", r.Bounds.String())
	if n := len(r.Times); n > 0 {
		t.field("times", "%d, from %s to %s", n, r.Times[0], r.Times[n-1])
	}
	if r.Subdomains > 0 {
		t.field("subdomains", "%d", r.Subdomains)
	}
	t.row()
}

func (r packResult) printSizes(t *table) {
	total := pack.Row{Name: "total", CaseBytes: r.CaseBytes, PackBytes: r.PackBytes}
	add := func(row pack.Row, largest string) {
		ratio := fmt.Sprintf("%.1f", share(float64(row.CaseBytes), float64(row.PackBytes)))
		t.row(row.Name, fmt.Sprint(row.Files), fmt.Sprint(row.CaseBytes), fmt.Sprint(row.PackBytes), ratio, largest)
		total.Files += row.Files
	}
	t.row("field", "files", "bytes before", "bytes after", "ratio", "largest error")
	for _, row := range append(r.Fields, r.Mesh, r.Other) {
		if row.Files > 0 {
			add(row, fmt.Sprintf("%.3g", row.MaxError))
		}
	}
	add(total, "")
}

func (r packResult) printPromises(t *table) {
	coded := slices.DeleteFunc(slices.Clone(r.Fields), func(row pack.Row) bool { return len(row.Promises) == 0 })
	if len(coded) > 0 {
		t.row()
		t.row("field", "bound", "promises")
	}
	for _, row := range coded {
		t.row(row.Name, row.Bound, promises(row.Promises).String())
	}
}

func (r packResult) printRevisions(t *table) {
	if len(r.Revisions) > 0 {
		t.row()
		t.row("changed file", "revision", "bytes", "")
	}
	for _, file := range slices.Sorted(maps.Keys(r.Revisions)) {
		for _, revision := range r.Revisions[file] {
			mark := ""
			if revision.Current {
				mark = "current"
			}
			t.row(file, fmt.Sprint(revision.Number), fmt.Sprint(revision.Size), mark)
		}
	}
}

// Package pack shrinks a whole OpenFOAM case into a folder of pieces, and gives
// it back. docs/pack.md describes the layout.
//
// A piece holds one time folder of one subdomain, or its constant folder, or all
// else that it has. Its bytes depend on nothing but those files, the mesh and the
// bounds. So any process can make any piece, and none needs to hear of another.
package pack

import (
	"context"
	"errors"
	"fmt"
	"path"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse"
)

// A Job is one process's work on a case and its pack.
type Job struct {
	Case, Pack string // folders
	Times      Range
	Rank       Rank

	// Engine gives the backend for packing, and takes progress and warnings.
	Engine morse.Engine
}

func (j *Job) warnf(format string, args ...any) {
	if j.Engine.Warn != nil {
		j.Engine.Warn(fmt.Sprintf(format, args...))
	}
}

// A task is a piece to work on.
type task struct {
	*subdomain
	piece string
}

// id returns the piece's name within the whole pack, such as processor2/0.5.
func (t task) id() string { return path.Join(t.folder, t.piece) }

const (
	// mostWorkers bounds the fields that are in memory at once.
	mostWorkers = 8

	// mostFaults bounds the errors that are spelled out.
	mostFaults = 20
)

// each does the tasks in order, several at a time. One that fails does not stop
// the rest. It returns the sum of what work reports, and all the errors.
func (j *Job) each(ctx context.Context, stage string, tasks []task, work func(task) (tally, error)) (*Summary, []error) {
	for _, t := range tasks {
		t.pending.Add(1)
	}
	summary := newSummary()
	faults := make([]error, len(tasks))
	var started, done atomic.Int64
	progress := func(n int64) {
		if j.Engine.Progress != nil {
			j.Engine.Progress(stage, int(n), len(tasks))
		}
	}
	progress(0)
	par.For(min(runtime.GOMAXPROCS(0), mostWorkers), 1, func(_, _ int) {
		for ctx.Err() == nil {
			i := int(started.Add(1) - 1)
			if i >= len(tasks) {
				return
			}
			result, err := work(tasks[i])
			if err == nil {
				summary.add(tasks[i], result)
			}
			faults[i] = err
			tasks[i].finish()
			progress(done.Add(1))
		}
	})
	if err := ctx.Err(); err != nil {
		return summary, []error{err}
	}
	return summary, slices.DeleteFunc(faults, func(err error) bool { return err == nil })
}

// join returns the faults as one error of a line each, without repeats.
func join(faults []error) error {
	var shown []error
	seen := map[string]bool{}
	for _, err := range faults {
		if !seen[err.Error()] && len(shown) < mostFaults {
			shown = append(shown, err)
		}
		seen[err.Error()] = true
	}
	if more := len(seen) - len(shown); more > 0 {
		shown = append(shown, fmt.Errorf("and %d more", more))
	}
	return errors.Join(shown...)
}

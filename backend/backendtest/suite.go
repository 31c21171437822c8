package backendtest

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/morsel/morsel/backend"
)

// A Result is the outcome of one check.
type Result struct {
	Name string

	// Err says how the backend broke the contract. It is nil unless the check failed.
	Err error

	// Skipped reports that the check is of an optional interface that the backend lacks.
	Skipped bool
}

// String returns the result as one line of a report.
func (r Result) String() string {
	switch {
	case r.Err != nil:
		return fmt.Sprintf("FAIL  %s: %v", r.Name, r.Err)
	case r.Skipped:
		return fmt.Sprintf("skip  %s: not offered", r.Name)
	}
	return "ok    " + r.Name
}

// A check returns an error that wraps errSkip if it does not apply.
type check struct {
	name string
	run  func(context.Context, backend.Backend) error
}

var errSkip = errors.New("not offered")

func checks() []check {
	return []check{
		{"name", checkName},
		{"read", checkRead},
		{"apply", checkApply},
		{"export", checkExport},
		{"eliminate", checkEliminate},
		{"batches", checkBatches},
		{"long lines", checkLongLines},
		{"block cells", checkBlocks},
		{"cancellation", checkCancellation},
		{"bad pivots", checkPivots},
		{"out of range", checkRanges},
		{"empty operators", checkEmpty},
		{"input unchanged", checkInput},
		{"concurrent operators", checkConcurrent},
		{"context", checkContext},
		{"Factorizer", checkFactorizer},
		{"Limiter", checkLimiter},
		{"Prefetcher", checkPrefetcher},
		{"Runner", checkRunner},
		{"Solver", checkSolver},
	}
}

// Run yields the result of each check on b as it finishes. A panic in the
// backend fails the check that caused it. Once ctx is done, the next check
// fails with the context's error and is the last.
func Run(ctx context.Context, b backend.Backend) iter.Seq[Result] {
	return func(yield func(Result) bool) {
		for _, c := range checks() {
			if err := ctx.Err(); err != nil {
				yield(Result{Name: c.name, Err: err})
				return
			}
			r := Result{Name: c.name, Err: guard(func() error { return c.run(ctx, b) })}
			if errors.Is(r.Err, errSkip) {
				r.Err, r.Skipped = nil, true
			}
			if !yield(r) {
				return
			}
		}
	}
}

// guard turns a panic into an error.
func guard(fn func() error) (err error) {
	defer func() {
		p := recover()
		if p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
	}()
	return fn()
}

// T is the part of *testing.T that [Test] needs.
type T interface {
	Context() context.Context
	Errorf(format string, args ...any)
	Helper()
}

// Test runs every check on b and reports each failure to t.
func Test(t T, b backend.Backend) {
	t.Helper()
	for r := range Run(t.Context(), b) {
		if r.Err != nil {
			t.Errorf("%s: %v", r.Name, r.Err)
		}
	}
}

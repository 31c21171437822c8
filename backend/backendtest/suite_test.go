package backendtest_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend/backendtest"
	"github.com/morsel/morsel/backend/csr"
)

func TestSoundBackendPassesEveryCheck(t *testing.T) {
	for r := range backendtest.Run(t.Context(), &fake{}) {
		if r.Err != nil || r.Skipped {
			t.Error(r)
		}
	}
}

func TestEveryCheckCanFail(t *testing.T) {
	caught := map[string][]string{
		"name":                 {"no name"},
		"read":                 {"stale lines", "repeated cell", "panic"},
		"apply":                {"adds to dst", "changes x"},
		"export":               {"stale export"},
		"eliminate":            {"wrong coface count", "wrong face count", "stale changes"},
		"batches":              {"first pair only"},
		"long lines":           {"short lines"},
		"block cells":          {"reversed blocks"},
		"cancellation":         {"drops small entries"},
		"bad pivots":           {"hides ErrPivot", "forgets earlier pairs"},
		"out of range":         {"accepts any cell", "accepts any length"},
		"empty operators":      {"refuses empty"},
		"input unchanged":      {"changes input", "reuses export"},
		"concurrent operators": {"one at a time"},
		"context":              {"hides cancellation"},
		"Factorizer":           {"rising values", "thin only", "wrong product"},
		"Limiter":              {"refuses small", "limit has a hole"},
		"Prefetcher":           {"overwrites hints"},
		"Runner":               {"ignores limit", "repeats a pair"},
		"Solver": {
			"ignores transpose", "first vector only", "changes b", "changes system", "single precision",
			"factor needs its context", "singular is fatal", "solves any length", "claims any kind",
		},
	}
	for sound := range backendtest.Run(t.Context(), &fake{}) {
		if len(caught[sound.Name]) == 0 {
			t.Errorf("no fault is aimed at the check %q", sound.Name)
		}
		for _, fault := range caught[sound.Name] {
			for r := range backendtest.Run(t.Context(), &fake{fault: fault}) {
				if r.Name == sound.Name {
					if !strings.HasPrefix(r.String(), "FAIL") {
						t.Errorf("the check %q missed the fault %q", r.Name, fault)
					}
					break
				}
			}
		}
	}
}

// recorder counts what Test reports.
type recorder struct {
	*testing.T
	failures []string
}

func (r *recorder) Errorf(format string, args ...any) {
	r.failures = append(r.failures, fmt.Sprintf(format, args...))
}

func TestTestReportsFailures(t *testing.T) {
	backendtest.Test(t, csr.Backend{})
	r := &recorder{T: t}
	backendtest.Test(r, &fake{fault: "no name"})
	if len(r.failures) != 1 || !strings.HasPrefix(r.failures[0], "name: ") {
		t.Errorf("failures are %q, want one of the name", r.failures)
	}
}

func TestRunStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	results := slices.Collect(backendtest.Run(ctx, csr.Backend{}))
	if len(results) != 1 || !errors.Is(results[0].Err, context.Canceled) {
		t.Errorf("results are %v, want one that is cancelled", results)
	}
}

func TestFewCalls(t *testing.T) {
	f := &fake{scalarsOnly: true}
	backendtest.Test(t, f)
	n := f.calls.Load()
	if n >= 1000 {
		t.Errorf("the suite makes %d calls", n)
	}
}

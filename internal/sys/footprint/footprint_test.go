package footprint_test

import (
	"runtime"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/footprint"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestComplexAgreesWithTheHeap(t *testing.T) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before := heap()
	c := trial.Must(generate.Torus(t.Context(), 50_000, generate.Options{}))
	held := heap() - before
	if got := float64(footprint.Complex(c)); got < 0.9*held || got > 1.1*held {
		t.Errorf("the model says %.0f bytes, and the heap %.0f", got, held)
	}
}

func TestMaxEntriesInvertsJob(t *testing.T) {
	withEntries := func(n int) *backend.Job {
		m := spmat.Zero(100, 50)
		m.Index = make([]int32, n)
		return &backend.Job{Matrix: m, Signal: make([]float64, 100), MaxBytes: 100_000}
	}
	for _, start := range []int{0, 150, 400} {
		job := withEntries(start)
		most := footprint.MaxEntries(job)
		if footprint.Job(withEntries(most)) > job.MaxBytes || footprint.Job(withEntries(most+1)) <= job.MaxBytes {
			t.Errorf("from %d entries, %d are not the most that fit", start, most)
		}
	}
}

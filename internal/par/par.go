// Package par spreads loops over the available cores.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls fn on consecutive ranges of at most grain indices that cover
// [0, n), from several goroutines. The ranges depend on n and grain alone, so
// sums that are kept by range come out the same at any thread count.
func For(n, grain int, fn func(from, to int)) {
	chunks := (n + grain - 1) / grain
	var next atomic.Int64
	work := func() {
		for c := int(next.Add(1)) - 1; c < chunks; c = int(next.Add(1)) - 1 {
			fn(c*grain, min(n, (c+1)*grain))
		}
	}
	var wg sync.WaitGroup
	for range min(chunks, runtime.GOMAXPROCS(0)) - 1 {
		wg.Go(work)
	}
	work()
	wg.Wait()
}

// Do runs the functions side by side and waits for all of them.
func Do(fns ...func()) {
	For(len(fns), 1, func(i, _ int) { fns[i]() })
}

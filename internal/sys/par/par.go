// Package par spreads loops over the available cores.
package par

import (
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls fn on consecutive ranges of at most grain indices that cover
// [0, n), from several goroutines. The ranges depend on n and grain alone, so
// sums that are kept by range come out the same at any thread count. A panic
// in fn reaches the caller, who can recover it.
func For(n, grain int, fn func(from, to int)) {
	chunks := (n + grain - 1) / grain
	var next atomic.Int64
	work := func() {
		for c := int(next.Add(1)) - 1; c < chunks; c = int(next.Add(1)) - 1 {
			fn(c*grain, min(n, (c+1)*grain))
		}
	}
	workers := min(chunks, runtime.GOMAXPROCS(0))
	if workers <= 1 {
		work()
		return
	}
	var wg sync.WaitGroup
	var failure atomic.Pointer[error]
	guarded := func() {
		defer func() {
			r := recover()
			if r != nil {
				failure.CompareAndSwap(nil, new(fmt.Errorf("%v", r)))
			}
		}()
		work()
	}
	for range workers - 1 {
		wg.Go(guarded)
	}
	guarded()
	wg.Wait()
	if err := failure.Load(); err != nil {
		panic(*err)
	}
}

// Do runs the functions side by side and waits for all of them.
func Do(fns ...func()) {
	For(len(fns), 1, func(i, _ int) { fns[i]() })
}

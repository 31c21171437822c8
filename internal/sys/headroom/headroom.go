// Package headroom tells how much more memory the process may take. The Go
// runtime cannot recover from a failed allocation, so large ones ask first.
package headroom

import (
	"errors"
	"fmt"
	"math"
	"runtime"
)

// ErrMemory is wrapped by every refusal.
var ErrMemory = errors.New("not enough memory")

const (
	// small is the size below which asking would cost more than allocating.
	small = 8 << 20

	// plenty is the room above which garbage makes no difference.
	plenty = 2 << 30

	// arena is the step in which the runtime takes address space.
	arena = 64 << 20
)

// Bytes returns how many more bytes the process may take before it reaches a
// resource limit, that of its container or the machine's memory and swap. It is
// [math.MaxInt64] where none of them is known. It collects garbage if room is short.
func Bytes() int64 {
	room := unclaimed()
	if room > plenty {
		return room
	}
	return collected()
}

// Check returns an error unless the process may take that many more bytes.
func Check(bytes int64) error {
	if bytes < small || bytes+arena <= unclaimed() {
		return nil
	}
	room := collected() - arena
	if bytes > room {
		return fmt.Errorf("%w: it needs about %d MiB more, and %d MiB are left", ErrMemory, bytes>>20, max(room, 0)>>20)
	}
	return nil
}

// collected adds what the heap has mapped and no longer uses. Only half of it
// counts, since it lies in pieces.
func collected() int64 {
	var heap runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&heap)
	return min(unclaimed(), math.MaxInt64-int64(heap.HeapIdle)) + int64(heap.HeapIdle/2)
}

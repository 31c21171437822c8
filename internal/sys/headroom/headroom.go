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

// A Share is the number of processes that have the same container or machine, and
// so may each take that part of its memory. Up to 1 it stands for a process alone.
type Share int

// Bytes returns how many more bytes the process may take before it reaches a
// resource limit, that of its container or the machine's memory and swap. It is
// [math.MaxInt64] where none of them is known. It collects garbage if room is short.
func Bytes() int64 { return Share(1).Bytes() }

// Check returns an error unless the process may take that many more bytes.
func Check(bytes int64) error { return Share(1).Check(bytes) }

// Bytes is the function [Bytes] for one of s processes.
func (s Share) Bytes() int64 {
	room := s.unclaimed()
	if room > plenty {
		return room
	}
	return s.collected()
}

// Check is the function [Check] for one of s processes.
func (s Share) Check(bytes int64) error {
	if bytes < small || bytes+arena <= s.unclaimed() {
		return nil
	}
	room := s.collected() - arena
	if bytes > room {
		return fmt.Errorf("%w: it needs about %d MiB more, and %d MiB are left", ErrMemory, bytes>>20, max(room, 0)>>20)
	}
	return nil
}

// collected adds what the heap has mapped and no longer uses. Only half of it
// counts, since it lies in pieces.
func (s Share) collected() int64 {
	var heap runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&heap)
	return min(s.unclaimed(), math.MaxInt64-int64(heap.HeapIdle)) + int64(heap.HeapIdle/2)
}

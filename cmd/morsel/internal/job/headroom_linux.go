package job

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"syscall"
)

// Headroom returns how many more bytes the process may take before it reaches a
// resource limit or that of its container, or [math.MaxInt64] if there is none.
func Headroom() int64 {
	var size, resident, data, unused int64 // in pages
	statm, _ := os.ReadFile("/proc/self/statm")
	if _, err := fmt.Sscan(string(statm), &size, &resident, &unused, &unused, &unused, &data); err != nil {
		return math.MaxInt64
	}
	room, page := int64(math.MaxInt64), int64(os.Getpagesize())
	for resource, used := range map[int]int64{syscall.RLIMIT_AS: size, syscall.RLIMIT_DATA: data} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			room = min(room, int64(limit.Cur)-used*page)
		}
	}
	var limit int64
	group, _ := os.ReadFile("/sys/fs/cgroup/memory.max")
	if _, err := fmt.Sscan(string(group), &limit); err == nil {
		room = min(room, limit-resident*page)
	}
	if room == math.MaxInt64 {
		return room
	}
	// What the heap has mapped and does not use is counted above, but is free.
	var heap runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&heap)
	return room + int64(heap.HeapIdle)
}

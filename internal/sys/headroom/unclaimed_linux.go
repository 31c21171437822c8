package headroom

import (
	"fmt"
	"math"
	"os"
	"syscall"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// unclaimed returns the distance to the nearest limit.
func (s Share) unclaimed() int64 {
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
	processes := int64(max(s, 1))
	// The least limit of the process's control group and its ancestors, in v1 or v2.
	limit, err := memlimit.FromCgroup()
	if err == nil && limit < math.MaxInt64 {
		room = min(room, int64(limit)/processes-resident*page)
	}
	var machine syscall.Sysinfo_t
	if syscall.Sysinfo(&machine) == nil {
		room = min(room, (int64(machine.Totalram)+int64(machine.Totalswap))*int64(machine.Unit)/processes-resident*page)
	}
	return room
}

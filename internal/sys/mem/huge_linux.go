package mem

import (
	"syscall"
	"unsafe"
)

// adviseHuge asks for huge pages wherever the given bytes lie. The kernel uses one
// only if the advice covers all of it, so the range is rounded outwards, over other
// parts of the heap. It is a hint, which changes no content and may be refused.
func adviseHuge(start unsafe.Pointer, size uintptr) {
	const hugePage = 2 << 20 // on common hardware
	before := uintptr(start) % hugePage
	length := (before + size + hugePage - 1) / hugePage * hugePage
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, uintptr(start)-before, length, syscall.MADV_HUGEPAGE)
}

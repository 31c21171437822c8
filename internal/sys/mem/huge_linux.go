package mem

import (
	"os"
	"syscall"
	"unsafe"
)

func adviseHuge(b []byte) {
	skip := -uintptr(unsafe.Pointer(&b[0])) % uintptr(os.Getpagesize())
	_ = syscall.Madvise(b[skip:], syscall.MADV_HUGEPAGE) // a hint that the kernel may refuse
}

//go:build !noasm

package mem

import "unsafe"

//go:noescape
func prefetch(base unsafe.Pointer, size uintptr, index []int32)

//go:build !amd64 || noasm

package mem

import "unsafe"

func prefetch(unsafe.Pointer, uintptr, []int32) {}

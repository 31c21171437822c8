//go:build cgo

package main

// Linked with cgo, the program has threads of glibc, which reserves 64 MiB of
// address space for each one's allocations. Under ulimit -v, starting a thread
// then fails. Hardly any C code runs here, so one arena serves them all.

/*
#include <malloc.h>

__attribute__((constructor)) static void share_arena(void) {
#ifdef M_ARENA_MAX
	mallopt(M_ARENA_MAX, 1);
#endif
}
*/
import "C"

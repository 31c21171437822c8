//go:build cgo

package main

// The command needs no cgo, and is best built without. Where cgo is enabled,
// though, package net links glibc, which reserves 64 MiB of address space for
// each thread's allocations. Under ulimit -v, starting a thread then fails.
// Only a constructor runs before the first threads and can ask for one arena.

/*
#include <malloc.h>

__attribute__((constructor)) static void share_arena(void) {
#ifdef M_ARENA_MAX
	mallopt(M_ARENA_MAX, 1);
#endif
}
*/
import "C"

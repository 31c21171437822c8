// Morsel compresses signals on meshes, networks, images and cellular sheaves,
// and keeps a chosen part of their Hodge decomposition exactly.
//
// Run "morsel help" for the commands. The page docs/commands.md describes their
// flags, their JSON and their exit codes.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	_ "github.com/morsel/morsel/backend/block"
	_ "github.com/morsel/morsel/backend/csr"
	_ "github.com/morsel/morsel/backend/dense"
)

const (
	// gcPercent is low because the heap is a few large arrays without pointers.
	// Collecting them costs next to nothing, and sets the peak of memory.
	gcPercent = 15

	// firstCollection is the size in bytes below which garbage is not worth collecting.
	firstCollection = 128 << 20

	// grace is how long interrupted work has to notice, before the program ends without it.
	grace = time.Second
)

func main() {
	if os.Getenv("GOGC") == "" {
		tuneCollector()
	}
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	a := newApp(os.Stdin, os.Stdout, os.Stderr)
	context.AfterFunc(ctx, func() {
		time.Sleep(grace)
		stop() // a further signal ends even a write that is stuck
		a.writing.Lock()
		a.console.Say(interrupted)
		os.Exit(exitFailure)
	})
	os.Exit(a.run(ctx, os.Args[1:]))
}

// tuneCollector puts off the first collection, unless GOMEMLIMIT is set, and
// collects at gcPercent from then on.
func tuneCollector() {
	if os.Getenv("GOMEMLIMIT") != "" {
		debug.SetGCPercent(gcPercent)
		return
	}
	debug.SetGCPercent(-1)
	unlimited := debug.SetMemoryLimit(firstCollection)
	runtime.AddCleanup(new(*byte), func(limit int64) {
		debug.SetGCPercent(gcPercent)
		debug.SetMemoryLimit(limit)
	}, unlimited)
}

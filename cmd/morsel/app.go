package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/spf13/pflag"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/console"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/cmd/morsel/internal/output"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/plugins"
)

// An app is one run of the program. It holds the flags that commands share.
type app struct {
	stdout, stderr io.Writer
	stdoutTaken    bool // by a file, so that the result goes to stderr
	console        *console.Console

	started bool           // whether the command line was accepted
	flags   *pflag.FlagSet // of the command that runs

	source      *input.Source
	backendName string
	host        plugins.Host
	engine      morse.Engine
	stops       []func() // of the plugins that run

	maxLoss float64
	json    bool
	out     string
	files   output.Set
	writing sync.Mutex // held while there are temporary files
}

func newApp(stdin io.Reader, stdout, stderr io.Writer) *app {
	c := console.New(stderr)
	return &app{
		stdout: stdout, stderr: stderr, console: c,
		source: input.New(stdin, c.Warn),
		engine: morse.Engine{Progress: c.Progress, Warn: c.Warn},
		files:  output.Set{Stdout: stdout},
	}
}

func (a *app) close() {
	for _, stop := range a.stops {
		stop()
	}
	a.console.Close()
}

// given returns the first of the flags that the user gave, or nothing.
func (a *app) given(flags ...string) string {
	i := slices.IndexFunc(flags, a.flags.Changed)
	if i >= 0 {
		return flags[i]
	}
	return ""
}

// reads names the complex and the other inputs that the shared flags do not,
// some of which may be empty.
func (a *app) reads(path string, others ...string) error {
	a.source.Open(path)
	piped := false
	for _, path := range append(a.source.Paths(a.flags.Lookup("signal") != nil), others...) {
		info, err := os.Stat(path)
		if path == "-" {
			if piped {
				return usagef("only one input can be standard input")
			}
			piped, err = true, os.ErrInvalid
			if f, ok := a.source.Options.Stdin.(*os.File); ok {
				info, err = f.Stat()
			}
		}
		if err == nil {
			a.files.Protect(info)
		}
	}
	return nil
}

// writes names the files that the command will write, some of which may be
// empty. It must follow reads.
func (a *app) writes(paths ...string) error {
	i := slices.IndexFunc(paths, output.IsStdout)
	if i >= 0 {
		if a.json || slices.ContainsFunc(paths[i+1:], output.IsStdout) {
			return usagef("only one of the outputs and --json can go to standard output")
		}
		a.stdoutTaken = true
	}
	return a.files.Check(paths...)
}

// writesSignals is writes for files that hold signals.
func (a *app) writesSignals(paths ...string) error {
	for _, path := range paths {
		if err := output.CheckSignalPath(path); err != nil {
			return usageError{err}
		}
	}
	return a.writes(paths...)
}

// open returns the backend that spec names, which lasts until the app is closed.
func (a *app) open(ctx context.Context, spec string) (backend.Backend, error) {
	b, stop, err := a.host.Open(ctx, spec)
	if errors.Is(err, backend.ErrUnknown) {
		err = fmt.Errorf("%w%s", err, suggest(spec, a.host.Names()))
	}
	if err == nil {
		a.stops = append(a.stops, stop)
	}
	return b, err
}

// useBackend gives the engine the backend that the user chose, or else the one
// given, if any. It does nothing once the engine has a backend.
func (a *app) useBackend(ctx context.Context, otherwise string) (err error) {
	if a.backendName != "" {
		otherwise = a.backendName
	}
	if a.engine.Backend == nil && otherwise != "" {
		a.engine.Backend, err = a.open(ctx, otherwise)
	}
	return err
}

// load reads the complex and readies the engine for it.
func (a *app) load(ctx context.Context) (*format.File, error) {
	if err := a.useBackend(ctx, ""); err != nil {
		return nil, err
	}
	a.console.Stage("reading the complex")
	f, err := a.source.ReadComplex(ctx)
	if err != nil {
		return nil, err
	}
	// Under a cap on memory, a strategy that fills in should stop before the runtime does.
	room := headroom.Bytes() / 2
	if a.engine.MaxBytes == 0 && room < morse.DefaultMaxBytes {
		a.engine.MaxBytes = max(room, 1)
	}
	if a.source.IsSheaf(f) {
		return f, a.useBackend(ctx, "block")
	}
	return f, a.useBackend(ctx, "csr")
}

// followMatching takes the kind of signal from the archive that gives the pairs,
// if there is one, unless a flag tells the kind.
func (a *app) followMatching(m *input.Matching) error {
	if m == nil || m.Archive == nil || a.given("cochain", "geometric", "vector-field") != "" {
		return nil
	}
	return a.source.Follow(m.Archive.Header())
}

// loadProblem is load, followed by the signal. The matching may be nil.
func (a *app) loadProblem(ctx context.Context, m *input.Matching) (*input.Problem, error) {
	if err := a.followMatching(m); err != nil {
		return nil, err
	}
	f, err := a.load(ctx)
	if err != nil {
		return nil, err
	}
	if f.Array != nil {
		return &input.Problem{Array: f.Array}, nil
	}
	a.console.Stage("reading the signal")
	return a.source.ReadProblem(ctx, f)
}

// finish writes the files that the command has added, and then prints its result.
func (a *app) finish(ctx context.Context, r result) error {
	w, stage := a.stdout, "writing"
	if a.stdoutTaken {
		w, stage = a.stderr, ""
	}
	a.console.Stage(stage)
	a.writing.Lock()
	defer a.writing.Unlock()
	if err := a.files.Write(ctx); err != nil {
		return err
	}
	a.console.Stage("")
	return printResult(w, r, a.json)
}

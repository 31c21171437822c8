package plugins

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/plugins/internal/pb"
)

// DefaultTimeout is the timeout of a [Host] that sets none.
const DefaultTimeout = 5 * time.Second

// A Host finds and starts plugins. Its zero value is ready to use.
type Host struct {
	// Timeout is how long a plugin may neither answer nor compute before it
	// counts as hung. One that computes is given three times as long, and on
	// top of that what the worst case of the call takes on a slow machine.
	Timeout time.Duration
}

// Open returns the backend that spec selects, and a function that the caller
// must call once done with it. The context governs only a plugin's start.
//
// A spec NAME selects the backend registered under that name, or else the
// first program morsel-backend-NAME beside the running one, in the folders of
// MORSEL_PLUGIN_PATH or in those of PATH. Relative folders are ignored. If
// there is none, the error wraps [backend.ErrUnknown] and lists what there is.
// A spec plugin:PATH selects the program in that file. Either may end in
// @sha256:HEX to refuse a program with another checksum.
func (h Host) Open(ctx context.Context, spec string) (b backend.Backend, stop func(), err error) {
	spec, pin, err := cutPin(spec)
	if err != nil {
		return nil, nil, err
	}
	b, err = backend.Lookup(spec)
	if err == nil {
		if pin != "" {
			return nil, nil, fmt.Errorf("backend %q is built in and has no checksum", spec)
		}
		return b, func() {}, nil
	}
	name, path, err := locate(spec)
	if err != nil {
		return nil, nil, err
	}
	c, err := h.start(ctx, name, path, pin)
	if err != nil {
		return nil, nil, err
	}
	return c, func() { c.Close() }, nil
}

// Names returns the names that [Host.Open] knows, in the order of the search.
// It starts no plugin.
func (Host) Names() []string { return namesOf(available()) }

// Info describes a backend that can be selected by name.
type Info struct {
	Name string

	// Origin is "built in", "beside the program", "MORSEL_PLUGIN_PATH" or "PATH".
	Origin string

	// Path is the plugin's file. It is empty for a backend that is built in.
	Path string

	// Capabilities names the optional interfaces that the backend offers:
	// "blocks" for [backend.Blocker], "jobs" for [backend.Runner],
	// "factorizations" for [backend.Factorizer], "limit" for [backend.Limiter]
	// and "solves" for [backend.Solver].
	Capabilities []string

	// Err tells why a plugin could not be started.
	Err error
}

// List describes every backend that [Host.Open] selects by name, in the order
// of the search. It starts each plugin to learn its capabilities.
func (h Host) List(ctx context.Context) []Info {
	list := available()
	var wg sync.WaitGroup
	for i := range list {
		info := &list[i]
		b, err := backend.Lookup(info.Name)
		if err == nil {
			info.Capabilities = capabilitiesOf(b).names()
			continue
		}
		wg.Go(func() {
			c, err := h.start(ctx, info.Name, info.Path, "")
			if err != nil {
				info.Err = err
				return
			}
			info.Capabilities = c.offers.names()
			c.Close()
		})
	}
	wg.Wait()
	return list
}

// capabilities is a set of optional parts of the protocol.
type capabilities map[pb.Capability]bool

const (
	canBlock     = pb.Capability_CAPABILITY_BLOCKS
	canRun       = pb.Capability_CAPABILITY_JOBS
	canFactorize = pb.Capability_CAPABILITY_FACTORIZATIONS
	hasLimit     = pb.Capability_CAPABILITY_LIMIT
	canSolve     = pb.Capability_CAPABILITY_SOLVES
)

func capabilitiesOf(b backend.Backend) capabilities {
	c := make(capabilities)
	_, c[canBlock] = b.(backend.Blocker)
	_, c[canRun] = b.(backend.Runner)
	_, c[canFactorize] = b.(backend.Factorizer)
	_, c[hasLimit] = b.(backend.Limiter)
	c[canSolve] = len(systemsOf(b)) > 0
	return c
}

// systemsOf returns the kinds of system that b solves. The protocol numbers
// them as package backend does.
func systemsOf(b backend.Backend) (kinds []pb.Factor_Kind) {
	for _, kind := range []backend.Kind{backend.General, backend.Definite, backend.Normal} {
		if backend.Solves(b, kind) {
			kinds = append(kinds, pb.Factor_Kind(kind))
		}
	}
	return kinds
}

func (c capabilities) names() []string {
	var names []string
	for capability, name := range [...]string{canBlock: "blocks", canRun: "jobs", canFactorize: "factorizations", hasLimit: "limit", canSolve: "solves"} {
		if name != "" && c[pb.Capability(capability)] {
			names = append(names, name)
		}
	}
	return names
}

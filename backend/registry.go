package backend

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// ErrUnknown reports a name under which no backend is registered.
var ErrUnknown = errors.New("unknown backend")

var registry struct {
	sync.RWMutex
	byName map[string]Backend
}

// Register makes b available under its name. The built-in backends register
// themselves when they are imported. It is an error to use a name twice.
func Register(b Backend) error {
	registry.Lock()
	defer registry.Unlock()
	name := b.Name()
	_, taken := registry.byName[name]
	if taken || name == "" {
		return fmt.Errorf("backend name %q is empty or already registered", name)
	}
	if registry.byName == nil {
		registry.byName = make(map[string]Backend)
	}
	registry.byName[name] = b
	return nil
}

// Lookup returns the backend registered under name.
func Lookup(name string) (Backend, error) {
	registry.RLock()
	b, ok := registry.byName[name]
	registry.RUnlock()
	if !ok {
		return nil, fmt.Errorf("%w %q (registered: %s)", ErrUnknown, name, strings.Join(Names(), ", "))
	}
	return b, nil
}

// Names returns the registered names in order.
func Names() []string {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Sorted(maps.Keys(registry.byName))
}

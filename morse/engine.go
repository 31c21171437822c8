package morse

import (
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/solve/checked"
)

// Defaults of an [Engine].
const (
	DefaultTolerance = 1e-9
	DefaultMaxBytes  = 4 << 30
)

// An Engine says where and how carefully to compute. Only Backend is required.
// Its methods are safe for concurrent use if its callbacks are.
type Engine struct {
	Backend backend.Backend

	// Tolerance is the size below which a pivot counts as zero, relative to
	// the original entries of its row and column. It plays no part in the
	// ranks of integer complexes. Zero means DefaultTolerance.
	Tolerance float64

	// MaxBytes bounds the memory of a strategy that goes pair by pair: its
	// workspace together with the complex and the signal. Zero means
	// DefaultMaxBytes beyond what those take at the start.
	MaxBytes int64

	// Progress, if not nil, is called now and then during long work.
	// The total is an upper bound, or zero if there is none.
	Progress func(stage string, done, total int)

	// Warn, if not nil, is told what the user should know about a result.
	Warn func(message string)
}

// ready checks e and fills in its defaults.
func (e *Engine) ready() error {
	switch {
	case isNil(e.Backend):
		return errors.New("the engine has no backend")
	case !(e.Tolerance >= 0 && e.Tolerance < 1):
		return fmt.Errorf("tolerance %v is not between 0 and 1", e.Tolerance)
	case e.MaxBytes < 0:
		return fmt.Errorf("memory limit %d is negative", e.MaxBytes)
	case e.Tolerance == 0:
		e.Tolerance = DefaultTolerance
	}
	if warn := e.Warn; warn != nil { // solves that run side by side must take turns
		var mu sync.Mutex
		e.Warn = func(message string) {
			mu.Lock()
			defer mu.Unlock()
			warn(message)
		}
	}
	return nil
}

// isNil reports whether an interface is nil, or holds a nil pointer or function.
func isNil[T any](v T) bool {
	value := reflect.ValueOf(v)
	return !value.IsValid() || (value.Kind() == reflect.Pointer || value.Kind() == reflect.Func) && value.IsNil()
}

func (e Engine) progress(stage string, done, total int) {
	if e.Progress != nil {
		e.Progress(stage, done, total)
	}
}

func (e Engine) warn(message string) {
	if e.Warn != nil {
		e.Warn(message)
	}
}

// delegate returns the backend for solves and products.
func (e Engine) delegate() checked.Delegate {
	return checked.Delegate{Backend: e.Backend, Warn: e.Warn}
}

func (e Engine) warnDoubtful(degree int, out *backend.Outcome) {
	if out.Doubtful > 0 {
		e.warn(fmt.Sprintf("the rank of boundary %d is a close decision: %d pivots lie within a factor 100 of the tolerance %g",
			degree, out.Doubtful, e.Tolerance))
	}
}

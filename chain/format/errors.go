package format

import (
	"errors"

	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// An Error is a fault in an input file, to be matched with [errors.As]. Its field
// File is the path, Line counts from 1 or is 0 for the file as a whole, and Err
// is the cause, which it wraps. It prints as file:line: cause.
type Error = textio.Error

var (
	// ErrUnknown reports a name that is not that of a format.
	ErrUnknown = errors.New("unknown format")

	// ErrMemory reports a file that needs more memory than the process may take.
	ErrMemory = headroom.ErrMemory

	errNoComplex = errors.New("complex is nil")
)

// in names the file that err is about.
func in(path string, err error) error { return textio.In(textio.Name(path), err) }

// named names the file that warnings are about.
func named(path string, warnings []string) []string {
	for i, w := range warnings {
		warnings[i] = textio.Name(path) + ": " + w
	}
	return warnings
}

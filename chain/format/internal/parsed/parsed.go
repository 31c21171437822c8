// Package parsed holds what the reader of every format returns.
//
// A reader is a function of a context and the bytes of a file, which are
// expanded but not decoded. It reports faults with textio.Errorf, and package
// format adds the file's name to them and to the warnings.
package parsed

import (
	"fmt"

	"github.com/morsel/morsel/chain"
)

// A File is the content of a file that describes a complex.
type File struct {
	Complex *chain.Complex

	// Fields are the signals that the file stores, in file order. They may
	// hold values that are not finite: a field is checked when it is chosen.
	Fields []Field

	// Warnings tell of whatever was dropped or assumed.
	Warnings []string
}

// A Field is a named signal, with a vector for each of its components.
type Field struct {
	Name   string
	Signal *chain.Signal
}

// Warnf adds a warning.
func (f *File) Warnf(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

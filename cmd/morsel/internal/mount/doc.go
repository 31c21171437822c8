// Package mount shows an [fs.FS] of an OpenFOAM case as a read-only folder, through FUSE.
package mount

import (
	"errors"
	"io/fs"
)

// ErrNoFUSE means that the system could not or would not mount.
var ErrNoFUSE = errors.New("FUSE is missing, or may not be used here")

// A Mount is a case to be shown.
type Mount struct {
	Files fs.FS  // its open files must have ReadAt
	Name  string // of the empty .foam file for ParaView, which is added if the case has none

	Ready  func()      // is called once the folder can be read
	Failed func(error) // is told the cause of each I/O error, from any goroutine
}

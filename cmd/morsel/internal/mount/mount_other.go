//go:build !linux && !darwin

package mount

import "context"

// Serve fails, since this system has no FUSE.
func (*Mount) Serve(context.Context, string) error { return ErrNoFUSE }

//go:build !linux

package atomicfile

import "os"

func copyAttributes(*os.File, string) {}
func isMountPoint(string) bool        { return false }

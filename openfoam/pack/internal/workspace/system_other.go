//go:build !unix

package workspace

import "os"

func lock(*os.File) {}

func tryLock(*os.File) bool { return false }

func syncFolder(func(string) (*os.File, error), string) error { return nil }

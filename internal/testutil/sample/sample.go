// Package sample finds the public data files that some tests read.
package sample

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file in the folder named by MORSEL_DATA.
// It skips the test if that variable is not set.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("MORSEL_DATA")
	if dir == "" {
		t.Skip("MORSEL_DATA is not set")
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}

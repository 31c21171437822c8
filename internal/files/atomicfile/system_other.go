//go:build !unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
)

func duplicate(int) (*os.File, error)      { return nil, errors.ErrUnsupported }
func mayWrite(string) error                { return nil }
func mayReplace(string, fs.FileInfo) error { return nil }
func copyOwner(*os.File, fs.FileInfo)      {}

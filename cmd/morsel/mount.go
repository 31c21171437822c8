package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/cmd/morsel/internal/mount"
	"github.com/morsel/morsel/openfoam/pack"
)

func (a *app) mount() *cobra.Command {
	return &cobra.Command{
		Use:   "mount PACK FOLDER",
		Short: "Look at a packed case without unpacking it",
		Long: `Mount shows a pack as a read-only case, and decodes each file when it is opened.
ParaView opens the .foam file in it. It needs FUSE, and runs until Ctrl-C.`,
		Example: `  morsel mount damBreak.pack view`,
		Args:    arguments("PACK", "FOLDER"),
		RunE:    a.action(a.runMount),
	}
}

func (a *app) runMount(ctx context.Context, args []string) error {
	source, folder := args[0], args[1]
	files, err := pack.Open(ctx, source, pack.Options{Engine: a.engine})
	if err != nil {
		return err
	}
	if err := os.Mkdir(folder, 0o777); err == nil {
		defer os.Remove(folder)
	} else if !errors.Is(err, fs.ErrExist) {
		return err
	}
	source, target, err := checkMountPoint(source, folder)
	if err != nil {
		return err
	}
	m := mount.Mount{
		Files: files, Name: strings.TrimSuffix(filepath.Base(source), ".pack"),
		Ready:  func() { a.console.Say(fmt.Sprintf("%s is mounted on %s; Ctrl-C unmounts it", args[0], folder)) },
		Failed: func(err error) { a.console.Say(err.Error()) },
	}
	err = m.Serve(ctx, target)
	if errors.Is(err, mount.ErrNoFUSE) {
		return fmt.Errorf("%w\nInstall fuse3 or macFUSE, or write just what you need with morsel unpack --time T --field NAME", err)
	}
	return err
}

// checkMountPoint refuses a folder in which a mount would hide files, or read itself.
// It returns the real paths of the pack and the folder.
func checkMountPoint(source, folder string) (_, _ string, err error) {
	entries, err := os.ReadDir(folder)
	switch {
	case errors.Is(err, syscall.ENOTCONN):
		return "", "", fmt.Errorf("%s is left from a mount that was killed; run: fusermount3 -u %[1]s", folder)
	case err != nil:
		return "", "", err
	case len(entries) > 0:
		return "", "", fmt.Errorf("%s is not empty", folder)
	}
	paths := []string{source, folder}
	for i := range paths {
		if paths[i], err = filepath.Abs(paths[i]); err == nil {
			paths[i], err = filepath.EvalSymlinks(paths[i])
		}
		if err != nil {
			return "", "", err
		}
	}
	if strings.HasPrefix(paths[1], paths[0]+string(filepath.Separator)) {
		return "", "", fmt.Errorf("%s is inside the pack", folder)
	}
	return paths[0], paths[1], nil
}

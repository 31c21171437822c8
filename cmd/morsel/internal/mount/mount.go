//go:build linux || darwin

package mount

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	fusefs "github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
)

// Serve mounts the files on an empty folder, and returns once that is unmounted,
// which it does itself when ctx ends.
func (m *Mount) Serve(ctx context.Context, folder string) error {
	root := &node{Mount: m, path: "."}
	if found, _ := fs.Glob(m.Files, "*.foam"); found == nil {
		root.marker = m.Name + ".foam"
	}
	unchanging := time.Hour
	server, err := fusefs.Mount(folder, root, &fusefs.Options{
		EntryTimeout: &unchanging, AttrTimeout: &unchanging, NegativeTimeout: &unchanging,
		UID: uint32(os.Getuid()), GID: uint32(os.Getgid()), FirstAutomaticIno: 2,
		MountOptions: fuse.MountOptions{
			FsName: "morsel", Name: "morsel", Options: []string{"ro"}, DirectMount: true, DisableXAttrs: true,
			DisableReadDirPlus: true, // in a pack of version 1, only decoding tells a field's size
			Logger:             log.New(io.Discard, "", 0),
			PanicHandler: func(cause any) fuse.Status {
				return fuse.Status(m.fail(fmt.Errorf("internal error: %v", cause)))
			},
		},
	})
	if err != nil {
		return fmt.Errorf("%w (%s)", ErrNoFUSE, strings.TrimSpace(err.Error()))
	}
	m.Ready()

	unmounted := make(chan struct{})
	go func() {
		server.Wait()
		close(unmounted)
	}()
	select {
	case <-unmounted:
		return nil
	case <-ctx.Done():
		return detach(folder)
	}
}

// detach unmounts a folder even while a shell or a viewer is in it.
func detach(folder string) error {
	commands := [][]string{{"fusermount3", "-uz"}, {"fusermount", "-uz"}, {"umount", "-l"}}
	if runtime.GOOS == "darwin" {
		commands = [][]string{{"umount", "-f"}}
	}
	for _, c := range commands {
		if exec.Command(c[0], c[1], folder).Run() == nil {
			return nil
		}
	}
	return fmt.Errorf("%s is still mounted; run: %s %s", folder, strings.Join(commands[0], " "), folder)
}

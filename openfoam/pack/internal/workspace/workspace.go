// Package workspace writes files into a folder that many processes share, each
// whole or not at all, and never outside the folder.
//
// Every process has a folder of its own there for its temporary files. That also
// shows the others that it is at work: it holds a lock on it, which tells those on
// the same machine, and touches it now and then, which tells the rest.
package workspace

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/morsel/morsel/internal/files/atomicfile"
)

// Prefix starts the name of all that is temporary.
const Prefix = ".morsel-draft-"

const (
	heartbeat = 10 * time.Second
	silence   = 10 * time.Minute // after which a process on another machine counts as dead
)

// A Workspace is one process's access to an output folder. It is safe for concurrent use.
type Workspace struct {
	*os.Root
	own    string   // the folder of temporary files
	lock   *os.File // on that
	stop   chan struct{}
	drafts atomic.Int64
	dirty  sync.Map // of the folders to sync
}

// hostPrefix starts the names of the folders of this machine's processes.
func hostPrefix() string {
	host, _ := os.Hostname()
	return fmt.Sprintf("%s%08x-", Prefix, crc32.ChecksumIEEE([]byte(host)))
}

// Open makes the folder if need be, and clears what dead processes have left in it.
func Open(dir string) (*Workspace, error) {
	if err := makeDurably(filepath.Clean(dir)); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	w := &Workspace{Root: root, stop: make(chan struct{})}
	w.sweep()
	if err := w.claim(); err != nil {
		root.Close()
		return nil, w.Describe(".", err)
	}
	go w.beat()
	return w, nil
}

// makeDurably is os.MkdirAll, with a sync of each folder that gains one.
func makeDurably(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
		return err
	}
	if err := makeDurably(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return syncFolder(os.Open, filepath.Dir(dir))
}

// claim makes and locks the process's own folder. Until it is locked, another
// process may take it for a dead one's and remove it.
func (w *Workspace) claim() (err error) {
	for {
		w.own = hostPrefix() + rand.Text()
		if err := w.Mkdir(w.own, 0o777); err != nil {
			return err
		}
		w.lock, err = w.Open(w.own)
		if err == nil {
			lock(w.lock)
			_, err = w.Stat(w.own)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		w.lock.Close()
	}
}

func (w *Workspace) beat() {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for {
		select {
		case <-w.stop:
			return
		case now := <-ticker.C:
			_ = w.Chtimes(w.own, now, now) // a fault shows at the next write
		}
	}
}

// sweep removes what dead processes have left, and reports whether any live ones are at work.
func (w *Workspace) sweep() (busy bool) {
	children, _ := fs.ReadDir(w.FS(), ".")
	for _, child := range children {
		name := child.Name()
		if !strings.HasPrefix(name, Prefix) {
			continue
		}
		f, err := w.Open(name)
		if err != nil {
			continue
		}
		info, err := f.Stat()
		if err == nil && time.Since(info.ModTime()) > silence || strings.HasPrefix(name, hostPrefix()) && tryLock(f) {
			_ = w.RemoveAll(name) // which is only tidiness
		} else {
			busy = true
		}
		f.Close()
	}
	return busy
}

// Finish removes the process's temporary files, and syncs the folders that it wrote to.
func (w *Workspace) Finish() error {
	close(w.stop)
	w.lock.Close()
	_ = w.RemoveAll(w.own) // or else the next process does
	return w.Sync()
}

// AwaitOthers returns once no other process is at work, but not before they have
// had time to start. It must follow Finish.
func (w *Workspace) AwaitOthers(ctx context.Context) {
	for pause := 2 * time.Second; ; pause = time.Second {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		if !w.sweep() {
			return
		}
	}
}

// Note adds the folders above a path to those that Sync will sync.
func (w *Workspace) Note(name string) {
	for name != "." {
		name = path.Dir(name)
		w.dirty.Store(name, true)
	}
}

// Sync makes durable the names that were given or noted since it was last called.
func (w *Workspace) Sync() error {
	var err error
	for key := range w.dirty.Range {
		w.dirty.Delete(key)
		folder := key.(string)
		err = errors.Join(err, w.Describe(folder, syncFolder(w.Open, folder)))
	}
	return err
}

// Temporary returns a name that nothing else has.
func (w *Workspace) Temporary() string { return fmt.Sprintf("%s/%d", w.own, w.drafts.Add(1)) }

// Draft writes a temporary file that is meant to become target, and returns its name.
func (w *Workspace) Draft(target string, mode fs.FileMode, content func(io.Writer) error) (string, error) {
	draft := w.Temporary()
	f, err := w.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return "", w.Describe(target, err)
	}
	buffered := bufio.NewWriterSize(f, 1<<16)
	err = content(buffered)
	// A bufio.Writer remembers its first error, which tells a full disk from a fault of content's own.
	if writeErr := errors.Join(buffered.Flush(), f.Sync(), f.Close()); writeErr != nil {
		err = w.Describe(target, writeErr)
	}
	if err != nil {
		_ = w.Remove(draft)
	}
	return draft, err
}

// Write gives a file the content, whether or not it exists.
func (w *Workspace) Write(target string, mode fs.FileMode, content func(io.Writer) error) error {
	draft, err := w.Draft(target, mode, content)
	if err != nil {
		return err
	}
	return w.Replace(draft, target)
}

// Replace gives a draft its name, whether or not that is taken.
func (w *Workspace) Replace(draft, target string) error {
	if err := w.MkdirAll(path.Dir(target), 0o777); err != nil {
		return w.Describe(target, err)
	}
	w.Note(target)
	return w.Describe(target, w.Rename(draft, target))
}

// Publish gives a draft its name, or fails with [fs.ErrExist] if that is taken.
func (w *Workspace) Publish(draft, target string) error {
	if err := w.MkdirAll(path.Dir(target), 0o777); err != nil {
		return w.Describe(target, err)
	}
	w.Note(target)
	// Unlike a rename, a link never replaces a file. But not every file system has links.
	if w.Link(draft, target) == nil {
		return w.Describe(target, w.Remove(draft))
	}
	if _, err := w.Lstat(target); err == nil {
		return w.Describe(target, fs.ErrExist)
	}
	return w.Replace(draft, target)
}

// Describe words err, unless it is nil, in terms of the file that was wanted.
func (w *Workspace) Describe(target string, err error) error {
	return atomicfile.Describe(filepath.Join(w.Name(), target), err)
}

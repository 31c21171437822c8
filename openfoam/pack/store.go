package pack

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/morsel/morsel/internal/sys/headroom"
)

// A store is a pack's folder, and what has been decoded from it.
type store struct {
	dir string
	Options
	memory budget

	// top is the top folder's index, or what the pieces tell in its place.
	top index

	// quiet keeps back the warnings of damage, for a job that reports it otherwise.
	quiet bool

	blobs  cache[*blob, decoded]
	meshes cache[meshKey, *mesh]
}

// A budget is the memory that is left, as a [headroom.Share] tells it.
type budget interface {
	Bytes() int64
	Check(bytes int64) error
}

func newStore(dir string, o Options, cacheBytes int64) *store {
	s := &store{dir: dir, Options: o, memory: headroom.Share(o.Rank.Local)}
	s.blobs.limit, s.meshes.limit, s.meshes.keepLast = cacheBytes, cacheBytes, true
	return s
}

func (s *store) warnf(format string, args ...any) {
	if s.Engine.Warn != nil {
		s.Engine.Warn(fmt.Sprintf(format, args...))
	}
}

// Is reports whether dir is a pack, complete or not.
func Is(dir string) bool {
	if _, err := os.Stat(filepath.Join(dir, indexName)); err == nil {
		return true
	}
	s := store{dir: dir}
	pieces, subdomains, _ := s.list(top)
	if len(pieces) == 0 && len(subdomains) > 0 {
		pieces, _, _ = s.list(subdomains[0])
	}
	return len(pieces) > 0
}

// list returns the pieces in a folder of the pack, and the subdomains.
func (s *store) list(folder string) (pieces, subdomains []string, err error) {
	children, err := os.ReadDir(filepath.Join(s.dir, folder))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, nil
	}
	for _, child := range children {
		if name, ok := strings.CutSuffix(child.Name(), pieceSuffix); ok && isPieceName(name) {
			pieces = append(pieces, name)
		} else if subdomainPattern.MatchString(child.Name()) {
			subdomains = append(subdomains, child.Name())
		}
	}
	return pieces, unionOfNumbered(subdomains), err
}

// readTop finds the pack's version, bounds and subdomains.
func (s *store) readTop() (err error) {
	if !Is(s.dir) {
		if _, err := os.Stat(s.dir); err != nil {
			return err
		}
		return fmt.Errorf("%s is not a pack: it has no %s and no pieces", s.dir, indexName)
	}
	s.top, err = s.readIndex(top)
	if !errors.Is(err, errDamage) {
		return err
	}
	_, subdomains, listErr := s.list(top)
	s.top = index{Version: 1, Subdomains: subdomains}
	for _, folder := range slices.Concat([]string{top}, subdomains) {
		c, err := s.catalog(folder)
		if err != nil {
			return err
		}
		for _, p := range c.pieces {
			if p.version() >= s.top.Version {
				s.top.Version, s.top.Bounds = p.version(), &p.bounds
			}
		}
		if s.top.Version == version {
			break
		}
	}
	if s.top.Bounds == nil {
		return errors.Join(err, listErr)
	}
	return listErr
}

// errDamage matches the errors that report a file of the pack as missing or damaged.
var errDamage = errors.New("the pack is damaged")

var errChecksum = errors.New("the checksum is wrong")

type damageError struct{ error }

func (e damageError) Is(target error) bool { return target == errDamage }
func (e damageError) Unwrap() error        { return e.error }

func missing(file string) error { return damageError{errors.New(file + " is missing")} }

func damaged(file string, cause error) error {
	return damageError{fmt.Errorf("%s is damaged: %w", file, cause)}
}

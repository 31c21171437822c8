package pack

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/openfoam/pack/internal/workspace"
)

const (
	indexName = "morsel-pack.json"

	// version is that of the layout and of all that is in it.
	version = 2
)

// An index says what a folder of a pack should hold, so that a loss is noticed. The
// pieces can be read without it, and it can be rebuilt from them.
type index struct {
	Version int `json:"version"`

	// Pieces are listed once they are written. Version 1 listed them before.
	Pieces []string `json:"pieces"`

	// Folders has the times, constant and system, with spaces between. They are listed
	// before they are packed, so that work that was cut short is noticed too.
	Folders string `json:"folders,omitempty"`

	// These two are in the top folder only.
	Subdomains []string `json:"subdomains,omitempty"`
	Bounds     *Bounds  `json:"bounds,omitempty"`

	// Sum is the XXH64 of the file without it. Version 1 has none.
	Sum string `json:"sum,omitempty"`
}

func (x index) folders() []string { return strings.Fields(x.Folders) }

func (x *index) setFolders(lists ...[]string) { x.Folders = strings.Join(unionOfTimes(lists...), " ") }

func (x index) marshal() []byte {
	x.Sum = ""
	plain, _ := json.Marshal(x) // texts and numbers always can be
	x.Sum = fmt.Sprintf("%016x", xxhash.Sum64(plain))
	data, _ := json.Marshal(x)
	return append(data, '\n')
}

// errNewer is wrapped by the refusal of a later version.
var errNewer = errors.New("this Morsel reads up to version 2")

// readIndex returns the index of a folder, or an empty one along with the error.
func (s *store) readIndex(folder string) (index, error) {
	file := filepath.Join(s.dir, folder, indexName)
	data, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return index{}, missing(file)
	} else if err != nil {
		return index{}, err
	}
	var x index
	err = json.Unmarshal(data, &x)
	ours := x
	ours.Version = version
	switch {
	case x.Version > version && len(ours.marshal()) == len(data) && x.Sum != "" && bytes.Contains(ours.marshal(), []byte(x.Sum)):
		return index{}, damaged(file, errChecksum) // only the digit of the version is wrong
	case x.Version > version:
		return index{}, fmt.Errorf("%s: the pack has version %d, and %w", file, x.Version, errNewer)
	case err != nil:
		return index{}, damaged(file, err)
	case (x.Version != 1 || x.Sum != "") && !bytes.Equal(x.marshal(), data):
		return index{}, damaged(file, errChecksum)
	case !x.isValid(folder):
		return index{}, damaged(file, errors.New("it lists names that a pack cannot have"))
	}
	return x, nil
}

func (x index) isValid(folder string) bool {
	return (x.Bounds != nil || folder != top) &&
		len(filter(x.Pieces, isPieceName)) == len(x.Pieces) &&
		len(filter(x.Subdomains, subdomainPattern.MatchString)) == len(x.Subdomains)
}

// updateIndex applies an edit to a folder's index, and adds the pieces that are there.
//
// Ranks do that at the same time, without a lock. Each looks again after it has
// written, and goes on until it finds nothing to change. So what the last writer
// leaves has every piece that was there by then, and the writer of a later piece
// is still to come.
func (s *store) updateIndex(out *workspace.Workspace, folder string, edit func(*index)) error {
	const mostTries = 10 // ranks that saw the case at different moments might never agree
	for range mostTries {
		old, err := s.readIndex(folder)
		if err != nil && !errors.Is(err, errDamage) {
			return err
		}
		present, _, err := s.list(folder)
		if err != nil {
			return err
		}
		x := old
		x.Version = version
		edit(&x)
		x.Pieces = append([]string{}, unionOfNumbered(x.Pieces, present)...)
		if bytes.Equal(x.marshal(), old.marshal()) {
			break
		}
		err = out.Write(path.Join(folder, indexName), 0o666, func(w io.Writer) error {
			_, err := w.Write(x.marshal())
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

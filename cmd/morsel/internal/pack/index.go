package pack

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"slices"
)

const (
	indexName = "morsel-pack.json"

	// version is that of the layout and of all that is in it.
	version = 1
)

// An index lists what a folder of a pack holds once it is complete. It is written
// before the pieces, so that a missing one can be named.
type index struct {
	Version int      `json:"version"`
	Pieces  []string `json:"pieces"`

	// The rest is in the top folder only.
	Subdomains []string `json:"subdomains,omitempty"`
	Bounds     Bounds   `json:"bounds,omitzero"`
	SomeTimes  bool     `json:"some_times,omitempty"` // whether times were left out on purpose
}

// Is reports whether dir is a pack, complete or not.
func Is(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, indexName))
	return err == nil
}

func (j *Job) readIndex(folder string) (*index, error) {
	file := filepath.Join(j.Pack, folder, indexName)
	data, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		if folder == top {
			return nil, missingError{j.Pack + " is not a pack: it has no " + indexName}
		}
		return nil, missing(file)
	} else if err != nil {
		return nil, err
	}
	x := new(index)
	err = json.Unmarshal(data, x)
	switch {
	case x.Version > version:
		return nil, fmt.Errorf("%s: the pack has version %d, and this Morsel reads up to %d", file, x.Version, version)
	case err != nil:
		return nil, damaged(file, err)
	case !x.isValid():
		return nil, damaged(file, errors.New("it lists names that a pack cannot have"))
	}
	return x, nil
}

func (x *index) isValid() bool {
	return x.Version == version && slices.Contains(x.Pieces, otherPiece) &&
		!slices.ContainsFunc(x.Pieces, func(piece string) bool { return !isPiece(piece) }) &&
		!slices.ContainsFunc(x.Subdomains, func(folder string) bool { return !subdomainPattern.MatchString(folder) }) &&
		slices.Equal(x.Pieces, sortPieces(slices.Clone(x.Pieces))) &&
		slices.Equal(x.Subdomains, sortSubdomains(slices.Clone(x.Subdomains)))
}

// extendIndex adds what x lists to a folder's index. Nothing is ever taken out, so
// times that have since been deleted from the case stay in the pack. All ranks that
// touch the folder arrive at the same bytes.
func (j *Job) extendIndex(out *os.Root, folder string, x index) error {
	old, err := j.readIndex(folder)
	if _, absent := errors.AsType[missingError](err); err != nil && !absent {
		return fmt.Errorf("%w; if the case still has all its times, delete that file and pack again", err)
	}
	if old != nil {
		if old.Bounds.String() != x.Bounds.String() {
			return fmt.Errorf("%s was begun with other bounds (%v); give those, or choose a new folder", j.Pack, old.Bounds)
		}
		x.Pieces = sortPieces(slices.Concat(x.Pieces, old.Pieces))
		x.Subdomains = sortSubdomains(slices.Concat(x.Subdomains, old.Subdomains))
		x.SomeTimes = x.SomeTimes && old.SomeTimes
		x.Bounds = old.Bounds
	}
	if reflect.DeepEqual(old, &x) {
		return nil
	}
	file := draft{root: out, path: path.Join(folder, indexName), mode: 0o666, writer: j.Rank.Index}
	return file.write(func(w io.Writer) error {
		e := json.NewEncoder(w)
		e.SetIndent("", " ")
		return e.Encode(x)
	})
}

// packedTasks returns the rank's share of the pieces that the pack lists, with
// the faults of the subdomains' indexes.
func (j *Job) packedTasks(whole *index) ([]task, []error) {
	anyTime := j.Times.isAll()
	tasks, faults := j.Rank.tasks(whole.Subdomains, func(folder string) (*subdomain, []string, error) {
		x, err := j.readIndex(folder)
		if err != nil {
			return nil, nil, err
		}
		pieces := j.Times.pick(x.Pieces)
		anyTime = anyTime || slices.ContainsFunc(pieces, isTime)
		return j.packedSubdomain(folder), pieces, nil
	})
	if !anyTime && len(faults) == 0 {
		return nil, []error{fmt.Errorf("%s has no time in the range %s", j.Pack, j.Times.text)}
	}
	return tasks, faults
}

// A missingError reports a file of the pack that is not there.
type missingError struct{ message string }

func (e missingError) Error() string { return e.message }

func missing(file string) error { return missingError{file + " is missing"} }

func damaged(file string, cause error) error { return fmt.Errorf("%s is damaged: %w", file, cause) }

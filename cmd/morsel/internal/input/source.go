// Package input reads what a command line names: a complex with its weights,
// signals, archives and matchings.
package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/sheaf"
)

// ErrNoSignal reports that no signal was named and the complex carries none.
var ErrNoSignal = errors.New("carries no signal; give one with --signal FILE")

// A Source says where a complex and the values on it are, and how to read them.
type Source struct {
	Complex string
	Options format.Options
	Metric

	// Signal is a path, the name of a field, or empty for what the complex carries.
	Signal  string
	Degree  *int
	Columns []string

	Warn func(message string)
}

// New returns a source that reads every format, sheaves included.
func New(stdin io.Reader, warn func(string)) *Source {
	return &Source{Options: format.Options{Readers: sheaf.Readers(), Stdin: stdin}, Metric: Metric{Weights: map[int]string{}}, Warn: warn}
}

// An ArchiveError reports an archive in the place of a complex.
type ArchiveError struct {
	Path    string
	Archive *archive.Archive
}

func (e *ArchiveError) Error() string { return e.Path + " is an archive, not a complex" }

// ReadComplex returns the complex, with the weights as its inner products.
func (s *Source) ReadComplex(ctx context.Context) (*format.File, error) {
	f, err := format.Read(ctx, s.Complex, s.Options)
	if err != nil {
		if info, statErr := os.Stat(s.Complex); statErr == nil && info.Mode().IsRegular() {
			switch a, archiveErr := s.ReadArchive(ctx, s.Complex); {
			case archiveErr == nil:
				err = &ArchiveError{s.Complex, a}
			case errors.Is(archiveErr, archive.ErrDamaged), errors.Is(archiveErr, archive.ErrVersion):
				err = archiveErr
			}
		}
		return nil, err
	}
	for _, w := range f.Warnings {
		s.Warn(w)
	}
	return f, s.readWeights(ctx, f)
}

// IsSheaf reports whether f was read as a sheaf.
func (s *Source) IsSheaf(f *format.File) bool {
	return slices.ContainsFunc(s.Options.Readers, func(r format.Reader) bool { return r.Name == f.Format })
}

// ReadSignal returns the signal on f.
func (s *Source) ReadSignal(ctx context.Context, f *format.File) (*chain.Signal, error) {
	signal, err := f.Signal(ctx, s.Signal, format.SignalOptions{Degree: s.Degree, Columns: s.Columns, Stdin: s.Options.Stdin, Warn: s.Warn})
	if err != nil && s.Signal == "" && len(f.Fields) == 0 && len(s.folderFiles(tableName)) != 1 {
		return nil, fmt.Errorf("%s %w", textio.Name(s.Complex), ErrNoSignal)
	}
	return signal, err
}

// ReadArchive returns the archive at path.
func (s *Source) ReadArchive(ctx context.Context, path string) (*archive.Archive, error) {
	data, err := textio.ReadFile(ctx, path, s.Options.Stdin)
	if err != nil {
		return nil, err
	}
	a, err := archive.Parse(data)
	return a, In(path, err)
}

// In names the file that err is about, unless it is nil or names one.
func In(path string, err error) error { return textio.In(textio.Name(path), err) }

var (
	boundaryName = regexp.MustCompile(`(?i)^(d|b|boundary)_?\d.*\.(mtx|mm|csv|tsv|txt|npy)(\.gz)?$`)
	tableName    = regexp.MustCompile(`(?i)\.(csv|tsv|npy)(\.gz)?$`)
)

// folderFiles returns the boundaries of a matrix folder, or its other files
// with a pattern of name.
func (s *Source) folderFiles(pattern *regexp.Regexp) (paths []string) {
	entries, _ := os.ReadDir(s.Complex) // none unless it is a folder
	for _, e := range entries {
		if pattern.MatchString(e.Name()) && (pattern == boundaryName || !boundaryName.MatchString(e.Name())) {
			paths = append(paths, filepath.Join(s.Complex, e.Name()))
		}
	}
	return paths
}

// Paths returns the files that the source reads. Only if carried is set do they
// include the signal that a matrix folder carries.
func (s *Source) Paths(carried bool) []string {
	paths := slices.AppendSeq(append(s.folderFiles(boundaryName), s.Complex), maps.Values(s.Weights))
	if s.Signal != "" && s.Signal != s.Complex {
		return append(paths, s.Signal)
	}
	if carried {
		paths = append(paths, s.folderFiles(tableName)...)
	}
	return paths
}

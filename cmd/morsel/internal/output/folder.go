package output

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/morse"
)

// A folder holds the numbered matrices of one result.
type folder struct{ path string }

// resultName matches the files that commands write in a folder.
var resultName = regexp.MustCompile(`^((d|gram|psi|phi|h|base|coordinates)\d+\.mtx|matching\.csv|sheaf\.json)$`)

// AddFolder adds a folder, unless dir is empty. It is made if need be.
func (s *Set) AddFolder(dir string) error {
	if info, err := os.Stat(dir); IsStdout(dir) || err == nil && !info.IsDir() {
		return fmt.Errorf("%s is not a folder", dir)
	}
	if dir != "" {
		s.folders = append(s.folders, folder{filepath.Clean(dir)})
	}
	return nil
}

// AddMatrix adds the matrix of one degree of a family to a folder.
func (s *Set) AddMatrix(dir, family string, degree int, m mat.Matrix) {
	s.Add(matrixPath(dir, family, degree), func(ctx context.Context, w io.Writer) error { return format.WriteMatrix(ctx, w, m) })
}

// AddMap is like AddMatrix for a map, whose matrix is formed when its turn comes.
func (s *Set) AddMap(dir, family string, degree int, m *morse.Map) {
	s.Add(matrixPath(dir, family, degree), func(ctx context.Context, w io.Writer) error {
		matrix, err := m.Matrix(ctx)
		if err != nil {
			return err
		}
		return format.WriteMatrix(ctx, w, matrix)
	})
}

func matrixPath(dir, family string, degree int) string {
	return filepath.Join(dir, fmt.Sprintf("%s%d.mtx", family, degree))
}

// AddComplex adds the boundaries of c to a folder, with the Gram matrix of each
// degree whose inner product is not the standard one.
func (s *Set) AddComplex(dir string, c *chain.Complex) {
	for n := range max(c.Dim(), 1) + 1 {
		if n > 0 {
			s.AddMatrix(dir, "d", n, c.Boundary(n))
		}
		if w := c.Inner(n); w != nil && c.Size(n) > 0 {
			s.AddMatrix(dir, "gram", n, w.Matrix())
		}
	}
}

// checkLeftovers refuses a folder with a part of an earlier result that the
// files do not replace, since it would pass for a part of this one.
func (f folder) checkLeftovers(files []file) error {
	entries, err := os.ReadDir(f.path)
	for _, e := range entries {
		path := filepath.Join(f.path, e.Name())
		if resultName.MatchString(e.Name()) && !slices.ContainsFunc(files, func(f file) bool { return filepath.Clean(f.path) == path }) {
			return fmt.Errorf("%s would pass for a part of this result, which it is not; remove it or choose another folder", path)
		}
	}
	return err
}

// makeFolder makes dir and its parents, and appends those that are new to made.
func makeFolder(made []string, dir string) ([]string, error) {
	_, err := os.Stat(dir)
	parent := filepath.Dir(dir)
	if !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return made, err
	}
	if made, err = makeFolder(made, parent); err != nil {
		return made, err
	}
	if err := os.Mkdir(dir, 0o777); err != nil {
		return made, err
	}
	return append(made, dir), nil
}

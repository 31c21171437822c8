package output

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/files/atomicfile"
	"github.com/morsel/morsel/morse"
)

// resultName matches the files that commands write in a folder.
var resultName = regexp.MustCompile(`^((d|gram|psi|phi|h|base|coordinates)\d+\.mtx|matching\.csv|sheaf\.json)$`)

// AddFolder adds a folder, unless dir is empty. It is made if need be, and
// refused at once if it cannot be written.
func (s *Set) AddFolder(dir string) error {
	if dir == "" {
		return nil
	}
	info, err := os.Stat(dir)
	if IsStdout(dir) || err == nil && !info.IsDir() {
		return fmt.Errorf("%s is not a folder", dir)
	}
	folder := atomicfile.Folder{Path: filepath.Clean(dir), IsPart: resultName.MatchString}
	s.folders = append(s.folders, folder)
	return folder.Check()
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
		if c.Inner(n) != nil && c.Size(n) > 0 {
			s.AddMatrix(dir, "gram", n, c.Inner(n).Matrix())
		}
	}
}

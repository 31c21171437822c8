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
	"github.com/morsel/morsel/internal/files/atomicfile"
	"github.com/morsel/morsel/internal/files/matrixdir"
	"github.com/morsel/morsel/morse"
)

// resultName matches the files that commands write in a folder.
var resultName = regexp.MustCompile(`^((d|gram|psi|phi|h|base|coordinates)\d+\.(mtx|npz)|matching\.csv|sheaf\.json)$`)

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
	s.addMatrix(dir, family, degree, func(context.Context) (mat.Matrix, error) { return m, nil })
}

// AddMap is like AddMatrix for a map, whose matrix is formed when its turn comes.
func (s *Set) AddMap(dir, family string, degree int, m *morse.Map) {
	s.addMatrix(dir, family, degree, func(ctx context.Context) (mat.Matrix, error) { return m.Matrix(ctx) })
}

func (s *Set) addMatrix(dir, family string, degree int, form func(context.Context) (mat.Matrix, error)) {
	extension, write := s.matrixFormat()
	s.Add(filepath.Join(dir, fmt.Sprint(family, degree, extension)), func(ctx context.Context, w io.Writer) error {
		m, err := form(ctx)
		if err != nil {
			return err
		}
		return write(ctx, w, m)
	})
}

// AddComplex adds the boundaries of c to a folder, with the Gram matrix of each
// degree whose inner product is not the standard one. The folder may hold no
// other file that would be read as a boundary.
func (s *Set) AddComplex(dir string, c *chain.Complex) {
	s.folders = append(s.folders, atomicfile.Folder{Path: filepath.Clean(dir), IsPart: matrixdir.IsBoundary})
	for n := range max(c.Dim(), 1) + 1 {
		if n > 0 {
			s.AddMatrix(dir, "d", n, c.Boundary(n))
		}
		if c.Inner(n) != nil && c.Size(n) > 0 {
			s.AddMatrix(dir, "gram", n, c.Inner(n).Matrix())
		}
	}
}

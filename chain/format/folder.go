package format

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/atomicfile"
	"github.com/morsel/morsel/internal/files/matrixdir"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

func readFolder(ctx context.Context, dir string, tolerance float64) (*File, error) {
	files, _, err := matrixdir.List(dir)
	switch {
	case err != nil:
		return nil, err
	case len(files) == 0:
		return nil, errors.New("folder has no boundary matrices with names like d1.mtx or B1.csv")
	case files[0].Degree == 0:
		return nil, fmt.Errorf("%s is numbered 0, but boundaries start at d1, which has a row for each vertex", files[0].Name)
	}
	f := &File{Format: matrixFormat}
	var boundaries []*backend.Matrix
	below := 0 // cells in the degree of the last boundary
	for i, file := range files {
		if i > 0 && files[i-1].Degree == file.Degree {
			return nil, fmt.Errorf("%s and %s are both boundary %d", files[i-1].Name, file.Name, file.Degree)
		}
		m, warnings, err := readMatrix(ctx, filepath.Join(dir, file.Name))
		if err != nil {
			return nil, err
		}
		f.Warnings = append(f.Warnings, named(file.Name, warnings)...)
		if file.Transposed {
			m = spmat.Transpose(m)
		}
		if file.Degree == 1 {
			f.Warnings = append(f.Warnings, named(file.Name, signWarnings(m))...)
		}
		for n := len(boundaries) + 1; n < file.Degree; n++ {
			cells := 0
			if n == file.Degree-1 {
				cells = m.Rows
			}
			boundaries, below = append(boundaries, spmat.Zero(below, cells)), cells
			f.Warnings = append(f.Warnings, fmt.Sprintf("boundary %d is absent, and taken as zero", n))
		}
		if file.Degree > 1 && m.Rows != below {
			return nil, mismatch(file, m, files[i-1].Name, below)
		}
		boundaries, below = append(boundaries, m), m.Cols
	}
	f.Complex, err = complexOf(boundaries, tolerance)
	return f, err
}

// complexOf is [chain.New] for entries that may have been rounded to the tolerance.
func complexOf(boundaries []*backend.Matrix, tolerance float64) (*chain.Complex, error) {
	degrees := []chain.Degree{{Layout: backend.Scalars(boundaries[0].Rows)}}
	for _, m := range boundaries {
		degrees = append(degrees, chain.Degree{Layout: backend.Scalars(m.Cols), Boundary: m})
	}
	c, err := chain.Assemble(degrees, chain.Vertices{})
	if err != nil {
		return nil, err
	}
	err = c.CheckWithin(tolerance)
	if square, ok := errors.AsType[*chain.SquareError](err); ok && square.Tolerance() > 0 {
		err = fmt.Errorf("%w; if the entries were rounded, as to float32, --tolerance %.0e accepts them", err, square.Tolerance())
	}
	return c, err
}

func mismatch(file matrixdir.Boundary, m *backend.Matrix, previous string, cells int) error {
	hint := ""
	if m.Cols == cells {
		hint = "; it would fit transposed, which a t after the number in its name tells"
	}
	return fmt.Errorf("%s maps to %d cells of degree %d, but %s has %d%s", file.Name, m.Rows, file.Degree-1, previous, cells, hint)
}

// SaveMatrixFolder writes the boundaries of c to d1.mtx, d2.mtx, ... in dir,
// which it makes if need be, and each extra matrix to its name with .mtx added.
// It replaces no file until all are complete, and refuses a folder that holds
// other boundaries, since they would be read as part of the complex.
// The complex may be nil.
func SaveMatrixFolder(ctx context.Context, dir string, c *chain.Complex, extra map[string]mat.Matrix) error {
	matrices := map[string]mat.Matrix{}
	maps.Copy(matrices, extra)
	if c != nil {
		for n := 1; n <= max(c.Dim(), 1); n++ {
			matrices["d"+strconv.Itoa(n)] = c.Boundary(n)
		}
	}
	var files []atomicfile.File
	for _, name := range slices.Sorted(maps.Keys(matrices)) {
		files = append(files, atomicfile.File{
			Path:  filepath.Join(dir, name+".mtx"),
			Write: func(w io.Writer) error { return WriteMatrix(ctx, w, matrices[name]) },
		})
	}
	isPart := func(name string) bool { return c != nil && matrixdir.IsBoundary(name) }
	return atomicfile.WriteAllIn(ctx, []atomicfile.Folder{{Path: dir, IsPart: isPart}}, files...)
}

// Package matrixdir tells by their names which files of a folder are the
// boundary matrices of a complex.
package matrixdir

import (
	"os"
	"regexp"
	"slices"
	"strconv"
)

var (
	// boundaryName matches d1.mtx, B2t_2018.csv and the like.
	boundaryName = regexp.MustCompile(`(?i)^(?:d|b|boundary)_?(\d{1,3})([_.]?t)?(?:[-_. ].*)?\.(?:mtx|mm|csv|tsv|txt|npy|npz)(?:\.gz)?$`)
	tableName    = regexp.MustCompile(`(?i)^[^.].*\.(?:csv|tsv|npy)(?:\.gz)?$`)
)

// A Boundary is the file of a boundary matrix.
type Boundary struct {
	Name       string
	Degree     int
	Transposed bool
}

// IsBoundary reports whether a file of this name is read as a boundary.
func IsBoundary(name string) bool { return boundaryName.MatchString(name) }

// List returns the boundaries in dir by rising degree, and the names of its
// other tables and arrays.
func List(dir string) (boundaries []Boundary, tables []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		match := boundaryName.FindStringSubmatch(e.Name())
		if match != nil {
			degree, _ := strconv.Atoi(match[1])
			boundaries = append(boundaries, Boundary{e.Name(), degree, match[2] != ""})
		} else if tableName.MatchString(e.Name()) {
			tables = append(tables, e.Name())
		}
	}
	slices.SortStableFunc(boundaries, func(a, b Boundary) int { return a.Degree - b.Degree })
	return boundaries, tables, err
}

package foam

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/textio"
)

// A Mesh is an OpenFOAM polyMesh. Its methods do not change it, and are safe for
// concurrent use.
type Mesh struct {
	Points [][3]float64

	// Faces lists the points of each face, anticlockwise as seen from outside
	// its owner. The internal faces come first, and then each patch.
	Faces chain.Shapes

	// Owner has a cell for every face, and Neighbour for every internal face.
	Owner, Neighbour []int32

	Cells   int
	Patches []Patch
}

// A File is the content of a file, with gzip undone, and its name for errors.
type File struct {
	Name string
	Data []byte
}

// IsCase reports whether dir is an OpenFOAM case: a folder with constant/polyMesh.
func IsCase(dir string) bool {
	info, err := os.Stat(meshFolder(dir))
	return err == nil && info.IsDir()
}

func meshFolder(dir string) string { return filepath.Join(dir, "constant", "polyMesh") }

// readFile reads path, or like OpenFOAM path.gz if only that exists.
func readFile(ctx context.Context, path string) (File, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(path + ".gz"); err == nil {
			path += ".gz"
		}
	}
	data, err := textio.ReadFile(ctx, path, nil)
	return File{Name: textio.Name(path), Data: data}, err
}

// ReadMesh reads the mesh in constant/polyMesh of the case dir.
func ReadMesh(ctx context.Context, dir string) (*Mesh, error) {
	return ParseMesh(ctx, func(name string) (File, error) {
		return readFile(ctx, filepath.Join(meshFolder(dir), name))
	})
}

// ParseMesh returns the mesh whose files load gives. It asks for faces, points,
// owner, neighbour and boundary, several at a time.
func ParseMesh(ctx context.Context, load func(name string) (File, error)) (*Mesh, error) {
	m := new(Mesh)
	parts := []struct {
		name  string
		parse func(s *scanner, class string)
		check func() error
	}{
		{"faces", m.parseFaces, m.checkFaces},
		{"points", m.parsePoints, func() error { return nil }},
		{"owner", func(s *scanner, _ string) { m.Owner = s.labels(nil, len(s.data)) }, m.checkOwner},
		{"neighbour", m.parseNeighbour, m.checkNeighbour},
		{"boundary", m.parseBoundary, m.checkPatches},
	}
	names := make([]string, len(parts))
	err := textio.Each(ctx, len(parts), func(i int) error {
		file, err := load(parts[i].name)
		if err != nil {
			return err
		}
		names[i] = file.Name
		s := newScanner(file.Data)
		class, _ := s.header()
		parts[i].parse(s, class)
		return textio.In(file.Name, s.err)
	})
	if err != nil {
		return nil, err
	}
	for i, part := range parts {
		if err := part.check(); err != nil {
			return nil, textio.In(names[i], err)
		}
	}
	return m, nil
}

func (m *Mesh) parsePoints(s *scanner, _ string) {
	coordinates := s.numbers(vector, len(s.data))
	m.Points = make([][3]float64, len(coordinates)/3)
	for i := range m.Points {
		m.Points[i] = [3]float64(coordinates[3*i:])
	}
}

func (m *Mesh) parseFaces(s *scanner, class string) {
	f := &m.Faces
	if class == "faceCompactList" {
		f.Start = s.labels(nil, 1)
		f.Vertices = s.labels(nil, 0)
		if len(f.Start) == 0 {
			f.Start = []int32{0}
		}
		if f.Start[0] != 0 || !slices.IsSorted(f.Start) || int(f.Start[len(f.Start)-1]) != len(f.Vertices) {
			s.failf("the offsets of the faces do not rise from 0 to the %d points listed", len(f.Vertices))
		}
		return
	}
	n := s.count()
	room := min(max(n, 0), len(s.data)/8)
	f.Start = make([]int32, 1, room+1)
	f.Vertices = make([]int32, 0, 4*room)
	s.expect('(')
	for s.until(')') {
		f.Vertices = s.labels(f.Vertices, 0)
		f.Start = append(f.Start, int32(len(f.Vertices)))
	}
	s.checkLength(f.Len(), n)
}

func (m *Mesh) parseNeighbour(s *scanner, _ string) {
	cells := s.labels(nil, len(s.data))
	// Old versions list −1 for every boundary face.
	for len(cells) > 0 && cells[len(cells)-1] == -1 {
		cells = cells[:len(cells)-1]
	}
	m.Neighbour = cells
}

func (m *Mesh) checkFaces() error {
	for f := range m.Faces.Len() {
		points := m.Faces.Cell(f)
		if len(points) < 3 {
			return fmt.Errorf("face %d has only %d points", f, len(points))
		}
		for _, p := range points {
			if p < 0 || int(p) >= len(m.Points) {
				return fmt.Errorf("face %d has point %d, but the mesh has %d points", f, p, len(m.Points))
			}
		}
	}
	return nil
}

func (m *Mesh) checkOwner() error {
	if len(m.Owner) != m.Faces.Len() {
		return fmt.Errorf("%d owners for %d faces", len(m.Owner), m.Faces.Len())
	}
	return m.countCells(m.Owner)
}

func (m *Mesh) checkNeighbour() error {
	if len(m.Neighbour) > len(m.Owner) {
		return fmt.Errorf("%d neighbours for %d faces", len(m.Neighbour), len(m.Owner))
	}
	for f, cell := range m.Neighbour {
		if cell == m.Owner[f] {
			return fmt.Errorf("face %d has cell %d on both sides", f, cell)
		}
	}
	return m.countCells(m.Neighbour)
}

// countCells raises m.Cells to cover the cells on one side of the faces.
func (m *Mesh) countCells(cells []int32) error {
	for f, cell := range cells {
		// A mesh has fewer cells than faces.
		if cell < 0 || int(cell) >= len(m.Owner) {
			return fmt.Errorf("face %d has cell %d, which a mesh of %d faces cannot have", f, cell, len(m.Owner))
		}
		m.Cells = max(m.Cells, int(cell)+1)
	}
	return nil
}

// size returns the number of points, faces or cells.
func (m *Mesh) size(degree int) int {
	switch degree {
	case pointDegree:
		return len(m.Points)
	case faceDegree:
		return len(m.Owner)
	}
	return m.Cells
}

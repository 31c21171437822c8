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

	unusedPoints int // that the file has after Points
}

// A File is the content of a file, with gzip undone, and its name for errors.
type File struct {
	Name string
	Data []byte
}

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

// ReadMesh reads the mesh in constant/polyMesh of the case dir. A field may lie
// on another, which [Case.FindMesh] finds.
func ReadMesh(ctx context.Context, dir string) (*Mesh, error) {
	return ParseMesh(ctx, func(name string) (File, error) {
		return readFile(ctx, filepath.Join(dir, "constant", "polyMesh", name))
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
		{"points", func(s *scanner, _ string) { m.Points = s.points() }, func() error { return nil }},
		{"owner", func(s *scanner, _ string) { m.Owner = s.cells() }, m.checkOwner},
		{"neighbour", func(s *scanner, _ string) { m.Neighbour = s.cells() }, m.checkNeighbour},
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
		class, _ := s.plainHeader()
		parts[i].parse(s, class)
		return textio.In(file.Name, s.err)
	})
	if err != nil {
		return nil, err
	}
	m.dropUnusedFaces()
	for i, part := range parts {
		if err := part.check(); err != nil {
			return nil, textio.In(names[i], err)
		}
	}
	return m, nil
}

// ParsePoints returns the places in a points file of m at another time.
func (m *Mesh) ParsePoints(file File) ([][3]float64, error) {
	s := newScanner(file.Data)
	s.plainHeader()
	points := s.points()
	if len(points) != len(m.Points)+m.unusedPoints {
		s.failf("the file has %d points, but the mesh has %d", len(points), len(m.Points)+m.unusedPoints)
	}
	if s.err != nil {
		return nil, textio.In(file.Name, s.err)
	}
	return points[:len(m.Points)], nil
}

// ParseLabels returns the list of whole numbers in a file such as cellProcAddressing.
func ParseLabels(file File) ([]int32, error) {
	s := newScanner(file.Data)
	s.plainHeader()
	labels := s.labels(nil)
	return labels, textio.In(file.Name, s.err)
}

func (s *scanner) points() [][3]float64 {
	coordinates := s.numbers(vector)
	points := make([][3]float64, len(coordinates)/3)
	for i := range points {
		points[i] = [3]float64(coordinates[3*i:])
	}
	return points
}

func (m *Mesh) parseFaces(s *scanner, class string) {
	f := &m.Faces
	if class == "faceCompactList" {
		f.Start = s.labels(nil)
		f.Vertices = s.labels(nil)
		if len(f.Start) == 0 {
			f.Start = []int32{0}
		}
		if f.Start[0] != 0 || !slices.IsSorted(f.Start) || int(f.Start[len(f.Start)-1]) != len(f.Vertices) {
			s.failf("the offsets of the faces do not rise from 0 to the %d points listed", len(f.Vertices))
		}
		return
	}
	s.acceptWord("List<face>")
	n := s.count()
	room := min(max(n, 0), len(s.data)/8)
	f.Start = make([]int32, 1, room+1)
	f.Vertices = make([]int32, 0, 4*room)
	if n == 0 && s.skip() != '(' {
		return
	}
	s.expect('(')
	for s.until(')') {
		f.Vertices = s.labels(f.Vertices)
		f.Start = append(f.Start, int32(len(f.Vertices)))
	}
	s.checkLength(f.Len(), n)
}

// cells reads the owners or the neighbours. Old versions list −1 for the faces
// at the end that have none.
func (s *scanner) cells() []int32 {
	cells := s.labels(nil)
	for len(cells) > 0 && cells[len(cells)-1] == -1 {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// dropUnusedFaces drops the faces that foam-extend keeps, without an owner, after
// the last patch, and the points at the end that only they have. No field has
// values on either.
func (m *Mesh) dropUnusedFaces() {
	used := len(m.Neighbour)
	for _, p := range m.Patches {
		used += p.Size
	}
	if used != len(m.Owner) || used == 0 || used >= m.Faces.Len() {
		return
	}
	f := &m.Faces
	f.Start, f.Vertices = f.Start[:used+1], f.Vertices[:f.Start[used]]
	points := 0
	for _, p := range f.Vertices {
		points = max(points, int(p)+1)
	}
	m.unusedPoints = max(len(m.Points)-points, 0)
	m.Points = m.Points[:len(m.Points)-m.unusedPoints]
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

// Package scene turns a complex into polygons, lines and dots, and a signal into
// their colours. The page and the figures of a report draw the same scene.
package scene

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
)

const (
	// MaxMarks is the most marks, polygons or lines that a scene has. It admits
	// an image of 512 × 512 pixels.
	MaxMarks = 270_000

	// maxDetailed is the most marks at which single cells can be told apart.
	maxDetailed = 6000

	// maxLayers bounds how often polygons cover the picture, which takes time.
	maxLayers = 200
)

// A Kind is a kind of shape, numbered by its dimension.
type Kind int

// The kinds of shape.
const (
	Point Kind = iota
	Line
	Polygon
)

// A Scene is the drawing of a complex for signals of one degree.
//
// The shapes of the kind Carrier are its marks, which show values. A point
// that is a mark colours the nearest part of its polygons and loose lines.
type Scene struct {
	Points   [][3]float64
	Polygons [][]int32
	Lines    [][2]int32 // the first Loose of them are in no polygon
	Loose    int
	Dots     []int32 // the points that are drawn as discs
	Carrier  Kind

	Low, High [3]float64 // the bounding box
	Spacing   float64    // the usual length of an edge
	Axes      [2]string  // the names of the two that are drawn, if it is planar
	Planar    bool
	Downward  bool // y grows downwards, as in an image
	Merged    bool // a mark stands for many cells
	Detailed  bool // there is room for outlines and arrows

	Palette Palette

	// Sites are the places at which a field may have arrows.
	Sites [][3]float64

	// Notes say what the drawing leaves out.
	Notes []string

	geometry
	options   Options
	siteCells []int32
	degree    int
	shown     [3][]int32 // by kind, the cell that each shape is
	cells     []int32    // the cells of the signal's degree that are shown,
	marks     []int32    // the mark that each adds to,
	solids    []int32    // and in a cut the solid for which it does
	mirrored  bool       // the axes of a cut are left-handed
}

// Options adjust [New].
type Options struct {
	// Points, if not nil, replace the places of the vertices.
	Points [][3]float64

	// Image says that a planar complex has its first row at the top.
	Image bool

	// Headings says that the stalks of the vertices hold directions, as in a pose graph.
	Headings bool

	// Grey draws the values as the levels of a grey picture.
	Grey bool

	// Vectors, if not nil, is the degree of the cells that carry a vector field.
	Vectors *int

	// Signs, if not nil, turn the values of a signal into the numbers that its user knows.
	Signs []float64

	// Cut, if not nil, draws a section of a volume in the place of its surface.
	// The degree must not be 1.
	Cut *Cut
}

// New returns the scene of c for signals of a degree. An error says why there
// is nothing to draw, which need not stop a report.
func New(c *chain.Complex, degree int, o Options) (*Scene, error) {
	g := geometry{c, o.Points}
	if g.points == nil {
		g.points = c.Vertices().Points
	}
	low, high := bounds(g.points)
	switch {
	case c.Cells(degree) == 0:
		return nil, fmt.Errorf("the complex has no cells of degree %d", degree)
	case len(g.points) == 0 || len(g.points) != c.Cells(0):
		return nil, errors.New("the vertices have no coordinates; --points FILE gives them")
	case degree > 3:
		return nil, fmt.Errorf("cells of degree %d cannot be drawn", degree)
	case !(distance(low, high) < math.MaxFloat64/16):
		return nil, errors.New("the coordinates of the vertices are too large, or not numbers")
	}
	o.Headings = o.Headings && degree == 0 && hasHeadings(c)
	s := &Scene{geometry: g, options: o, Palette: inkPalette, degree: degree, Carrier: Kind(min(degree, 2)), Low: low, High: high, Planar: low[2] == high[2]}
	s.Axes, s.Downward = [2]string{"x", "y"}, o.Image && s.Planar
	if o.Grey {
		s.Palette = imagePalette
	}
	if o.Cut == nil {
		s.collect()
	} else if err := s.collectCut(o.Cut); err != nil {
		return nil, err
	}
	if len(s.cells) == 0 {
		return nil, fmt.Errorf("the boundaries do not tell where the cells of degree %d are", degree)
	}
	if max(s.Marks(), len(s.Polygons), len(s.Lines)) > MaxMarks {
		s.merge()
	}
	s.Detailed = s.Marks() <= maxDetailed && !s.Merged
	s.measure()
	return s, nil
}

// Marks returns the number of marks.
func (s *Scene) Marks() int {
	return [...]int{len(s.Points), len(s.Lines), len(s.Polygons)}[s.Carrier]
}

// IsCut reports whether s is a section of a volume.
func (s *Scene) IsCut() bool { return s.options.Cut != nil }

// IsWide reports whether s is a section that is much wider than high.
func (s *Scene) IsWide() bool { return s.IsCut() && s.High[0]-s.Low[0] > 2.5*(s.High[1]-s.Low[1]) }

// Names returns the name of the cell that each mark is, if s is detailed.
func (s *Scene) Names() (names []string) {
	degree, cells := s.degree, s.cells
	if s.IsCut() {
		degree, cells = 3, s.shown[Polygon]
	}
	if s.Detailed {
		for _, cell := range cells {
			names = append(names, s.complex.CellName(degree, int(cell)))
		}
	}
	return names
}

// collect makes a shape of each cell that can be seen.
func (s *Scene) collect() {
	faces, solids := s.skin(s.degree, s.Low, s.High)
	index := make([]int32, len(s.points)) // from 1
	place := func(vertices []int32) []int32 {
		placed := make([]int32, len(vertices))
		for i, v := range vertices {
			if index[v] == 0 {
				s.Points, s.shown[Point] = append(s.Points, s.points[v]), append(s.shown[Point], v)
				index[v] = int32(len(s.Points))
			}
			placed[i] = index[v] - 1
		}
		return placed
	}
	stride := 1 + s.layers(faces)/maxLayers
	for i, face := range faces {
		corners := s.corners(2, int(face))
		if len(corners) > 2 && i%stride == 0 {
			s.Polygons, s.shown[Polygon] = append(s.Polygons, place(corners)), append(s.shown[Polygon], face)
			if s.degree == 3 {
				s.cells = append(s.cells, solids[i])
			}
		}
	}
	addLines := func(edges []int32) {
		for _, edge := range edges {
			ends := s.corners(1, int(edge))
			if len(ends) == 2 {
				s.Lines, s.shown[Line] = append(s.Lines, [2]int32(place(ends))), append(s.shown[Line], edge)
			}
		}
	}
	addLines(s.free(1))
	s.Loose = len(s.Lines)
	isolated := place(s.free(0))
	if s.Carrier == Line || len(s.Polygons) <= 2*maxDetailed {
		addLines(s.faces(2, faces))
	}
	s.Dots = isolated
	if s.Carrier == Point {
		s.Dots = s.bare()
	}
	if s.degree < 3 {
		s.cells = s.shown[s.Carrier]
	}
	for mark := range s.cells {
		s.marks = append(s.marks, int32(mark))
	}
	if s.options.Vectors != nil {
		s.placeSites(*s.options.Vectors, faces, solids)
	} else if s.options.Headings && s.Planar {
		s.placeSites(0, nil, nil)
	}
	all, seen := s.complex.Cells(s.degree), len(slices.Compact(slices.Sorted(slices.Values(s.cells))))
	if stride > 1 {
		s.Notes = append(s.Notes, fmt.Sprintf("The faces overlap many times over, so one in %d is drawn.", stride))
	}
	if solids != nil {
		s.Notes = append(s.Notes, fmt.Sprintf("A volume is drawn by its surface, with a corner cut away: %d of its %s show.", seen, Count(s.complex, s.degree)))
	} else if seen < all && (stride == 1 || s.degree < 2) {
		s.Notes = append(s.Notes, fmt.Sprintf("%d of the %s have no shape and are not drawn.", all-seen, Count(s.complex, s.degree)))
	}
}

// layers estimates how many times over some 2-cells cover the picture.
func (s *Scene) layers(faces []int32) int {
	whole, sum := max(distance(s.Low, s.High), math.SmallestNonzeroFloat64), 0.0
	for _, face := range faces {
		corners := s.corners(2, int(face))
		if len(corners) > 2 {
			a, b, c := s.points[corners[0]], s.points[corners[1]], s.points[corners[2]]
			sum += distance(a, b) / whole * (distance(b, c) / whole)
		}
	}
	return int(sum)
}

// bare returns the points that are in no polygon.
func (s *Scene) bare() (points []int32) {
	covered := make([]bool, len(s.Points))
	for _, polygon := range s.Polygons {
		for _, p := range polygon {
			covered[p] = true
		}
	}
	for p := range covered {
		if !covered[p] {
			points = append(points, int32(p))
		}
	}
	return points
}

// measure sets the spacing to the median length of a sample of edges.
func (s *Scene) measure() {
	const sample = 1000
	var lengths []float64
	for i := 0; i < len(s.Lines); i += 1 + len(s.Lines)/sample {
		lengths = append(lengths, distance(s.Points[s.Lines[i][0]], s.Points[s.Lines[i][1]]))
	}
	for i := 0; i < len(s.Polygons); i += 1 + len(s.Polygons)/sample {
		lengths = append(lengths, distance(s.Points[s.Polygons[i][0]], s.Points[s.Polygons[i][1]]))
	}
	s.Spacing = distance(s.Low, s.High) / math.Sqrt(float64(len(s.Points)))
	slices.Sort(lengths)
	if len(lengths) > 0 {
		s.Spacing = lengths[len(lengths)/2]
	}
}

func bounds(points [][3]float64) (low, high [3]float64) {
	for i, p := range points {
		if i == 0 {
			low, high = p, p
		}
		for a, x := range p {
			low[a], high[a] = min(low[a], x), max(high[a], x)
		}
	}
	return low, high
}

func distance(p, q [3]float64) float64 {
	return math.Hypot(math.Hypot(p[0]-q[0], p[1]-q[1]), p[2]-q[2])
}

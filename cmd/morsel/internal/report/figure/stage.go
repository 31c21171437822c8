package figure

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
)

// A stage paints a scene from back to front. Everything is a filled polygon, so
// that a dense scene can go to pixels and a detailed one stay as vectors.
type stage struct {
	*scene.Scene
	matching scene.Matching
	canvas   draw.Canvas
	project  func([3]float64) r3.Vec
	seen     []r3.Vec // the points, in units of the canvas
	spacing  float64  // likewise
	zoom     float64  // those units in one of the scene
	headed   spread   // the arrowheads on lines
	partner  []bool
	fill     func(paint color.RGBA, corners ...r3.Vec)
}

// A shape is a part of the scene. Those that are no [scene.Kind] are laid over it.
type shape struct {
	kind  scene.Kind
	index int32
	depth float64
}

const (
	arrow = scene.Polygon + 1 + iota
	ring
	vector
)

func newStage(c draw.Canvas, p *plot.Plot, s *scene.Scene, view scene.View, m scene.Matching) *stage {
	toX, toY := p.Transforms(&c)
	camera, zoom := s.Camera(view), float64(c.Size().X)/(p.X.Max-p.X.Min)
	st := &stage{Scene: s, matching: m, canvas: c, spacing: s.Spacing * zoom, zoom: zoom, partner: make([]bool, len(s.Polygons))}
	st.project = func(point [3]float64) r3.Vec {
		q := camera(point)
		return r3.Vec{X: float64(toX(q[0])), Y: float64(toY(q[1])), Z: q[2] * zoom}
	}
	for _, point := range s.Points {
		st.seen = append(st.seen, st.project(point))
	}
	for _, polygon := range m.Partners {
		st.partner[polygon] = true
	}
	return st
}

func (s *stage) paint() {
	s.fill = s.fillVector
	if !s.Detailed {
		pixels := newRaster(s.canvas.Rectangle)
		s.fill = pixels.fill
		defer func() { s.canvas.DrawImage(s.canvas.Rectangle, pixels.reduced()) }()
	}
	for _, shape := range s.ordered() {
		switch i := shape.index; shape.kind {
		case scene.Polygon:
			s.polygon(i)
		case scene.Line:
			s.line(i)
		case scene.Point:
			s.dot(i)
		case arrow:
			from, to := s.project(s.matching.Arrows[i][0]), s.project(s.matching.Arrows[i][1])
			size := min(s.spacing/7, 4)
			s.stroke(scene.RGB(scene.ArrowColor), from, to, size/3.5)
			s.head(scene.RGB(scene.ArrowColor), from, to, 1, size)
		case vector:
			s.vector(i)
		case ring:
			rim := circle(s.project(s.matching.Rings[i]), 5)
			for j, p := range rim {
				s.stroke(scene.RGB(s.Palette.Critical), p, rim[(j+1)%len(rim)], 1.2)
			}
		}
	}
	if !s.Planar {
		s.triad()
	}
}

// ordered returns the shapes from back to front. What lies on a polygon is
// brought forward, so that the polygon does not hide it.
func (s *stage) ordered() (shapes []shape) {
	for i, polygon := range s.Polygons {
		shapes = append(shapes, shape{scene.Polygon, int32(i), s.middle(polygon).Z})
	}
	for i, line := range s.Lines {
		shapes = append(shapes, shape{scene.Line, int32(i), max(s.seen[line[0]].Z, s.seen[line[1]].Z) + s.spacing/2})
	}
	for _, p := range s.Dots {
		shapes = append(shapes, shape{scene.Point, p, s.seen[p].Z + s.spacing})
	}
	for i, ends := range s.matching.Arrows {
		shapes = append(shapes, shape{arrow, int32(i), s.project(ends[1]).Z + s.spacing})
	}
	for i := range s.matching.Rings {
		shapes = append(shapes, shape{ring, int32(i), math.Inf(1)})
	}
	shapes = append(shapes, s.vectors()...)
	slices.SortStableFunc(shapes, func(a, b shape) int { return cmp.Compare(a.depth, b.depth) })
	return shapes
}

// color returns that of a shape, and whether it shows a value.
func (s *stage) color(kind scene.Kind, i int32, plain uint32) (color.RGBA, bool) {
	if kind != s.Carrier || !s.matching.Has(i) {
		return scene.RGB(plain), false
	}
	return s.matching.Color(s.matching.Values[i]), true
}

func (s *stage) polygon(i int32) {
	points, mid := s.Polygons[i], s.middle(s.Polygons[i])
	corners := make([]r3.Vec, len(points))
	var normal r3.Vec
	for j, p := range points {
		corners[j] = s.seen[p]
		normal = r3.Add(normal, r3.Cross(r3.Sub(s.seen[p], mid), r3.Sub(s.seen[points[(j+1)%len(points)]], mid)))
	}
	light := 1.0
	length := r3.Norm(normal)
	if !s.Planar && length > 0 {
		light = 0.66 + 0.34*math.Abs(r3.Dot(normal, r3.Vec{X: -0.3, Y: 0.4, Z: 0.866}))/length
	}
	lit := func(c color.RGBA, _ bool) color.RGBA {
		return color.RGBA{uint8(float64(c.R) * light), uint8(float64(c.G) * light), uint8(float64(c.B) * light), 255}
	}
	switch {
	case s.partner[i]:
		s.fill(lit(scene.RGB(scene.PartnerColor), true), corners...)
	case s.Carrier != scene.Point:
		s.fill(lit(s.color(scene.Polygon, i, s.Palette.Face)), corners...)
	default:
		for j, p := range points {
			before, after := corners[(j+len(points)-1)%len(points)], corners[(j+1)%len(points)]
			s.fill(lit(s.color(scene.Point, p, s.Palette.Face)), corners[j], mix(corners[j], after, 0.5), mid, mix(corners[j], before, 0.5))
		}
	}
}

func (s *stage) line(i int32) {
	ends := s.Lines[i]
	from, to := s.seen[ends[0]], s.seen[ends[1]]
	width := min(max(s.spacing/13, 0.9), 2.2)
	if s.Carrier == scene.Point && int(i) < s.Loose && !s.Detailed {
		for _, p := range ends {
			paint, _ := s.color(scene.Point, p, scene.OutlineColor)
			s.stroke(paint, s.seen[p], mix(from, to, 0.5), width)
		}
		return
	}
	paint, valued := s.color(scene.Line, i, scene.OutlineColor)
	if !valued {
		if int(i) < s.Loose || s.spacing > 5 && s.matching.Values != nil {
			s.stroke(paint, from, to, 0.4)
		}
		return
	}
	v := s.matching.Values[i]
	if s.matching.Absolute && s.Planar { // as wide as the flow
		width = max(min(max(s.spacing/2, 1), 3.5)*math.Sqrt(min(math.Abs(v)/s.matching.High, 1)), 0.5)
	}
	s.stroke(paint, from, to, width)
	if s.matching.Directed && v != 0 && math.Hypot(to.X-from.X, to.Y-from.Y) > 3 && s.headed.accept(mix(from, to, 0.5)) {
		if v < 0 {
			from, to = to, from
		}
		s.head(paint, from, to, 0.6, 2.5+1.3*width)
	}
}

func (s *stage) dot(p int32) {
	paint, _ := s.color(scene.Point, p, scene.OutlineColor)
	least := 1.2
	if len(s.Polygons) > 0 && !s.Detailed {
		least = 0.3 // stray vertices should not hide a surface
	}
	s.fill(paint, circle(s.seen[p], min(max(s.spacing/6, least), 4))...)
}

// triad shows the directions of the axes.
func (s *stage) triad() {
	style := newPlot("", "", "").X.Tick.Label
	style.YAlign = draw.YCenter
	origin := s.canvas.Min.Add(vg.Point{X: 20, Y: 16})
	for a, name := range []string{"x", "y", "z"} {
		tip := s.Low
		tip[a] += max(s.High[0]-s.Low[0], s.High[1]-s.Low[1], s.High[2]-s.Low[2])
		d := r3.Unit(r3.Sub(s.project(tip), s.project(s.Low)))
		along := vg.Point{X: vg.Length(d.X), Y: vg.Length(d.Y)}
		s.canvas.StrokeLines(draw.LineStyle{Color: style.Color, Width: 0.6}, []vg.Point{origin, origin.Add(along.Scale(16))})
		s.canvas.FillText(style, origin.Add(along.Scale(23)), name)
	}
}

func (s *stage) stroke(paint color.RGBA, from, to r3.Vec, width float64) {
	if _, across, ok := axes(from, to, width/2); ok {
		s.fill(paint, r3.Add(from, across), r3.Add(to, across), r3.Sub(to, across), r3.Sub(from, across))
	}
}

// head draws an arrowhead about the point that is the share t along a line.
func (s *stage) head(paint color.RGBA, from, to r3.Vec, t, size float64) {
	if along, across, ok := axes(from, to, size/2); ok {
		base := r3.Sub(mix(from, to, t), along)
		s.fill(paint, r3.Add(base, r3.Scale(2.4, along)), r3.Add(base, across), r3.Sub(base, across))
	}
}

func (s *stage) fillVector(paint color.RGBA, corners ...r3.Vec) {
	var path vg.Path
	for i, p := range corners {
		if point := (vg.Point{X: vg.Length(p.X), Y: vg.Length(p.Y)}); i == 0 {
			path.Move(point)
		} else {
			path.Line(point)
		}
	}
	path.Close()
	s.canvas.SetColor(paint)
	s.canvas.Fill(path)
	if s.Carrier != scene.Line { // or seams show between polygons
		s.canvas.SetLineStyle(draw.LineStyle{Color: paint, Width: 0.25})
		s.canvas.Stroke(path)
	}
}

func (s *stage) middle(points []int32) (mean r3.Vec) {
	for _, p := range points {
		mean = r3.Add(mean, s.seen[p])
	}
	return r3.Scale(1/float64(len(points)), mean)
}

// axes returns vectors of a given length along a line on the canvas and across it.
func axes(from, to r3.Vec, length float64) (along, across r3.Vec, ok bool) {
	x, y := to.X-from.X, to.Y-from.Y
	k := length / math.Hypot(x, y)
	return r3.Vec{X: k * x, Y: k * y}, r3.Vec{X: -k * y, Y: k * x}, !math.IsInf(k, 0) && !math.IsNaN(k)
}

func mix(p, q r3.Vec, t float64) r3.Vec { return r3.Add(p, r3.Scale(t, r3.Sub(q, p))) }

func circle(center r3.Vec, radius float64) []r3.Vec {
	rim := make([]r3.Vec, 20)
	for i := range rim {
		y, x := math.Sincos(2 * math.Pi * float64(i) / float64(len(rim)))
		rim[i] = r3.Add(center, r3.Vec{X: radius * x, Y: radius * y})
	}
	return rim
}

package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/morsel/morsel/cmd/morsel/internal/report/curve"
	"github.com/morsel/morsel/cmd/morsel/internal/report/figure"
	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
)

// pageData is what the page's script is given.
type pageData struct {
	Norm      float64       `json:"norm"`
	Plain     []plainSize   `json:"plain"`
	Bounded   bool          `json:"bounded"`
	Degree    int           `json:"degree"`
	Sizes     []int         `json:"sizes"` // by degree
	Width     int           `json:"width"`
	PartNames []string      `json:"partNames"`
	Parts     []float64     `json:"parts"`
	Curves    []curve.Curve `json:"curves"`
	Floor     float64       `json:"floor"` // of a logarithmic axis for the curves
	Cells     []string      `json:"cells"` // what each degree's size counts
	Series    []uint32      `json:"series"`
	Frames    []frameData   `json:"frames"`
	Chosen    int           `json:"chosen"`

	Scene      *sceneData  `json:"scene"`
	Names      []string    `json:"names"`
	Signals    []fieldData `json:"signals"`
	PartFields []fieldData `json:"partFields"`
}

type frameData struct {
	figures
	Outcomes [][]fieldData `json:"outcomes"`
	Matching fieldData     `json:"matching"`
	Partners []int32       `json:"partners"`
	Arrows   []int32       `json:"arrows"`
	Rings    []int32       `json:"rings"`
}

// sceneData has points as multiples of Step from Origin. Its long lists hold the
// difference of each number from the like one before it, which gzip shrinks well.
type sceneData struct {
	Origin   [3]float64        `json:"origin"`
	Step     float64           `json:"step"`
	Points   []int32           `json:"points"`
	Sides    []int             `json:"sides"` // of each polygon
	Corners  []int32           `json:"corners"`
	Lines    []int32           `json:"lines"`
	Loose    int               `json:"loose"`
	Dots     []int32           `json:"dots"`
	Sites    []int32           `json:"sites"`
	Carrier  scene.Kind        `json:"carrier"`
	Spacing  float64           `json:"spacing"`
	Axes     [2]string         `json:"axes"`
	Wide     bool              `json:"wide"`
	Planar   bool              `json:"planar"`
	Downward bool              `json:"downward"`
	Detailed bool              `json:"detailed"`
	Cells    []string          `json:"cells"`
	View     scene.View        `json:"view"`
	Colors   map[string]uint32 `json:"colors"`
}

// fieldData has values as multiples of Step from Base.
type fieldData struct {
	scene.Scale
	Base  float64   `json:"base"`
	Step  float64   `json:"step"`
	Codes multiples `json:"codes"`

	// Vectors has three numbers for each site. A vector of the length VectorLevels
	// is at the end of the scale.
	Vectors      multiples `json:"vectors,omitempty"`
	VectorLevels float64   `json:"vectorLevels,omitempty"`
}

// multiples are whole numbers, of which NaN is written as null.
type multiples []float64

func (m multiples) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, v := range m {
		if i > 0 {
			text = append(text, ',')
		}
		if math.IsNaN(v) {
			text = append(text, "null"...)
		} else {
			text = strconv.AppendInt(text, int64(min(max(v, -1e15), 1e15)), 10)
		}
	}
	return append(text, ']'), nil
}

func (r *Report) pageData() pageData {
	x := r.signal
	_, norm := r.Outcome()
	d := pageData{
		Norm: norm, Plain: r.plainSizes(), Bounded: r.in.Bounded != nil, Degree: x.Degree, Width: x.Width,
		PartNames: r.partNames(), Parts: r.parts, Curves: r.curves,
		Series: figure.SeriesColors, Chosen: r.chosen,
	}
	if !d.Bounded {
		d.Floor = curve.Floor(r.curves)
	}
	for n := range r.complex.Dim() + 1 {
		name := scene.Cells(r.complex, n)
		if !r.complex.IsScalar() {
			name = "coordinates on " + name
		}
		d.Sizes, d.Cells = append(d.Sizes, r.complex.Size(n)), append(d.Cells, name)
	}
	if r.scene != nil {
		d.Scene = newSceneData(r.scene, *r.in.View)
	}
	for i, vector := range r.drawn {
		name := fmt.Sprint("signal ", vector+1)
		if vector == scene.Whole {
			name = "all components"
		} else if vector < len(x.Names) && x.Names[vector] != "" {
			name = x.Names[vector]
		}
		d.Names, d.Signals = append(d.Names, name), append(d.Signals, d.Scene.field(r.signals[i]))
	}
	for _, part := range r.partFields {
		d.PartFields = append(d.PartFields, d.Scene.field(part))
	}
	for _, f := range r.frames {
		data := frameData{figures: f.figures, Partners: f.matching.Partners}
		s := d.Scene
		if s != nil {
			for _, o := range f.outcomes {
				fields := []fieldData{s.field(o.Compressed), s.field(o.Reconstruction), s.field(o.Error)}
				for _, leak := range o.Leaks {
					fields = append(fields, s.field(leak))
				}
				data.Outcomes = append(data.Outcomes, fields)
			}
			data.Matching, data.Rings = s.field(f.matching.Field), s.place(nil, f.matching.Rings...)
			for _, ends := range f.matching.Arrows {
				data.Arrows = s.place(data.Arrows, ends[:]...)
			}
		}
		d.Frames = append(d.Frames, data)
	}
	return d
}

func newSceneData(s *scene.Scene, view scene.View) *sceneData {
	const resolution = 1 << 16
	d := &sceneData{
		Origin: s.Low, Step: max(s.High[0]-s.Low[0], s.High[1]-s.Low[1], s.High[2]-s.Low[2]) / resolution,
		Loose: s.Loose, Dots: differences(slices.Clone(s.Dots), 1), Carrier: s.Carrier,
		Axes: s.Axes, Wide: s.IsWide(), Planar: s.Planar, Downward: s.Downward, Detailed: s.Detailed, Cells: s.Names(), View: view,
		Colors: map[string]uint32{
			"face": s.Palette.Face, "outline": scene.OutlineColor, "critical": s.Palette.Critical,
			"paired": s.Palette.Paired, "partner": scene.PartnerColor, "arrow": scene.ArrowColor, "ink": scene.InkColor,
		},
	}
	if d.Step == 0 {
		d.Step = 1
	}
	d.Spacing, d.Points = s.Spacing/d.Step, differences(d.place(nil, s.Points...), 3)
	d.Sites = d.place(nil, s.Sites...)
	for _, polygon := range s.Polygons {
		d.Sides, d.Corners = append(d.Sides, len(polygon)), append(d.Corners, polygon...)
	}
	for _, line := range s.Lines {
		d.Lines = append(d.Lines, line[:]...)
	}
	d.Corners, d.Lines = differences(d.Corners, 1), differences(d.Lines, 1)
	return d
}

// place appends the coordinates of points to dst.
func (d *sceneData) place(dst []int32, points ...[3]float64) []int32 {
	for _, p := range points {
		for a, x := range p {
			dst = append(dst, int32(math.Round((x-d.Origin[a])/d.Step)))
		}
	}
	return dst
}

// field keeps enough of each value for its colour and, in a detailed scene, for
// reading it to four digits.
func (d *sceneData) field(f scene.Field) fieldData {
	const vectorLevels = 500
	levels := 100.0
	if d.Detailed {
		levels = 1e5
	} else if f.Root || len(f.Ramp) == 2 { // grey shows its steps
		levels = 400
	}
	data := fieldData{Scale: f.Scale, Base: min(max(0, f.Low), f.High), Step: f.High/levels - f.Low/levels, Codes: make(multiples, len(f.Values))}
	for i, v := range f.Values {
		if f.Absolute && !d.Detailed {
			v = math.Abs(v)
		}
		data.Codes[i] = math.Round((v - data.Base) / data.Step)
	}
	for _, v := range f.Vectors {
		data.VectorLevels = vectorLevels
		for _, x := range v {
			data.Vectors = append(data.Vectors, math.Round(x/f.Longest()*vectorLevels))
		}
	}
	return data
}

// differences subtracts from each number of a list the one that is stride before it.
func differences(list []int32, stride int) []int32 {
	for i := len(list) - 1; i >= stride; i-- {
		list[i] -= list[i-stride]
	}
	return list
}

package openfoam

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/morse/codec"
)

// Limits say how much a field may change. The zero value allows no change.
type Limits struct {
	// MaxError, or E, bounds the change of each value. A percentage is of the range
	// of its component.
	MaxError codec.Bound

	// KeptError, or K, bounds the change of what is conserved. Nil is E/10,000.
	KeptError *codec.Bound

	// LocalError, or R, is a share such as 0.01, or 0 for none. It tightens E to R times
	//
	//   - for a flux, the flow through the quieter of the two cells of its face;
	//   - for a cell beside a wall that has a value, its difference from that value. A
	//     computed value that is all but its cell's own may instead move with that cell;
	//   - for a fraction, its distance from the nearer of 0 and 1;
	//   - for a computed value on a wall, itself, if the field is never negative;
	//
	// down to E/1000, and for a component that is positive throughout to R times itself.
	LocalError float64

	// Pointwise also tightens E to R times itself for each value that none of that is about.
	Pointwise bool
}

const (
	faceDegree = 2
	cellDegree = 3

	dimensionless = "0 0 0 0 0 0 0"
	density       = "1 -3 0 0 0 0 0"
)

// Codable reports whether a field is of a kind that a [Coder] takes: a list of values
// on cells or faces. One on points is not, since it must agree with the points of a moving mesh.
func Codable(f *foam.Field) bool {
	if f == nil || f.Signal == nil || f.Uniform {
		return false
	}
	s := f.Signal
	return len(s.Values) > 0 && (s.Degree == cellDegree || s.Degree == faceDegree)
}

// isFlux reports whether a signal is coded so as to keep each cell's balance.
func isFlux(s *chain.Signal) bool { return s.Degree == faceDegree && s.Width == 1 }

// Terms are what one field is promised. Coding and checking both start from them.
type terms struct {
	*foam.Field
	*foam.Description
	mesh       *foam.Mesh
	limits     Limits
	components []component

	// The computed patch values, and the frame without them.
	patches   patchValues
	bareFrame []byte
}

// A component is one column of a field, with its limits as plain numbers.
type component struct {
	values []float64
	span   span

	// The bound and the kept error by the whole span, and by that without outliers.
	wideBound, wideKept, bound, kept float64

	local float64 // R

	// What the values are. Noise is the solver's rounding, like the third velocity of a plane flow.
	exact, noise, positive, fraction bool

	pointwise bool // whether it has the local bound of [Limits.Pointwise]
}

func (c *Coder) newTerms(f *foam.Field, l Limits) (*terms, error) {
	if !c.isMade() {
		return nil, errNoMesh
	}
	m := c.mesh
	limits := codec.Limits{MaxError: l.MaxError, KeptError: l.KeptError, LocalError: l.LocalError}
	if err := errors.Join(limits.Check(0), checkFit(m, f)); err != nil {
		return nil, err
	}
	d, err := m.Describe(f.Frame)
	if err != nil {
		return nil, err
	}
	t := &terms{Field: f, Description: d, mesh: m, limits: l}
	if t.patches, t.bareFrame, err = takePatchValues(m, f); err != nil {
		return nil, err
	}
	var widest float64
	for j := range f.Signal.Width {
		c := component{values: column(f.Signal, j), local: l.LocalError}
		c.span = emptySpan.with(c.values...)
		t.components, widest = append(t.components, c), max(widest, c.span.half())
	}
	for j := range t.components {
		c := &t.components[j]
		t.classify(c, widest)
		core := c.span
		if l.MaxError.Percent && isFlux(f.Signal) {
			core = fluxSpan(m, c.values)
		} else if l.MaxError.Percent && !c.fraction {
			core = withoutOutliers(c.values, c.span)
		}
		c.wideBound, c.wideKept = limits.Of(c.span[:])
		c.bound, c.kept = limits.Of(core[:])
		switch {
		case c.exact:
			c.bound = 0
		case c.noise:
			c.bound, c.wideBound, c.local = 2*c.span.half(), 2*c.span.half(), 0
		}
	}
	return t, nil
}

func checkFit(m *foam.Mesh, f *foam.Field) error {
	if f == nil || f.Signal == nil {
		return errors.New("the field has no signal")
	}
	s, size := f.Signal, m.Cells
	if s.Degree == faceDegree {
		size = len(m.Owner)
	}
	if s.Degree != cellDegree && s.Degree != faceDegree || s.Width < 1 || size == 0 || len(s.Values) != size*s.Width {
		return errors.New("the field is not one on the cells or faces of this mesh")
	}
	return nil
}

// column returns one component of a signal, which shares its storage if it is the only one.
func column(s *chain.Signal, j int) []float64 {
	if s.Width == 1 {
		return s.Values
	}
	values := make([]float64, len(s.Values)/s.Width)
	vec.Column(values, s.Values, s.Width, j)
	return values
}

// classify finds what a component is, given half the widest span of the field's.
func (t *terms) classify(c *component, widest float64) {
	const (
		noiseShare = 1e-10
		overshoot  = 0.1 // how far a fraction may stray, for its size
	)
	largestWhole := 0x1p53 // beyond which every number is
	if t.Single {
		largestWhole = 0x1p24
	}
	e, onCells := t.limits.MaxError, t.Signal.Degree == cellDegree
	c.exact = t.belongsToMesh() || !slices.ContainsFunc(c.values, func(v float64) bool { return v != math.Trunc(v) || math.Abs(v) > largestWhole })
	c.positive = c.span[0] > 0 && !isFlux(t.Signal)
	c.noise = e.Percent && !c.exact && !c.positive && c.span.half() < min(noiseShare, e.Value/100)*widest
	c.fraction = onCells && t.Signal.Width == 1 && t.Dimensions == dimensionless && c.span[0] >= -overshoot*c.span[1] && c.span[1] <= 1+overshoot
	c.pointwise = t.limits.Pointwise && !c.positive && !c.fraction && !isFlux(t.Signal)
}

// belongsToMesh reports whether a field holds the volumes of cells, such as V0, or what
// the faces of a moving mesh sweep. Only its name tells the second from another flux.
func (t *terms) belongsToMesh() bool {
	return t.Dimensions == "0 3 0 0 0 0 0" || isFlux(t.Signal) && quantity(t.Name) == "meshPhi"
}

// quantity returns a field's name without the marks of old time levels, as in U_0_0.
func quantity(name string) string {
	for strings.HasSuffix(name, "_0") {
		name = strings.TrimSuffix(name, "_0")
	}
	return name
}

// share returns the bound that is R times a size, with its floor.
func (c *component) share(size float64) float64 {
	return vec.Clamp(c.local*math.Abs(size), codec.LocalFloor*c.bound, c.bound)
}

// own returns the most that a value may change, by itself alone.
func (c *component) own(v float64) float64 {
	bound := c.bound
	if c.local == 0 {
		return bound
	}
	if c.positive && v > 0 {
		bound = vec.Clamp(c.local*v, 0, bound)
	}
	if c.fraction {
		bound = min(bound, c.share(v), c.share(1-v))
	}
	if c.pointwise {
		bound = c.share(v)
	}
	return bound
}

// allowed returns the most that each value of component j may change. Beside a wall
// that is the given part of what is promised.
//
// A computed value that is all but its cell's own, as where the gradient is zero, can
// follow that cell. If such followers are allowed for, their difference is what stays.
func (t *terms) allowed(j int, atWalls float64, followers bool) []float64 {
	c := &t.components[j]
	bounds := make([]float64, len(c.values))
	for i, v := range c.values {
		bounds[i] = c.own(v)
	}
	switch {
	case c.local == 0:
	case isFlux(t.Signal):
		t.tightenByFlow(bounds)
	case t.Signal.Degree == cellDegree:
		t.eachWallValue(j, func(f int, wall float64) {
			cell := t.mesh.Owner[f]
			bound := c.share(atWalls * (c.values[cell] - wall))
			if followers && t.follows(j, f, wall) {
				// The rest of the bound is for the difference, so that the cell's value will do for the wall too.
				bound = (1 - 4*codec.LocalFloor*(1-atWalls)) * c.own(c.values[cell])
			}
			if c.positive && !c.fraction {
				// A wall function finds the wall's viscosity afresh from such a value, as it does from k.
				bound = min(bound, atWalls*c.local*c.values[cell])
			}
			bounds[cell] = min(bounds[cell], bound)
		})
	}
	return bounds
}

// follows reports whether the value of component j on a boundary face is computed, and all but that of its cell.
func (t *terms) follows(j, f int, wall float64) bool {
	c := &t.components[j]
	v := c.values[t.mesh.Owner[f]]
	return t.patches.has(f) && math.Abs(wall-v) <= codec.LocalFloor*c.own(v)
}

func isWall(p foam.Patch) bool { return p.Type == "wall" || p.Type == "mappedWall" }

// eachWallValue calls fn for each face of a wall at which component j of a cell field has a value.
func (t *terms) eachWallValue(j int, fn func(f int, value float64)) {
	width := t.Signal.Width
	for i, p := range t.mesh.Patches {
		values := t.Conditions[i].Values
		for k := 0; isWall(p) && k < len(values)/width; k++ {
			fn(p.Start+k, values[k*width+j])
		}
	}
}

// digits returns the numbers that the field's file can hold well.
func (t *terms) digits() codec.Digits {
	switch {
	case !t.Binary:
		return codec.Decimal
	case t.Single:
		return codec.Single
	}
	return codec.Double
}

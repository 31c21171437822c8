package openfoam_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/openfoam"
)

var (
	engine = morse.Engine{Backend: csr.Backend{}}
	usual  = openfoam.Limits{MaxError: codec.Bound{Value: 0.1, Percent: true}, LocalError: 0.01}
)

// A duct is a unit cube of boxes that get thinner towards y = 0. It has an inlet and an
// outlet along x, walls along y, and is periodic along z.
type duct struct {
	*foam.Mesh
	coder   *openfoam.Coder
	centres [][3]float64
	volumes []float64
}

func newDuct(nx, ny, nz int) *duct {
	d, n := &duct{Mesh: &foam.Mesh{Cells: nx * ny * nz}}, [3]int{nx, ny, nz}
	place := func(at [3]int) [3]float64 {
		return [3]float64{float64(at[0]) / float64(nx), math.Pow(float64(at[1])/float64(ny), 2), float64(at[2]) / float64(nz)}
	}
	each := func(more int, fn func(at [3]int)) {
		for i := range (nx + more) * (ny + more) * (nz + more) {
			fn([3]int{i % (nx + more), i / (nx + more) % (ny + more), i / (nx + more) / (ny + more)})
		}
	}
	cell := func(at [3]int) int32 { return int32(at[0] + nx*(at[1]+ny*at[2])) }
	d.Faces.Start = []int32{0}
	face := func(at [3]int, axis, side int) {
		d.Owner = append(d.Owner, cell(at))
		at[axis] += side
		for _, corner := range [2][4][2]int{{{0, 0}, {0, 1}, {1, 1}, {1, 0}}, {{0, 0}, {1, 0}, {1, 1}, {0, 1}}}[side] {
			p := at
			p[(axis+1)%3] += corner[0]
			p[(axis+2)%3] += corner[1]
			d.Faces.Vertices = append(d.Faces.Vertices, int32(p[0]+(nx+1)*(p[1]+(ny+1)*p[2])))
		}
		d.Faces.Start = append(d.Faces.Start, int32(len(d.Faces.Vertices)))
	}
	each(1, func(at [3]int) { d.Points = append(d.Points, place(at)) })
	each(0, func(at [3]int) {
		a, b := place(at), place([3]int{at[0] + 1, at[1] + 1, at[2] + 1})
		d.centres = append(d.centres, [3]float64{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2})
		d.volumes = append(d.volumes, (b[0]-a[0])*(b[1]-a[1])*(b[2]-a[2]))
		for axis := range 3 {
			if next := at; at[axis]+1 < n[axis] {
				next[axis]++
				face(at, axis, 1)
				d.Neighbour = append(d.Neighbour, cell(next))
			}
		}
	})
	for i, name := range []string{"inlet", "outlet", "lower", "upper", "back", "front"} {
		axis, side := i/2, i%2
		p := foam.Patch{Name: name, Type: []string{"patch", "wall", "cyclic"}[axis], Start: len(d.Owner), Partner: -1, Processor: -1}
		if axis == 2 {
			p.Partner = i ^ 1
		}
		each(0, func(at [3]int) {
			if at[axis] == side*(n[axis]-1) {
				face(at, axis, side)
			}
		})
		p.Size = len(d.Owner) - p.Start
		d.Patches = append(d.Patches, p)
	}
	d.coder = openfoam.NewCoder(engine, d.Mesh)
	return d
}

// A spec describes a field's file. Its bits are 64 or 32 for binary, or 0 for text.
type spec struct {
	name, dimensions string
	width, bits      int
}

var (
	pressure = spec{"p", "0 2 -2 0 0 0 0", 1, 64}
	velocity = spec{"U", "0 1 -1 0 0 0 0", 3, 64}
	phi      = spec{"phi", "0 3 -1 0 0 0 0", 1, 64}
)

func (s spec) element() string {
	return map[int]string{1: "scalar", 3: "vector", 6: "symmTensor"}[s.width]
}

func (s spec) list(values []float64) string {
	b := fmt.Appendf(nil, "nonuniform List<%s> %d(", s.element(), len(values)/s.width)
	for i, v := range values {
		switch {
		case s.bits == 64:
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
		case s.bits == 32:
			b = binary.LittleEndian.AppendUint32(b, math.Float32bits(float32(v)))
		case s.width > 1 && i%s.width == 0:
			b = fmt.Appendf(b, "(%.9g ", v)
		case s.width > 1 && i%s.width == s.width-1:
			b = fmt.Appendf(b, "%.9g)", v)
		default:
			b = fmt.Appendf(b, "%.9g ", v)
		}
	}
	return string(b) + ")"
}

func (d *duct) parse(s spec, kind, internal, patches string) *foam.Field {
	format := "ascii"
	if s.bits > 0 {
		format = fmt.Sprintf(`binary; arch "LSB;label=32;scalar=%d"`, s.bits)
	}
	class := kind + strings.ToUpper(s.element()[:1]) + s.element()[1:] + "Field"
	text := fmt.Sprintf("FoamFile {format %s; class %s; object %s;}\ndimensions [%s];\ninternalField %s;\nboundaryField {%s}",
		format, class, s.name, s.dimensions, internal, patches)
	return trial.Must(d.ParseField(foam.File{Name: s.name, Data: []byte(text)}))
}

// cells returns a field with a rule's value in each cell. That is 0 on the lower wall,
// follows the cells on the upper one, and is computed at the outlet.
func (d *duct) cells(s spec, rule func(cell int, x, y, z float64) []float64) *foam.Field {
	var values []float64
	for cell, c := range d.centres {
		values = append(values, rule(cell, c[0], c[1], c[2])...)
	}
	beside := func(p foam.Patch, factor float64) string {
		var list []float64
		for _, cell := range d.Owner[p.Start : p.Start+p.Size] {
			for _, v := range values[int(cell)*s.width:][:s.width] {
				list = append(list, factor*v)
			}
		}
		return s.list(list)
	}
	return d.parse(s, "vol", s.list(values), fmt.Sprintf(`inlet {type zeroGradient;} outlet {type calculated; value %s;}
		lower {type fixedValue; value %s;} upper {type calculated; value %s;} "back|front" {type cyclic;}`,
		beside(d.Patches[1], 0.99), beside(d.Patches[2], 0), beside(d.Patches[3], 1)))
}

func (d *duct) scalar(s spec, rule func(cell int, x, y, z float64) float64) *foam.Field {
	return d.cells(s, func(cell int, x, y, z float64) []float64 { return []float64{rule(cell, x, y, z)} })
}

// stream is the stream function of a flow with a vortex that moves with time.
func stream(x, y, time float64) float64 {
	return y * y * (1 + 3*(1-y)*(1-y)*math.Sin(7*x+5*y-time))
}

// flux returns the flux of that flow, with a drift along z. Every cell balances.
func (d *duct) flux(s spec, time float64) *foam.Field {
	values := make([]float64, len(d.Owner))
	for f := range values {
		// By Stokes's theorem it is the circulation of the potential (0, x/10, ψ).
		corners := d.Faces.Cell(f)
		for k := range corners {
			a, b := d.Points[corners[k]], d.Points[corners[(k+1)%4]]
			values[f] += stream(a[0], a[1], time)*(b[2]-a[2]) + a[0]/10*(b[1]-a[1])
		}
	}
	var patches string
	for i, p := range d.Patches {
		part := values[p.Start : p.Start+p.Size]
		for k := 0; k < p.Size && i == 5; k++ {
			part[k] = -values[d.Patches[4].Start+k]
		}
		patches += fmt.Sprintf("%s {type calculated; value %s;}\n", p.Name, s.list(part))
	}
	return d.parse(s, "surface", s.list(values[:len(d.Neighbour)]), patches)
}

func (d *duct) velocity(s spec, time float64) *foam.Field {
	const h = 1e-6
	return d.cells(s, func(_ int, x, y, _ float64) []float64 {
		return []float64{(stream(x, y+h, time) - stream(x, y-h, time)) / (2 * h), (stream(x-h, y, time) - stream(x+h, y, time)) / (2 * h), 0.1}
	})
}

// roundTrip codes a field, and returns it as it is decoded, written and read again.
func (d *duct) roundTrip(t testing.TB, f *foam.Field, l openfoam.Limits, references ...*openfoam.Decoded) (*foam.Field, *openfoam.Result) {
	t.Helper()
	r, err := d.coder.Encode(t.Context(), f, l, references...)
	if err != nil {
		t.Fatal(err)
	}
	return d.reopen(t, r, references...), r
}

func (d *duct) reopen(t testing.TB, r *openfoam.Result, references ...*openfoam.Decoded) *foam.Field {
	t.Helper()
	decoded, err := openfoam.NewCoder(morse.Engine{}, d.Mesh).Decode(t.Context(), r.Data, references...)
	if err != nil {
		t.Fatal(err)
	}
	return trial.Must(d.ParseField(foam.File{Data: d.write(decoded.Field)}))
}

func (d *duct) write(f *foam.Field) []byte {
	var file bytes.Buffer
	trial.Must(0, d.WriteField(&file, f.Frame, f.Signal))
	return file.Bytes()
}

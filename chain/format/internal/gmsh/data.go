package gmsh

import (
	"fmt"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/files/textio"
)

// A view names one field. A partitioned mesh spreads it over several sections.
type view struct {
	name       string
	onElements bool
	step       int64
}

// data reads a $NodeData or $ElementData section.
func (r *reader) data(onElements bool) {
	if r.nodes.count == 0 {
		r.Fail(parsed.ErrDataAlone)
	}
	v := view{name: "data", onElements: onElements}
	for i, n := int64(0), r.Int(); i < n && r.Next(); i++ {
		name := strings.Trim(string(r.Text()), `"`)
		if i == 0 && name != "" {
			v.name = name
		}
		r.Take(0)
	}
	for n := r.Int(); n > 0 && r.OK(); n-- {
		r.Float()
	}
	integers := r.Int()
	if integers < 3 {
		r.Failf("data has %d integer tags, and needs the time step and the numbers of components and rows", integers)
	}
	v.step = r.Int()
	components, claimed := r.Int(), r.Int()
	for ; integers > 3 && r.OK(); integers-- {
		r.Int()
	}
	if claimed == 0 {
		return
	}
	width := r.Claim(components, "components", 1, mesh.Float64)
	rows := r.Claim(claimed, "rows of data", width, mesh.Float64)
	f := r.field(v, width)
	if width == 0 || width != f.Width {
		r.Failf("data %s has %d components, which is none or not as many as before", textio.Quote(v.name), width)
	}
	f.Targets, f.Values = slices.Grow(f.Targets, rows), slices.Grow(f.Values, rows*width)
	targets := &r.nodes
	if onElements {
		targets = &r.elements
	}
	for ; rows > 0 && r.OK(); rows-- {
		f.Targets = append(f.Targets, targets.find(r.Stream, r.Integer(mesh.Int32)))
		for range width {
			f.Values = append(f.Values, r.Value(mesh.Float64))
		}
		r.endRecord()
	}
}

// field returns the field of a view, and adds it if it is new.
func (r *reader) field(v view, width int) *mesh.Field {
	i, known := r.views[v]
	if !known {
		f, first := mesh.Field{Name: v.name, OnElements: v.onElements, Width: width}, view{v.name, v.onElements, 0}
		if r.names[first] {
			f.Name = fmt.Sprintf("%s@%d", v.name, v.step)
		}
		i = len(r.m.Fields)
		r.m.Fields, r.views[v], r.names[first] = append(r.m.Fields, f), i, true
	}
	return &r.m.Fields[i]
}

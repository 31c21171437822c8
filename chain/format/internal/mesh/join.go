package mesh

import "slices"

// Join returns the meshes side by side, with fields of the same name as one.
// They must have points.
func Join(parts []*Mesh) *Mesh {
	if len(parts) == 1 {
		return parts[0]
	}
	type identity struct {
		name       string
		onElements bool
		width      int
	}
	all, fields := new(Mesh), make(map[identity]int)
	shifted := func(dst, vertices []int32) []int32 {
		for _, v := range vertices {
			dst = append(dst, v+int32(all.Vertices))
		}
		return dst
	}
	var corners []int32
	for _, p := range parts {
		for _, f := range p.Fields {
			id := identity{f.Name, f.OnElements, f.Width}
			if _, ok := fields[id]; !ok {
				fields[id] = len(all.Fields)
				all.Fields = append(all.Fields, Field{Name: f.Name, OnElements: f.OnElements, Width: f.Width})
			}
			joined, before := &all.Fields[fields[id]], all.Vertices
			if f.OnElements {
				before = all.Elements.Len()
			}
			joined.Values = append(joined.Values, f.Values...)
			for row := range len(f.Values) / f.Width {
				joined.Targets = append(joined.Targets, int32(before+f.target(row)))
			}
		}
		for _, solid := range p.Polyhedra {
			all.Polyhedra = append(all.Polyhedra, Polyhedron{all.Elements.Len() + solid.First, all.Elements.Len() + solid.End})
		}
		for i := range p.Elements.Len() {
			corners = shifted(corners[:0], p.Elements.Cell(i))
			all.Elements.Add(p.Elements.Kind(i), corners...)
		}
		all.Midpoints, all.Hidden = shifted(all.Midpoints, p.Midpoints), shifted(all.Hidden, p.Hidden)
		all.Vertices, all.Points = all.Vertices+p.Vertices, append(all.Points, p.Points...)
		all.Warnings = append(all.Warnings, p.Warnings...)
	}
	all.Warnings = slices.Compact(all.Warnings)
	return all
}

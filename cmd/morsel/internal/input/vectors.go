package input

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
)

// ReadGiven is [Source.ReadSignal] for a signal that may be a vector field. Of
// the fields of a file, that is by default the only one that has 2 or 3 components.
func (s *Source) ReadGiven(ctx context.Context, f *format.File) (*chain.Signal, error) {
	if !s.VectorField {
		return s.ReadSignal(ctx, f)
	}
	if s.Degree != nil && *s.Degree == 1 && s.mesh.Dim() > 1 {
		s.Degree = nil // it is that of the integrals, not of the vectors
	}
	candidates := vectorColumns(f.Fields)
	if s.Signal == "" && s.Columns == nil && len(candidates) == 1 {
		s.Columns = candidates[0]
	}
	return s.ReadSignal(ctx, f)
}

// vectorColumns returns the names that choose each vector field of a file: one
// field of that width, or scalar ones with names such as u, v and w.
func vectorColumns(fields []format.Field) (candidates [][]string) {
	fields = slices.SortedStableFunc(slices.Values(fields), func(a, b format.Field) int { return cmp.Compare(a.Name, b.Name) })
	for i, field := range fields {
		if hasVectorWidth(field.Signal) {
			candidates = append(candidates, []string{field.Name})
		}
		var run []string
		for _, next := range fields[i:] {
			if _, ok := componentStem(append(run, next.Name)); !ok || next.Signal.Width != 1 {
				break
			}
			run = append(run, next.Name)
		}
		if len(run) > 1 {
			candidates = append(candidates, run)
		}
	}
	return candidates
}

// warnOfSlivers warns if a vector field has grown on its way to the edges. The
// edges of a nearly flat cell hardly tell the component across it, and so their
// small errors become a large one.
func (s *Source) warnOfSlivers(p *Problem) {
	const suspectGrowth = 1.05
	onEdges := p.Complex.Inner(p.Signal.Degree).Norms(p.Signal.Values, 1)[0]
	growth := onEdges / p.Mesh.Norm(p.Field)
	if growth > suspectGrowth {
		s.Warn(fmt.Sprintf("the field's norm on the edges is %.3g times its own, so the parts are not to be trusted; "+
			"the mesh has cells that are too flat for it, such as slivers along a convex hull", growth))
	}
}

func hasVectorWidth(s *chain.Signal) bool { return s.Width == 2 || s.Width == 3 }

// looksLikeVectors reports whether --vector-field would take a signal, and its
// columns have no names or those of components.
func (s *Source) looksLikeVectors(f *format.File, given *chain.Signal) bool {
	c := f.Complex
	onMesh := c.Vertices().Points != nil && c.Dim() > 0 && !s.IsSheaf(f)
	if !onMesh || !hasVectorWidth(given) || given.Degree != 0 && (given.Degree != c.Dim() || c.Dim() == 1) {
		return false
	}
	if given.Names == nil {
		return f.Format != "png"
	}
	stem, ok := componentStem(given.Names)
	return ok && stem != "value" && stem != "eigenvector" && stem != "generator"
}

// componentName splits a name such as U_1, U:0, vel.x, u or U[2].
var componentName = regexp.MustCompile(`^(.*?)[_:. \[]?([0-3xyzuvwXYZUVW])\]?$`)

// componentStem returns what the names share, if they count components.
func componentStem(names []string) (stem string, ok bool) {
	var axes string
	for j, name := range names {
		parts := componentName.FindStringSubmatch(name)
		if parts == nil || j > 0 && parts[1] != stem {
			return "", false
		}
		stem = parts[1]
		axes += strings.ToLower(parts[2])
	}
	return stem, slices.ContainsFunc([]string{"xyz", "uvw", "012", "123"}, func(all string) bool { return strings.HasPrefix(all, axes) })
}

// fieldName returns the name of the vector field with these components.
func fieldName(components []string) string {
	stem, _ := componentStem(components)
	return cmp.Or(stem, "field")
}

// componentNames returns the names of a field's components, or else those of the axes.
func componentNames(field *chain.Signal) []string {
	if field.Names != nil {
		return field.Names
	}
	return []string{"x", "y", "z"}[:min(field.Width, 3)]
}

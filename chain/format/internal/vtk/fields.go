package vtk

import (
	"cmp"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// An array is some neighbouring vectors of a signal, times a sign for each cell if there are signs.
type array struct {
	*chain.Signal
	name     string
	from, to int
	signs    []float64
	isVector bool // whether it is padded with zeros to three components
}

func (a array) width() int {
	if a.isVector {
		return 3
	}
	return a.to - a.from
}

func arraysOf(c *chain.Complex, fields []parsed.Field, whole bool) (arrays []array) {
	taken, signs := make(map[string]bool), make(map[int][]float64)
	add := func(a array) {
		name := a.name
		for k := 2; taken[a.name]; k++ {
			a.name = fmt.Sprintf("%s_%d", name, k)
		}
		taken[a.name], arrays = true, append(arrays, a)
	}
	for _, f := range fields {
		s := f.Signal
		if whole {
			add(array{Signal: s, name: cmp.Or(f.Name, "signal"), to: s.Width, isVector: s.Width == 2 || s.Width == 3})
			continue
		}
		parts := []array{{Signal: s, name: f.Name, to: s.Width}}
		if s.Width > 1 && s.Names != nil {
			parts = parts[:0]
			for j, name := range s.Names {
				parts = append(parts, array{Signal: s, name: strings.TrimPrefix(f.Name+"_"+name, "_"), from: j, to: j + 1})
			}
		}
		if _, known := signs[s.Degree]; !known {
			signs[s.Degree] = coherentSigns(c, s.Degree)
		}
		for _, a := range parts {
			a.name = cmp.Or(a.name, "signal")
			add(a)
			if a.signs = signs[s.Degree]; a.signs != nil {
				a.name += "_oriented"
				add(a)
			}
		}
	}
	return arrays
}

// escape returns a name as one word that no reader takes for a keyword. VTK
// cuts a word short at 255 bytes.
func escape(name string) string {
	word := url.PathEscape(name)
	if upper := strings.ToUpper(word); strings.HasPrefix(upper, "METADATA") || upper == "NULL_ARRAY" {
		word = fmt.Sprintf("%%%02X%s", word[0], word[1:])
	}
	if len(word) > 255 {
		return escape(strings.ToValidUTF8(name[:min(len(name)-1, 255)], ""))
	}
	return word
}

// coherentSigns returns signs that orient the cells of degree 2 or 3 alike
// across each face that two of them share, as far as that can be done. Solids
// then have positive volume, closed surfaces face outwards and flat ones face
// up. It returns nil if the cells need no signs.
func coherentSigns(c *chain.Complex, n int) []float64 {
	if n < 2 || c.Vertices().Points == nil {
		return nil
	}
	faces := c.Boundary(n)
	cofaces, signs := spmat.Transpose(faces), make([]float64, faces.Cols)
	var piece []int32
	for first := range signs {
		if signs[first] != 0 {
			continue
		}
		signs[first], piece = 1, append(piece[:0], int32(first))
		closed, volume, area := true, 0.0, 0.0
		for k := 0; k < len(piece); k++ {
			cell := int(piece[k])
			v, a := measure(c, n, cell)
			volume, area = volume+signs[cell]*v, area+signs[cell]*a
			rows, _ := faces.Column(cell)
			for _, face := range rows {
				pair, values := cofaces.Column(int(face))
				if len(pair) != 2 {
					closed = false
				} else if other := pair[0] + pair[1] - int32(cell); signs[other] == 0 {
					signs[other], piece = math.Copysign(1, -signs[cell]*values[0]*values[1]), append(piece, other)
				}
			}
		}
		if n == 2 && !closed {
			volume = area
		}
		for k := 0; volume < 0 && k < len(piece); k++ {
			signs[piece[k]] *= -1
		}
	}
	if !slices.Contains(signs, -1) {
		return nil
	}
	return signs
}

// measure returns multiples of a cell's signed volume and of its area seen from
// above. The volume of a polygon is that of its cone from the origin.
func measure(c *chain.Complex, n, cell int) (volume, area float64) {
	if n == 3 {
		faces, values := c.Boundary(n).Column(cell)
		for p, face := range faces {
			v, _ := measure(c, 2, int(face))
			volume += values[p] * v
		}
		return volume, 0
	}
	corners, points := c.Degree(n).Shapes.Cell(cell), c.Vertices().Points
	at := func(i int) r3.Vec {
		p := points[corners[i]]
		return r3.Vec{X: p[0], Y: p[1], Z: p[2]}
	}
	for i := 2; i < len(corners); i++ {
		normal := r3.Cross(r3.Sub(at(i-1), at(0)), r3.Sub(at(i), at(0)))
		volume, area = volume+r3.Dot(normal, at(0)), area+normal.Z
	}
	return volume, area
}

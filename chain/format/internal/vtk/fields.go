package vtk

import (
	"cmp"
	"fmt"
	"net/url"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/orient"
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

func arraysOf(c *chain.Complex, fields []parsed.Field, style Style) (arrays []array) {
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
		if style.Vectors {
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
		_, known := signs[s.Degree]
		if !known && style.Cells == nil {
			signs[s.Degree] = orient.Signs(c, s.Degree)
		}
		for _, a := range parts {
			a.name = cmp.Or(a.name, "signal")
			add(a)
			a.signs = signs[s.Degree]
			if a.signs != nil {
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
	upper := strings.ToUpper(word)
	if strings.HasPrefix(upper, "METADATA") || upper == "NULL_ARRAY" {
		word = fmt.Sprintf("%%%02X%s", word[0], word[1:])
	}
	if len(word) > 255 {
		return escape(strings.ToValidUTF8(name[:min(len(name)-1, 255)], ""))
	}
	return word
}

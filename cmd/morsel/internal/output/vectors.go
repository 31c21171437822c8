package output

import (
	"context"
	"io"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
)

// AddFields adds fields of one degree whose values have no orientation, such as
// vectors. VTK gets an array for each. Other formats get their components side
// by side, under their own names or else as NAME_x, NAME_y and NAME_z.
func (s *Set) AddFields(path string, c *chain.Complex, fields ...format.Field) {
	kind := format.SignalFormat(path)
	if strings.HasPrefix(kind, "vt") {
		s.Add(path, func(ctx context.Context, w io.Writer) error { return format.WriteVectors(ctx, w, kind, c, fields) })
		return
	}
	table := &chain.Signal{Degree: fields[0].Signal.Degree}
	for _, f := range fields {
		table.Width += f.Signal.Width
		table.Names = append(table.Names, f.Signal.Names...)
		for _, axis := range "xyz"[len(f.Signal.Names):f.Signal.Width] {
			table.Names = append(table.Names, f.Name+"_"+string(axis))
		}
	}
	for cell := range c.Cells(table.Degree) {
		for _, f := range fields {
			table.Values = append(table.Values, f.Signal.Values[cell*f.Signal.Width:][:f.Signal.Width]...)
		}
	}
	s.AddSignal(path, c, table)
}

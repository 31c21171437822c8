package sheaf

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"iter"

	"gonum.org/v1/gonum/mat"
)

// WriteJSON writes s with a line for each cell and each map. Reading the text
// back gives the same cells and maps, bit for bit.
func (s *Sheaf) WriteJSON(ctx context.Context, w io.Writer) error {
	type cell struct {
		ID     string      `json:"id"`
		Degree int         `json:"degree"`
		Stalk  int         `json:"stalk"`
		Inner  [][]float64 `json:"inner,omitempty"`
		Point  []float64   `json:"point,omitempty"`
	}
	type restriction struct {
		Face   string      `json:"face"`
		Coface string      `json:"coface"`
		Sign   int         `json:"sign"`
		Matrix [][]float64 `json:"matrix"`
	}
	out := bufio.NewWriter(w)
	if err := writeList(ctx, out, `{"cells": [`, s.Cells(), func(c Cell) cell {
		return cell{c.ID, c.Degree, c.Stalk, rowsOf(c.Inner), c.Point}
	}); err != nil {
		return err
	}
	if err := writeList(ctx, out, `], "maps": [`, s.Maps(), func(m Map) restriction {
		return restriction{m.Face, m.Coface, m.Sign, rowsOf(m.Matrix)}
	}); err != nil {
		return err
	}
	_, _ = out.WriteString("]}\n") // Flush reports it
	return out.Flush()
}

func writeList[T, J any](ctx context.Context, w io.Writer, head string, items iter.Seq[T], record func(T) J) error {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	line.WriteString(head)
	separator := "\n"
	for item := range items {
		line.WriteString(separator)
		if err := cmp.Or(ctx.Err(), encoder.Encode(record(item))); err != nil {
			return err
		}
		line.Truncate(line.Len() - len("\n"))
		if _, err := line.WriteTo(w); err != nil {
			return err
		}
		separator = ",\n"
	}
	line.WriteByte('\n')
	_, err := line.WriteTo(w)
	return err
}

func rowsOf(m mat.Matrix) [][]float64 {
	t, _ := m.(table)
	rows := make([][]float64, t.rows)
	for i := range rows {
		rows[i] = append([]float64{}, t.row(i)...)
	}
	return rows
}

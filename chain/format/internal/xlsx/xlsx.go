// Package xlsx turns a sheet of an Excel workbook into comma-separated text.
//
// It needs no spreadsheet library, which every importer of package format would link.
package xlsx

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

// The size of the largest sheet.
const maxRows, maxColumns = 1 << 20, 1 << 14

// Sniff reports whether data is a zip archive with a workbook in it.
func Sniff(data []byte) bool {
	return textio.IsZip(data) && bytes.Contains(data, []byte("xl/workbook.xml"))
}

// Text returns a line for each row of the named sheet, or else of the first
// that is visible and not empty. Numbers have all their digits, whatever the
// sheet shows. A date or time is never a number, and a formula gives the
// value that was saved with it.
func Text(ctx context.Context, data []byte, sheet string) (text []byte, warnings []string, err error) {
	z, err := textio.OpenZip(data)
	if err != nil {
		return nil, nil, fmt.Errorf("workbook: %w", err)
	}
	b, err := openBook(ctx, z)
	if err != nil {
		return nil, nil, err
	}
	var names, visible []string
	for _, s := range b.Sheets {
		names = append(names, s.Name)
		if s.State == "" || s.State == "visible" {
			visible = append(visible, s.Name)
		}
	}
	limit := textio.MaxExpansion(len(data))
	if sheet != "" {
		chosen, err := table.Choose("sheet", names, []string{sheet})
		if err != nil {
			return nil, nil, err
		}
		text, err = b.sheetText(ctx, chosen[0], limit)
		return text, nil, err
	}
	for _, name := range visible {
		text, err = b.sheetText(ctx, slices.Index(names, name), limit)
		if err == nil && len(bytes.TrimSpace(text)) == 0 {
			continue
		}
		if len(visible) > 1 {
			warnings = []string{fmt.Sprintf("sheet %s is read, of %s; --sheet and --signal-sheet pick another", textio.Quote(name), table.List(visible))}
		}
		return text, warnings, err
	}
	return nil, nil, errors.New("workbook has no visible sheet with cells")
}

func (b *book) sheetText(ctx context.Context, sheet int, limit int64) ([]byte, error) {
	part := b.links[b.Sheets[sheet].ID]
	if b.parts[strings.ToLower(part)] == nil {
		return nil, fmt.Errorf("damaged workbook: it lacks sheet %s", textio.Quote(b.Sheets[sheet].Name))
	}
	w := sheetWriter{book: b}
	err := b.open(ctx, part, func(d *xml.Decoder) error {
		for int64(len(w.text)) <= limit { // cells can share one long string
			token, err := d.Token()
			if start, ok := token.(xml.StartElement); ok {
				err = w.element(d, start)
			}
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
		}
		return fmt.Errorf("sheet expands past the limit of %d MiB for the file's size; save it as CSV", limit>>20)
	})
	return append(w.text, '\n'), err
}

// A sheetWriter writes cells as text, with a line for each row of the sheet.
type sheetWriter struct {
	*book
	text        []byte
	row, column int // of the last cell, from 1
	commas      int // in the last line
}

func (w *sheetWriter) element(d *xml.Decoder, start xml.StartElement) error {
	switch start.Name.Local {
	case "row":
		return w.startRow(start.Attr)
	case "c":
		var c cell
		if err := d.DecodeElement(&c, &start); err != nil {
			return err
		}
		return w.cell(c)
	}
	return nil
}

func (w *sheetWriter) startRow(attributes []xml.Attr) error {
	row := w.row + 1
	for _, a := range attributes {
		if a.Name.Local == "r" {
			row, _ = strconv.Atoi(a.Value) // or 0, which is refused
		}
	}
	if row <= w.row || row > maxRows {
		return fmt.Errorf("row %d follows row %d", row, w.row)
	}
	w.text = append(w.text, strings.Repeat("\n", row-max(w.row, 1))...)
	w.row, w.column, w.commas = row, 0, 0
	return nil
}

type cell struct {
	Place  string   `xml:"r,attr"` // such as AB12, or empty for the next
	Type   string   `xml:"t,attr"`
	Style  uint     `xml:"s,attr"`
	Value  string   `xml:"v"`
	Inline richText `xml:"is"`
}

func (w *sheetWriter) cell(c cell) error {
	column := w.column + 1
	if c.Place != "" {
		column = 0
		for _, letter := range strings.ToUpper(strings.TrimRight(c.Place, "0123456789")) {
			column = min(26*column+int(letter-'A')+1, maxColumns+1)
		}
	}
	if column <= w.column || column > maxColumns {
		return fmt.Errorf("row %d has a cell out of place, at %s", w.row, textio.Quote(c.Place))
	}
	w.column = column
	value, err := w.value(c)
	value = strings.TrimSpace(value)
	if value != "" {
		w.text = append(w.text, strings.Repeat(",", column-1-w.commas)...)
		w.text = table.AppendField(w.text, oneLine.Replace(value))
		w.commas = column - 1
	}
	return err
}

var oneLine = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ")

func (w *sheetWriter) value(c cell) (string, error) {
	number, err := strconv.ParseFloat(strings.TrimSpace(c.Value), 64)
	switch {
	case c.Type == "inlineStr" && c.Value == "":
		return c.Inline.String(), nil
	case c.Type == "s" && c.Value != "":
		if err != nil || !(0 <= number && number < float64(len(w.strings))) {
			return "", fmt.Errorf("row %d has the string %s, which the workbook lacks", w.row, textio.Quote(c.Value))
		}
		return w.strings[int(number)].String(), nil
	case (c.Type == "" || c.Type == "n") && err == nil && c.Style < uint(len(w.dates)) && w.dates[c.Style] != nil:
		return w.dates[c.Style].show(number, w.Properties.Date1904), nil
	}
	return c.Value, nil
}

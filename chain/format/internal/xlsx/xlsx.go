// Package xlsx turns a sheet of an Excel workbook into comma-separated text.
package xlsx

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

// Sniff reports whether data is a zip archive with a workbook in it.
func Sniff(data []byte) bool {
	return textio.IsZip(data) && bytes.Contains(data, []byte("xl/workbook.xml"))
}

// Text returns a line for each row of the named sheet, or else of the first
// that is visible and not empty. Numbers have all their digits, whatever the
// sheet shows, and a formula gives the value that was saved with it.
func Text(ctx context.Context, data []byte, sheet string) (text []byte, warnings []string, err error) {
	// The library trusts the indices in a workbook.
	defer func() {
		fault := recover()
		if fault != nil {
			text, warnings, err = nil, nil, fmt.Errorf("damaged workbook: %v", fault)
		}
	}()
	if _, err := textio.OpenZip(data); err != nil {
		return nil, nil, fmt.Errorf("workbook: %w", err)
	}
	// With both limits alike, the library keeps every member in memory and writes no file.
	limit := textio.MaxExpansion(len(data))
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: limit, UnzipXMLSizeLimit: limit})
	if err != nil {
		return nil, nil, fmt.Errorf("damaged workbook: %w", err)
	}
	defer book.Close()
	names := book.GetSheetList()
	if sheet != "" {
		chosen, err := table.Choose("sheet", names, []string{sheet})
		if err != nil {
			return nil, nil, err
		}
		text, err = sheetText(ctx, book, names[chosen[0]], limit)
		return text, nil, err
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		visible, _ := book.GetSheetVisible(name)
		return !visible
	})
	for _, name := range names {
		text, err = sheetText(ctx, book, name, limit)
		if err == nil && len(bytes.TrimSpace(text)) == 0 {
			continue
		}
		if len(names) > 1 {
			warnings = []string{fmt.Sprintf("sheet %s is read, of %s; --sheet and --signal-sheet pick another", textio.Quote(name), table.List(names))}
		}
		return text, warnings, err
	}
	return nil, nil, errors.New("workbook has no visible sheet with cells")
}

// dateLike matches a date or a time as a sheet shows it. Its stored value is a count of days.
var dateLike = regexp.MustCompile(`\d:\d\d|^\d+[-/.]\d+[-/.]\d+|^\d+-\pL{3}|^\pL{3}-\d\d$`)

func sheetText(ctx context.Context, book *excelize.File, name string, limit int64) ([]byte, error) {
	stored, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	shown, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer shown.Close()

	// Formatting takes as long again, so it stops after this many rows without a date.
	const patience = 100
	var text []byte
	for dateless := 0; stored.Next(); {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err == nil && dateless < patience && shown.Next() {
			var formatted []string
			formatted, err = shown.Columns()
			dateless += min(len(cells), 1)
			for j := range min(len(cells), len(formatted)) {
				if formatted[j] != cells[j] && dateLike.MatchString(formatted[j]) {
					cells[j], dateless = formatted[j], 0
				}
			}
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		for j, cell := range cells {
			if j > 0 {
				text = append(text, ',')
			}
			text = table.AppendField(text, strings.ReplaceAll(cell, "\n", " "))
			if int64(len(text)) > limit { // cells can share one long string
				return nil, fmt.Errorf("sheet expands past the limit of %d MiB for the file's size; save it as CSV", limit>>20)
			}
		}
		text = append(text, '\n')
	}
	return text, stored.Error()
}

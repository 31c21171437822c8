// Package table reads and writes delimited text as people and spreadsheets
// save it.
//
// [Open] judges the separator, the header and the titles above it from the
// first lines. [Table.Select] then settles the decimal mark of the columns that
// the caller wants, whose rows can be parsed on all cores.
package table

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/morsel/morsel/internal/files/textio"
)

const (
	sampleRows = 100

	// separators are the candidates in order of precedence: a file with both
	// semicolons and commas has decimal commas.
	separators = "\t;,|"

	// blanks is the separator that stands for any run of blanks, and none
	// that of a single column.
	blanks, none = ' ', 0
)

// A Table is delimited text whose layout is known.
type Table struct {
	Header     []string // nil if there is none
	HeaderLine int
	Width      int
	Warnings   []string

	// Ragged tells that it is usual for rows of this table to lack values.
	Ragged bool

	sep      byte
	titles   []record // the rows above the header
	sample   []record // the first rows of data
	body     []byte   // all rows of data
	line     int      // where body starts
	doubtful int      // skipped rows that may be missing values
	blank    int      // empty lines at the top
}

// A record is a row among the first of a file.
type record struct {
	fields     [][]byte
	line, next int    // where it and the following row start
	text, rest []byte // the text from it on, and after it
	comment    bool
}

// Open finds the layout of the table in data. The header is the first row for
// which known is true of the names, as [Key] spells them. Failing that, it is
// the row above the first that has numbers.
func Open(data []byte, known func(keys []string) bool) (*Table, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	t := &Table{line: 1, blank: len(text) - len(bytes.TrimLeft(text, "\n"))}
	if textio.IsLegacy(data) {
		t.Warnf("text is not UTF-8, and is read as Windows-1252; --encoding names another code page, such as shift-jis")
	}
	if HasDictionaries(text) {
		return t, t.fromDictionaries(text)
	}
	candidates := separators
	first, rest := textio.CutLine(text)
	hint := strings.Trim(string(first[:min(len(first), 16)]), `" `)
	if len(hint) == 5 && strings.EqualFold(hint[:4], "sep=") {
		candidates, text, t.line = hint[4:], rest, 2
	} else {
		candidates = string(guessSeparator(text)) + candidates
	}
	found := false
	for i := 0; i < len(candidates) && known != nil && !found; i++ {
		t.sep = candidates[i]
		found = t.findKnownHeader(t.records(text), known)
	}
	if !found {
		t.sep = candidates[0]
		t.findData(text)
	}
	if len(t.titles) > 0 {
		title, _ := textio.CutLine(t.titles[0].text)
		t.Warnf("skipped %d line(s) above the table, from line %d: %s", len(t.titles), t.titles[0].line, textio.Quote(title))
	}
	t.skipUnits()
	return t, nil
}

// Warnf adds a warning.
func (t *Table) Warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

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
	"slices"
	"strconv"
	"strings"

	"github.com/morsel/morsel/internal/textio"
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

	sep    byte
	titles []record // the rows above the header
	sample []record // the first rows of data
	body   []byte   // all rows of data
	line   int      // where body starts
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
	t := &Table{line: 1}
	if len(text) != len(data) && textio.IsLegacy(data) {
		t.Warnf("text is not UTF-8, and is read as Windows-1252")
	}
	candidates := separators
	first, rest := textio.CutLine(text)
	if hint := strings.Trim(string(first[:min(len(first), 16)]), `" `); len(hint) == 5 && strings.EqualFold(hint[:4], "sep=") {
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
	return t, nil
}

// Warnf adds a warning.
func (t *Table) Warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

// guessSeparator returns the first separator that most rows have.
func guessSeparator(text []byte) byte {
	var counts [len(separators)]int
	var rows, worded, last int
	for len(text) > 0 && rows < sampleRows {
		var line []byte
		line, text = textio.CutLine(text)
		if line = bytes.TrimSpace(line); len(line) == 0 || isRemark(line) {
			continue
		}
		line = unquoted(line[:min(len(line), 1024)])
		if len(bytes.Trim(line, separators+" ")) == 0 {
			continue
		}
		rows++
		last = -1
		for i := len(separators) - 1; i >= 0; i-- {
			if bytes.IndexByte(line, separators[i]) >= 0 {
				counts[i]++
				last = i
			}
		}
		if bytes.IndexByte(line, ' ') >= 0 {
			worded++
		}
	}
	for i, count := range counts {
		if 2*count > rows {
			return separators[i]
		}
	}
	switch {
	case rows > 0 && last >= 0 && rows < 5:
		return separators[last]
	case 2*worded > rows:
		return blanks
	}
	return ','
}

// unquoted returns line with each quoted part reduced to one letter.
func unquoted(line []byte) []byte {
	parts := bytes.Split(line, []byte{'"'})
	for i := 1; i < len(parts); i += 2 {
		parts[i] = []byte{'q'}
	}
	return bytes.Join(parts, nil)
}

// isRemark reports whether a line above the table is a comment. Errors that a
// spreadsheet shows in place of a number are not.
func isRemark(line []byte) bool {
	return len(line) > 0 && (line[0] == '#' || line[0] == '%') && !isMissing(line)
}

// records returns the first rows of text that are not blank.
func (t *Table) records(text []byte) []record {
	var records []record
	for line, rows := t.line, 0; len(text) > 0 && rows < sampleRows; {
		r := record{line: line, next: line + 1, text: text}
		first, rest := textio.CutLine(text)
		if r.comment = isComment(first) || rows == 0 && isRemark(first); r.comment {
			r.fields, _, _ = split(nil, bytes.TrimLeft(first, "#% \t"), t.sep)
			r.rest = rest
		} else if fields, after, err := split(nil, text, t.sep); err != nil {
			r.fields, r.rest = [][]byte{first}, rest // a title, or reported with the rows
		} else {
			r.fields, r.rest = fields, after
			r.next = line + bytes.Count(text[:len(text)-len(after)], []byte{'\n'})
		}
		text, line = r.rest, r.next
		if len(r.fields) == 0 {
			continue
		}
		if !r.comment {
			rows++
		} else if n := len(records); n > 0 && records[n-1].comment {
			records = records[:n-1] // only the last comment can be a header
		}
		records = append(records, r)
	}
	return records
}

func (t *Table) findKnownHeader(records []record, known func([]string) bool) bool {
	for i, r := range records {
		if !r.comment && !slices.ContainsFunc(r.fields, func(f []byte) bool { return !isNumber(f) }) && len(r.fields) > 1 {
			break
		}
		// Prose can hold the words "from" and "to".
		prose := r.comment || t.sep == blanks
		if prose && i+1 < len(records) && len(records[i+1].fields) != len(r.fields) {
			continue
		}
		keys := make([]string, len(r.fields))
		for j, f := range r.fields {
			keys[j] = Key(string(f))
		}
		if known(keys) {
			t.setHeader(records, i)
			return true
		}
	}
	return false
}

// findData lays out a table whose header is unknown or absent.
func (t *Table) findData(text []byte) {
	records := withoutComments(t.records(text))
	if len(records) == 0 {
		return
	}
	if len(records) == 1 && !slices.ContainsFunc(records[0].fields, isValue) {
		t.setHeader(records, 0)
		return
	}
	t.sample, t.Width = records, usualWidth(records)
	first := 0
	for first < len(records) && !t.isData(records[first]) {
		first++
	}
	if first == len(records) {
		first = 0
	}
	if first > 0 {
		// A header may be wider than its rows, and a title is narrower.
		if above := records[first-1]; len(above.fields) >= t.Width && (t.sep != blanks || len(above.fields) == t.Width) {
			t.setHeader(records, first-1)
			return
		}
	}
	t.titles, t.sample = records[:first], records[first:]
	t.body, t.line = records[first].text, records[first].line
	t.Width = usualWidth(t.sample)
}

// isData reports whether r has a number in a column of numbers, or else, in a
// table without any, whether it is more than a title.
func (t *Table) isData(r record) bool {
	counting := len(r.fields) > 1 && len(r.fields[0]) == 0 // as pandas names columns
	for j, f := range r.fields[1:] {
		counting = counting && string(f) == strconv.Itoa(j)
	}
	if counting {
		return false
	}
	numbers := false
	for j := range t.Width {
		if !t.IsNumeric(j) {
			continue
		}
		numbers = true
		if j < len(r.fields) && isValue(r.fields[j]) {
			return true
		}
	}
	return !numbers && len(r.fields) >= min(t.Width, 2)
}

func (t *Table) setHeader(records []record, i int) {
	r := records[i]
	for _, f := range r.fields {
		t.Header = append(t.Header, string(f))
	}
	t.HeaderLine, t.Width = r.line, len(r.fields)
	t.titles, t.sample = withoutComments(records[:i]), withoutComments(records[i+1:])
	t.body, t.line = r.rest, r.next
}

func withoutComments(records []record) []record {
	return slices.DeleteFunc(slices.Clone(records), func(r record) bool { return r.comment })
}

// usualWidth returns the most frequent number of fields, and of two the later.
func usualWidth(records []record) int {
	counts, usual := map[int]int{}, 0
	for _, r := range records {
		if counts[len(r.fields)]++; counts[len(r.fields)] >= counts[usual] {
			usual = len(r.fields)
		}
	}
	return usual
}

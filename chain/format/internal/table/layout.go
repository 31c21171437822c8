package table

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/morsel/morsel/internal/files/textio"
)

// guessSeparator returns the first separator that most rows have.
func guessSeparator(text []byte) byte {
	var counts [len(separators)]int
	var rows, worded, last int
	for len(text) > 0 && rows < sampleRows {
		var line []byte
		line, text = textio.CutLine(text)
		line = bytes.TrimSpace(line)
		if len(line) == 0 || isRemark(line) {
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
	return len(line) > 0 && (line[0] == '#' || line[0] == '%') && !sheetError.Match(line)
}

// records returns the first rows of text that are not blank.
func (t *Table) records(text []byte) []record {
	var records []record
	for line, rows := t.line, 0; len(text) > 0 && rows < sampleRows; {
		r := record{line: line, next: line + 1, text: text}
		first, rest := textio.CutLine(text)
		r.comment = isComment(first) || rows == 0 && isRemark(first)
		row := text
		if r.comment {
			row = bytes.TrimLeft(first, "#% \t")
		}
		fields, after, err := split(nil, row, t.sep)
		switch {
		case r.comment:
			r.fields, r.rest = fields, rest
		case err != nil:
			r.fields, r.rest = [][]byte{first}, rest // a title, or reported with the rows
		default:
			r.fields, r.rest = fields, after
			r.next = line + bytes.Count(text[:len(text)-len(after)], []byte{'\n'})
		}
		text, line = r.rest, r.next
		if len(r.fields) == 0 {
			continue
		}
		if !r.comment {
			rows++
		} else if len(records) > 0 && records[len(records)-1].comment {
			records = records[:len(records)-1] // only the last comment can be a header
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
		if known(Keys(r.fields)) {
			t.setHeader(records, i)
			return true
		}
	}
	return false
}

// findData lays out a table whose header is unknown or absent.
func (t *Table) findData(text []byte) {
	all := t.records(text)
	records := withoutComments(all)
	if len(records) == 0 {
		return
	}
	r := all[0]
	if r.comment && !isComment(r.text) && len(r.fields) > 1 && len(r.fields) == len(records[0].fields) {
		t.Warnf("line %d is taken as a comment; if it is a row, put a header above it", r.line)
	}
	if len(records) == 1 && !slices.ContainsFunc(records[0].fields, IsValue) {
		t.setHeader(records, 0)
		return
	}
	t.sample, t.Width = records, usualWidth(records)
	var numeric []int
	for j := range t.Width {
		if t.IsNumeric(j) {
			numeric = append(numeric, j)
		}
	}
	first := max(0, slices.IndexFunc(records, func(r record) bool { return t.isData(r, numeric) }))
	if first > 1 && len(records[first-2].fields) >= t.Width && isUnits(records[first-1], records[first:], false) {
		t.setHeader(records, first-2)
		return
	}
	if first > 0 {
		// A header may be wider than its rows, and a title is narrower.
		above := records[first-1]
		if len(above.fields) >= t.Width && (t.sep != blanks || len(above.fields) == t.Width) {
			t.setHeader(records, first-1)
			return
		}
	}
	if hasNumbersAsNames(records[first], records[first+1:]) {
		t.setHeader(records, first)
		t.Warnf("line %d is taken as a header with numbers for names; if it is a row, put a header above it", t.HeaderLine)
		return
	}
	t.titles, t.sample = records[:first], records[first:]
	t.body, t.line = records[first].text, records[first].line
	t.Width = usualWidth(t.sample)
}

// isData reports whether r has a number in a column of numbers, or else, in a
// table without any, whether it is more than a title.
func (t *Table) isData(r record, numeric []int) bool {
	counting := len(r.fields) > 1 && len(r.fields[0]) == 0 // as pandas names columns
	for j, f := range r.fields[1:] {
		counting = counting && string(f) == strconv.Itoa(j)
	}
	if numeric == nil {
		return len(r.fields) >= min(t.Width, 2)
	}
	return !counting && slices.ContainsFunc(numeric, func(j int) bool { return j < len(r.fields) && IsValue(r.fields[j]) })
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
		counts[len(r.fields)]++
		if counts[len(r.fields)] >= counts[usual] {
			usual = len(r.fields)
		}
	}
	return usual
}

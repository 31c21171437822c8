package table

import (
	"bytes"
	"context"
	"math"
	"regexp"
	"slices"

	"github.com/morsel/morsel/internal/files/textio"
)

// This file tells the rows around the data from the data: a header whose names
// are numbers, a row of units and a row of totals.

var (
	unitName = regexp.MustCompile(`^(\[.*\]|\(.*\)|\S*[/%°^²³$€£¥]\S*|[kcmµμnMGT]?(m|g|s|l|L|N|J|W|Wh|Pa|V|A|Hz|t)[23]?|` +
		`h|min|d|K|bar|psi|ft|mi|mph|lb|deg|rad|pcs|veh|USD|EUR|GBP|CHF|JPY)$`)
	unitLabel  = regexp.MustCompile(`^(?i)(units?|einheit(en)?|unités?|unidad(es)?):?$`)
	totalLabel = regexp.MustCompile(`^(?i)((grand |overall )?totals?|sum|summe|gesamt(ergebnis|summe)?|total général|somme|totale|totaal|suma|итого|合計|合计|总计):?$`)
)

// IsTotal reports whether a field is the label of a row or a column of totals.
func IsTotal(field []byte) bool { return totalLabel.Match(field) }

// all reports whether every row has a field in a column that passes the test.
func all(rows []record, col int, test func([]byte) bool) bool {
	return !slices.ContainsFunc(rows, func(r record) bool { return col >= len(r.fields) || !test(r.fields[col]) })
}

func isWord(field []byte) bool { return len(field) > 0 && !IsValue(field) }

// IsFloatLiteral reports whether a number is written with a decimal mark or an exponent.
func IsFloatLiteral(field []byte) bool { return bytes.ContainsAny(field, ".,eE") && isNumber(field) }

// steps returns the differences between the neighbours among the plain integers in fields.
func steps(fields [][]byte) (differences []int64, ok bool) {
	var previous int64
	for i, field := range fields {
		v, n := textio.IntPrefix(field)
		if n == 0 || n < len(field) {
			return nil, false
		}
		if i > 0 {
			differences = append(differences, v-previous)
		}
		previous = v
	}
	return differences, true
}

// countsUp reports whether fields are integers that rise one by one.
func countsUp(fields [][]byte) bool {
	differences, ok := steps(fields)
	return ok && !slices.ContainsFunc(differences, func(d int64) bool { return d != 1 })
}

// hasNumbersAsNames reports whether r is a header such as Von,Nach,7,8,9, or the
// 0,1,2 of pandas over columns of words.
func hasNumbersAsNames(r record, below []record) bool {
	words := slices.IndexFunc(r.fields, IsValue)
	if words < 0 || len(below) == 0 {
		return false
	}
	if words == 0 {
		return len(r.fields) > 1 && string(r.fields[0]) == "0" && countsUp(r.fields) && all(below, 0, isWord) && all(below, 1, isWord)
	}
	differences, ok := steps(r.fields[words:])
	if !ok || len(differences) > 0 && slices.Min(differences) <= 0 {
		return false
	}
	overNumbers, recurs := len(below) > 1, false
	for j, word := range r.fields[:words] {
		overNumbers = overNumbers && all(below, j, isNumber)
		for _, row := range below {
			recurs = recurs || slices.ContainsFunc(row.fields, func(f []byte) bool { return bytes.Equal(f, word) })
		}
	}
	evenlySpaced := len(differences) > 1 && slices.Min(differences) == slices.Max(differences)
	return overNumbers || evenlySpaced && !recurs
}

// MayHaveHeader reports whether the first row of a table without a header could
// be one: it counts up, as pandas numbers columns, over fractions.
func (t *Table) MayHaveHeader() bool {
	if t.Header != nil || len(t.sample) < 2 {
		return false
	}
	first := t.sample[0].fields
	return countsUp(first) && (len(first) > 1 || string(first[0]) == "0") && all(t.sample[1:], len(first)-1, IsFloatLiteral)
}

// WarnOfHeader adds a warning if [Table.MayHaveHeader] is true.
func (t *Table) WarnOfHeader() {
	if t.MayHaveHeader() {
		t.Warnf("line %d is read as a row; if it numbers the columns, as pandas does, give them names", t.sample[0].line)
	}
}

// isUnits reports whether r holds the units of the numbers below it. If loose
// is set, any word passes for a unit in a row that is clearly no data.
func isUnits(r record, below []record, loose bool) bool {
	units, known := 0, false
	for j, field := range r.fields {
		overNumbers := slices.ContainsFunc(below, func(row record) bool { return j < len(row.fields) && isNumber(row.fields[j]) })
		switch {
		case string(field) == "-" && loose && len(r.fields) > 1: // no unit, but alone it may be a missing value
			known = true
		case len(field) == 0, string(field) == "-", j == 0 && unitLabel.Match(field):
			known = true
			continue
		case IsValue(field):
			return false
		case unitName.Match(field):
			known = true
		case !loose || !overNumbers || hasLeadingDigit(field):
			return false
		}
		if overNumbers {
			units++
		}
	}
	return units > 0 && known
}

func (t *Table) skipUnits() {
	if t.Header == nil || len(t.sample) < 2 || !isUnits(t.sample[0], t.sample[1:], true) {
		return
	}
	r := t.sample[0]
	line, _ := textio.CutLine(r.text)
	t.Warnf("skipped line %d as a row of units: %s", r.line, textio.Quote(line))
	if !slices.ContainsFunc(r.fields, isWord) {
		t.doubtful++
	}
	t.sample, t.body, t.line = t.sample[1:], r.rest, r.next
}

// SkipTotals drops the last row with a warning if it holds totals. Such a row
// lacks one of its keys, as isKey judges them, and it is either labelled as a
// total or the sum of the others in the given columns of values.
func (t *Table) SkipTotals(ctx context.Context, keys, values []int, isKey func(field []byte) bool) {
	rows := bytes.TrimRight(t.body, " \t\n,;")
	start := bytes.LastIndexByte(rows, '\n') + 1
	fields, _, err := split(nil, rows[start:], t.sep)
	if err != nil || start == 0 || isComment(rows[start:]) {
		return
	}
	last := []record{{fields: fields}}
	lacksKey := slices.ContainsFunc(keys, func(j int) bool { return !all(last, j, isKey) })
	labelled := slices.ContainsFunc(fields, totalLabel.Match)
	switch {
	case labelled && (lacksKey || keys == nil):
	case len(keys) > 1 && !slices.ContainsFunc(keys, func(j int) bool { return !all(last, j, totalLabel.Match) }) && t.endsInSum(ctx, values):
	case lacksKey && t.endsInSum(ctx, values):
	default:
		return
	}
	if bytes.Count(rows[:start], []byte{'"'})%2 == 1 {
		return // the line is the end of a quoted field
	}
	line := t.line + bytes.Count(rows[:start], []byte{'\n'})
	t.Warnf("skipped line %d as a row of totals: %s", line, textio.Quote(rows[start:]))
	t.body = rows[:start]
	t.sample = slices.DeleteFunc(t.sample, func(r record) bool { return r.line == line })
}

func (t *Table) endsInSum(ctx context.Context, cols []int) bool {
	scratch := *t
	scratch.Warnings = nil
	selection, err := scratch.Select(nil, cols)
	if err != nil || len(cols) == 0 {
		return false
	}
	_, values, err := selection.All(ctx)
	return err == nil && EndsInSum(values, len(cols))
}

// EndsInSum reports whether the last of at least three rows is the sum of the
// others, as closely as a spreadsheet shows it, and is not zero.
func EndsInSum(values []float64, width int) bool {
	const shown = 1e-4 // relative to the sum of the magnitudes
	if len(values) < 3*width {
		return false
	}
	rows, last := values[:len(values)-width], values[len(values)-width:]
	for j, total := range last {
		var sum, size float64
		for i := j; i < len(rows); i += width {
			sum, size = sum+rows[i], size+math.Abs(rows[i])
		}
		if math.Abs(sum-total) > shown*size {
			return false
		}
	}
	return slices.ContainsFunc(last, func(v float64) bool { return v != 0 })
}

// WarnOfIndex adds a warning if the table has the row numbers of pandas or R,
// and they do not rise.
func (t *Table) WarnOfIndex(ctx context.Context) {
	if t.Header == nil || !isUnnamed(Key(t.Header[0])) || !t.IsInteger(0) {
		return
	}
	selection, err := t.Select([]int{0}, nil)
	if err != nil {
		return
	}
	index, _, _ := selection.All(ctx) // names are no row numbers
	for i := 1; i < len(index); i++ {
		if index[i] < index[i-1] {
			t.Warnf("the index column is not in order (%d follows %d on line %d), and the rows are taken as they stand; sort by the index, or give the table keys",
				index[i], index[i-1], selection.Line(i))
			return
		}
	}
}

package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/morsel/morsel/internal/files/textio"
)

var keyNoise = strings.NewReplacer(" ", "", "_", "")

// Key returns a column's name without regard to case, blanks and underscores.
func Key(name string) string {
	return keyNoise.Replace(strings.ToLower(norm.NFKC.String(strings.TrimSpace(name))))
}

// Keys returns the [Key] of each name in the header.
func (t *Table) Keys() []string { return Keys(t.Header) }

// Keys returns the [Key] of each name.
func Keys[T string | []byte](names []T) []string {
	keys := make([]string, len(names))
	for j, name := range names {
		keys[j] = Key(string(name))
	}
	return keys
}

// Find returns the positions of the names among keys, or nil if one is absent.
func Find(keys []string, names ...string) []int {
	cols := make([]int, len(names))
	for i, name := range names {
		cols[i] = slices.Index(keys, name)
		if cols[i] < 0 {
			return nil
		}
	}
	return cols
}

// Unique returns an error if another column has the name of one of cols.
func (t *Table) Unique(cols []int) error {
	keys := t.Keys()
	for _, j := range cols {
		if j < len(keys) && slices.Contains(keys[j+1:], keys[j]) {
			return textio.Errorf(t.HeaderLine, "two columns are named %s", textio.Quote(t.Header[j]))
		}
	}
	return nil
}

// Name returns the name of a column, or else its number from 1.
func (t *Table) Name(col int) string {
	if t.Header == nil || t.Header[col] == "" {
		return strconv.Itoa(col + 1)
	}
	return unguard(t.Header[col], isRiskyColumn)
}

func (t *Table) describe(col int) string {
	if t.Header == nil || t.Header[col] == "" {
		return "column " + t.Name(col)
	}
	return "column " + textio.Quote(t.Name(col))
}

// MostRows returns the number of rows that the table may be meant to have: blank
// lines may be missing values, and a header right under a title a faulty one.
func (t *Table) MostRows() int {
	rows := textio.NewChunk(bytes.TrimRight(t.body, " \t\n,;"), 0).Lines + t.doubtful
	n := len(t.titles)
	if n > 0 && t.titles[n-1].next == t.HeaderLine {
		rows++
	}
	if t.Header == nil {
		rows += t.blank
	}
	return rows
}

// Sample returns what the first rows have in a column.
func (t *Table) Sample(col int) [][]byte {
	fields := make([][]byte, len(t.sample))
	for i, r := range t.sample {
		if col < len(r.fields) {
			fields[i] = r.fields[col]
		}
	}
	return fields
}

// IsNumeric reports whether at least half of the first rows have a number in a column.
func (t *Table) IsNumeric(col int) bool {
	numbers := 0
	for _, r := range t.sample {
		if col < len(r.fields) && isNumber(r.fields[col]) {
			numbers++
		}
	}
	return 2*numbers >= len(t.sample)
}

// IsInteger reports whether the first rows all have an integer in a column.
func (t *Table) IsInteger(col int) bool {
	return !slices.ContainsFunc(t.Sample(col), func(f []byte) bool {
		_, err := textio.ParseInt(f)
		return err != nil
	})
}

// Values returns the columns besides keys that hold data. It leaves out the
// unnamed row numbers that pandas and R write first, and columns of words.
func (t *Table) Values(keys []int) []int {
	var cols []int
	names := t.Keys()
	first := 0 // a table may start to the right of empty columns
	for j := range t.Width {
		unnamed := t.Header != nil && isUnnamed(names[j])
		sample := t.Sample(j)
		switch filled := slices.ContainsFunc(sample, func(f []byte) bool { return len(f) > 0 }); {
		case unnamed && !filled && j == first:
			first++
		case slices.Contains(keys, j), unnamed && (j == first || !filled):
		case filled && !slices.ContainsFunc(sample, func(f []byte) bool { return hasLeadingDigit(f) || isNumber(f) || isMissing(f) }):
			t.Warnf("%s holds no numbers and is skipped", t.describe(j))
		default:
			if filled && !slices.ContainsFunc(sample, func(f []byte) bool { return len(f) > 0 && !compactDate.Match(f) }) {
				t.Warnf("%s looks like dates, but is read as numbers; --column picks others", t.describe(j))
			}
			cols = append(cols, j)
		}
	}
	return cols
}

// compactDate matches a date such as 20240105, and perhaps a time after it.
var compactDate = regexp.MustCompile(`^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d\d){0,3}$`)

func isUnnamed(key string) bool { return key == "" || key == "unnamed:0" }

func hasLeadingDigit(field []byte) bool {
	field = bytes.TrimLeft(field, "+-−.,(")
	return len(field) > 0 && field[0]-'0' <= 9
}

// ErrAbsent is wrapped by the error for a name that [Choose] does not find.
var ErrAbsent = errors.New("there is no")

// Choose returns the positions among names of the wanted ones, each of which is
// a name, in any case if that is clear, or a number from 1.
func Choose(noun string, names, wanted []string) ([]int, error) {
	chosen := make([]int, len(wanted))
	for i, want := range wanted {
		var exact, loose []int
		for j, name := range names {
			if name == want {
				exact = append(exact, j)
			} else if Key(name) == Key(want) {
				loose = append(loose, j)
			}
		}
		if exact == nil {
			exact = loose
		}
		switch number, err := strconv.Atoi(want); {
		case len(exact) == 1:
			chosen[i] = exact[0]
		case len(exact) > 1:
			return nil, fmt.Errorf("more than one %s is named %q; choose by number", noun, want)
		case err == nil && 1 <= number && number <= len(names):
			chosen[i] = number - 1
		default:
			return nil, fmt.Errorf("%w %s %q, only %s", ErrAbsent, noun, want, List(names))
		}
	}
	return chosen, nil
}

// List returns the first few names in a form that is safe to print.
func List(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, textio.Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

var commaNumber = regexp.MustCompile(`^[-+(]?\d[\d' \x{a0}\x{202f}]*(,\d+)?([eE][-+]?\d+)?\)?$`)

// AllowSingle is for a table that may have just one column, so that a row such
// as 1,5 may be one number or two. It takes one if the header has one name, and
// fails if there is no header to tell.
func (t *Table) AllowSingle() error {
	if t.sep != ',' || t.Width > 2 || t.Header != nil && t.Width == 2 {
		return nil
	}
	var example *record
	for i, r := range t.sample {
		line, _ := textio.CutLine(r.text)
		if !commaNumber.Match(bytes.TrimSpace(line)) {
			return nil
		}
		if len(r.fields) == 2 && example == nil {
			example = &t.sample[i]
		}
	}
	switch n := len(t.titles); {
	case example == nil:
		return nil
	case t.Header != nil:
	case n == 1 && len(t.titles[0].fields) == 1:
		t.Header, t.HeaderLine = []string{string(t.titles[0].fields[0])}, t.titles[0].line
		t.Warnings = t.Warnings[:len(t.Warnings)-1] // it is no title after all
	default:
		return textio.Errorf(example.line, "%s may be two integers or one number with a decimal comma; add a header that names the columns",
			textio.Quote(bytes.Join(example.fields, []byte{','})))
	}
	t.sep, t.Width = none, 1
	t.Warnf("the header names one column, so commas are read as decimal commas")
	return nil
}

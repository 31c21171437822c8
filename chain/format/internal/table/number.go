package table

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"regexp"

	"golang.org/x/text/unicode/norm"

	"github.com/morsel/morsel/internal/files/textio"
)

var (
	missing    = regexp.MustCompile(`^(?i:n/?a|nan|null|none|missing|[-?])$`)
	sheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)

	// thousand matches what reads as well with a thousands separator as with a decimal mark.
	thousand = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)

	// groupedWithPoint and groupedWithComma match numbers with thousands
	// separators, by their decimal mark. India groups by two after the first three.
	groupedWithPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+|(,\d\d)+,\d{3}|(` + groupBlank + `\d{3})+)(\.\d*)?$`)
	groupedWithComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+|(` + groupBlank + `\d{3})+)(,\d*)?$`)
)

// groupBlank matches the thousands separators that are never a decimal mark.
const groupBlank = `['’ \x{a0}\x{2009}\x{202f}]`

// isMissing reports whether a field is one of the usual marks for no value.
func isMissing(field []byte) bool {
	return len(field) < 10 && (missing.Match(field) || sheetError.Match(field))
}

// isNumber reports whether a field is a number with either decimal mark.
func isNumber(field []byte) bool {
	_, ok := textio.ParseAnyFloat(respell(nil, field))
	return ok || isGrouped(field, '.') || isGrouped(field, ',')
}

// IsValue reports whether a field is meant as a value, even a faulty one, and
// not as the name of a column.
func IsValue(field []byte) bool {
	return isNumber(field) || isMissing(field) || isNumber(norm.NFKC.Bytes(bytes.Trim(field, "()-")))
}

// unsigned returns field without the brackets of a negative amount or a minus
// sign that comes last or is not ASCII, and reports whether it had them.
func unsigned(field []byte) (number []byte, negative bool) {
	field = bytes.TrimSpace(field)
	if len(field) > 2 && field[0] == '(' && field[len(field)-1] == ')' {
		return field[1 : len(field)-1], true
	}
	number, ok := bytes.CutSuffix(field, []byte("-"))
	if ok {
		return number, true
	}
	return bytes.CutPrefix(field, []byte("−"))
}

// isGrouped reports whether a field reads as a number with thousands separators
// and that decimal mark.
func isGrouped(field []byte, mark byte) bool {
	number, _ := unsigned(field)
	if mark == ',' {
		return groupedWithComma.Match(number)
	}
	return groupedWithPoint.Match(number)
}

// isDoubtful reports whether a field's one mark may be either a decimal mark or a thousands separator.
func isDoubtful(field []byte) bool {
	number, _ := unsigned(field)
	return thousand.Match(number)
}

// respell appends field to dst with a decimal point and an ASCII minus sign.
func respell(dst, field []byte) []byte {
	field, negative := unsigned(field)
	if negative {
		dst = append(dst, '-')
	}
	dst = append(dst, field...)
	comma := bytes.IndexByte(dst, ',')
	if comma >= 0 {
		dst[comma] = '.'
	}
	return dst
}

// ungroup is respell for a number with thousands separators.
func ungroup(dst, field []byte, mark byte) []byte {
	field, negative := unsigned(field)
	if negative {
		dst = append(dst, '-')
	}
	for _, b := range field {
		if b == mark {
			dst = append(dst, '.')
		} else if b == '-' || b-'0' <= 9 {
			dst = append(dst, b)
		}
	}
	return dst
}

// markOf returns the decimal mark that a number shows or implies, or 0 if it leaves a doubt.
func markOf(field []byte) byte {
	first := bytes.IndexAny(field, ".,")
	switch {
	case first < 0 || isDoubtful(field):
		return 0
	case isGrouped(field, '.'):
		return '.'
	case isGrouped(field, ','):
		return ','
	case isNumber(field):
		return field[first]
	}
	return 0
}

// marked returns the fields in cols that have a point or a comma, each with its row and column.
func (t *Table) marked(chunks []textio.Chunk, cols []int) iter.Seq2[*Rows, int] {
	return func(yield func(*Rows, int) bool) {
		for _, chunk := range chunks {
			if !bytes.ContainsAny(chunk.Text, ".,") {
				continue
			}
			for r := (&Selection{table: t, Texts: true}).Rows(chunk); r.Next(); {
				for _, j := range cols {
					if bytes.ContainsAny(r.Text(j), ".,") && !yield(r, j) {
						return
					}
				}
			}
		}
	}
}

// decimalMark returns the mark of the first number in cols that leaves no doubt.
func (t *Table) decimalMark(chunks []textio.Chunk, quotes bool, cols []int) (byte, error) {
	if t.sep == ',' && !quotes {
		return '.', nil
	}
	var doubt []byte
	var doubtLine int
	for r, j := range t.marked(chunks, cols) {
		mark := markOf(r.Text(j))
		if mark != 0 {
			return mark, nil
		}
		if doubt == nil && isDoubtful(r.Text(j)) {
			doubt, doubtLine = r.Text(j), r.Line
		}
	}
	switch comma := bytes.IndexByte(doubt, ',') >= 0; {
	case comma && t.sep == ';':
		return ',', nil
	case comma:
		return 0, textio.Errorf(doubtLine, "the comma in %s may mark decimals or thousands; write numbers with a decimal point and no grouping", textio.Quote(doubt))
	case doubt != nil && t.sep == ';':
		t.Warnf("the point in %s on line %d is read as a decimal point, not as grouping thousands", textio.Quote(doubt), doubtLine)
	}
	return '.', nil
}

// hasGroups reports whether some number leaves no doubt that the table has
// thousands separators, as 1,400.25 and 1,400,000 do. Only then is 1,400 read so.
func (s *Selection) hasGroups() bool {
	other := '.' + ',' - s.mark
	for r, j := range s.table.marked(s.Chunks, s.floats) {
		if bytes.IndexByte(r.Text(j), other) >= 0 && markOf(r.Text(j)) == s.mark {
			return true
		}
	}
	return false
}

// parseFloat returns the finite number in the current row's field of a column.
func (r *Rows) parseFloat(col int) (float64, error) {
	field, mark := r.Text(col), r.s.mark
	v, n := textio.DecimalPrefix(field, mark)
	if n > 0 && n == len(field) {
		return v, nil
	}
	other := '.' + ',' - mark
	v, err := textio.ParseFloat(respell(r.scratch[:0], field))
	switch {
	case err == nil && bytes.IndexByte(field, other) < 0:
		return v, nil
	case len(field) == 0:
		return 0, errors.New("the value is missing")
	case isGrouped(field, mark) && (!isDoubtful(field) || r.s.grouping()):
		return textio.ParseFloat(ungroup(r.scratch[:0], field, mark))
	case err == nil || isGrouped(field, other):
		return 0, fmt.Errorf("%s has %q where other numbers have the decimal mark %q; write all numbers alike", textio.Quote(field), other, mark)
	}
	return textio.ParseFloat(field)
}

// parseInt returns the integer in field. It may use scratch.
func parseInt(field []byte, scratch []byte) (int64, error) {
	if len(field) == 0 {
		return 0, errors.New("the value is missing")
	}
	v, n := textio.IntPrefix(field)
	if n == len(field) {
		return v, nil
	}
	if thousand.Match(field) && (bytes.IndexByte(field, ',') >= 0 || !bytes.HasSuffix(field, []byte("000"))) {
		return 0, fmt.Errorf("%s is not an integer, or has a thousands separator", textio.Quote(field))
	}
	v, err := textio.ParseInt(respell(scratch[:0], field))
	if err == nil {
		return v, nil
	}
	return textio.ParseInt(field)
}

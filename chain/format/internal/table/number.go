package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"

	"golang.org/x/text/unicode/norm"

	"github.com/morsel/morsel/internal/files/textio"
)

var (
	missing    = regexp.MustCompile(`^(?i:n/?a|nan|null|none|missing|[-?])$`)
	sheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)

	// thousand matches what reads as well with a thousands separator as with a decimal mark.
	thousand = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped  = regexp.MustCompile(`^[-+]?\d{1,3}([.,' \x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)
)

// isMissing reports whether a field is one of the usual marks for no value.
func isMissing(field []byte) bool {
	return len(field) < 10 && (missing.Match(field) || sheetError.Match(field))
}

// isNumber reports whether a field is a number with either decimal mark.
func isNumber(field []byte) bool {
	_, ok := textio.ParseAnyFloat(respell(nil, field))
	return ok
}

// isValue reports whether a field is meant as a value, even a faulty one, and
// not as the name of a column.
func isValue(field []byte) bool {
	return isNumber(field) || isMissing(field) || grouped.Match(field) || isNumber(norm.NFKC.Bytes(bytes.Trim(field, "()-")))
}

// respell appends field to dst with a decimal point and an ASCII minus sign.
func respell(dst, field []byte) []byte {
	field, negative := bytes.CutPrefix(bytes.TrimSpace(field), []byte("−"))
	if negative {
		dst = append(dst, '-')
	}
	dst = append(dst, field...)
	if i := bytes.IndexByte(dst, ','); i >= 0 {
		dst[i] = '.'
	}
	return dst
}

// decimalMark returns the mark of the first number in cols that leaves no doubt.
func (t *Table) decimalMark(chunks []textio.Chunk, quotes bool, cols []int) (byte, error) {
	if t.sep == ',' && !quotes {
		return '.', nil
	}
	var doubt []byte
	var doubtLine int
	for _, chunk := range chunks {
		if !bytes.ContainsAny(chunk.Text, ".,") {
			continue
		}
		for r := (&Selection{table: t, Texts: true}).Rows(chunk); r.Next(); {
			for _, j := range cols {
				field := r.Text(j)
				i := bytes.IndexAny(field, ".,")
				switch {
				case i < 0 || !isNumber(field):
				case !thousand.Match(field):
					return field[i], nil
				case doubt == nil:
					doubt, doubtLine = field, r.Line
				}
			}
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

// parseFloat returns the finite number in field. It may use scratch.
func parseFloat(field []byte, mark byte, scratch []byte) (float64, error) {
	other := '.' + ',' - mark
	v, err := textio.ParseFloat(respell(scratch[:0], field))
	switch {
	case err == nil && bytes.IndexByte(field, other) < 0:
		return v, nil
	case len(field) == 0:
		return 0, errors.New("the value is missing")
	case err == nil:
		return 0, fmt.Errorf("%s has %q where other numbers have the decimal mark %q; write numbers without thousands separators", textio.Quote(field), other, mark)
	case grouped.Match(field):
		return 0, fmt.Errorf("%s has thousands separators; write numbers without them", textio.Quote(field))
	}
	return textio.ParseFloat(field)
}

// parseInt returns the integer in field. It may use scratch.
func parseInt(field []byte, scratch []byte) (int64, error) {
	if len(field) == 0 {
		return 0, errors.New("the value is missing")
	}
	if v, n := textio.IntPrefix(field); n == len(field) {
		return v, nil
	}
	if thousand.Match(field) && (bytes.IndexByte(field, ',') >= 0 || !bytes.HasSuffix(field, []byte("000"))) {
		return 0, fmt.Errorf("%s is not an integer, or has a thousands separator", textio.Quote(field))
	}
	if v, err := textio.ParseInt(respell(scratch[:0], field)); err == nil {
		return v, nil
	}
	return textio.ParseInt(field)
}

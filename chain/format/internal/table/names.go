package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// edgeKeys are the pairs of names that stand for v0 and v1.
var edgeKeys = append([][]string{
	{"source", "target"}, {"from", "to"}, {"src", "dst"}, {"source", "destination"}, {"origin", "destination"},
	{"tail", "head"}, {"node1", "node2"}, {"initnode", "termnode"},
}, placeKeys()...)

// placeKeys returns pairs such as "From station" and "To station".
func placeKeys() (pairs [][]string) {
	for _, place := range []string{"node", "vertex", "station", "stop", "zone", "bus", "city", "airport", ""} {
		for _, suffix := range []string{"", "id", "name"} {
			for _, ends := range [][]string{{"from", "to"}, {"source", "target"}, {"origin", "destination"}, {"start", "end"}} {
				if place+suffix != "" {
					pairs = append(pairs, []string{ends[0] + place + suffix, ends[1] + place + suffix})
				}
			}
		}
	}
	return pairs
}

// vertexKeys are the names that stand for v0 alone.
var vertexKeys = []string{"vertex", "node"}

// VertexColumns returns the positions of v0, v1, ... or of their synonyms among
// keys, or nil if there are none.
func VertexColumns(keys []string) []int {
	var cols []int
	const most = 64 // more than any simplex has
	for j := slices.Index(keys, "v0"); j >= 0 && len(cols) < most; j = slices.Index(keys, "v"+strconv.Itoa(len(cols))) {
		cols = append(cols, j)
	}
	for i := 0; cols == nil && i < len(edgeKeys); i++ {
		cols = Find(keys, edgeKeys[i]...)
	}
	for i := 0; cols == nil && i < len(vertexKeys); i++ {
		cols = Find(keys, vertexKeys[i])
	}
	return cols
}

var keyName = regexp.MustCompile(`^(v\d+|cell|coordinate)$`)

// IsKey reports whether a column with this [Key] may help to tell a row's cell.
func IsKey(key string) bool {
	return keyName.MatchString(key) || slices.Contains(vertexKeys, key) ||
		slices.ContainsFunc(edgeKeys, func(pair []string) bool { return slices.Contains(pair, key) })
}

// isFormula reports whether a spreadsheet might evaluate a field.
func isFormula(name string) bool {
	trimmed := strings.TrimLeftFunc(name, unicode.IsSpace)
	return strings.IndexAny(name, "\t\r\n") == 0 || strings.IndexAny(trimmed, "=+-@＝＋－＠") == 0
}

const month = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)`

// converted matches what spreadsheets turn into a number, an amount, a date, a
// time or a truth value.
var converted = regexp.MustCompile(`(?i)^(true|false|[($€£¥.,\s]*\d([-+\d\s.,/:%)$€£¥]|[et][-+]?\d|` + month + `)*([ap]m)?|` +
	month + `[-\s./]*\d[-\d\s.,/]*)$`)

// isRiskyName reports whether a spreadsheet might evaluate a field or save it
// differently. An integer of up to 15 digits comes back as it was.
func isRiskyName(name string) bool {
	if isFormula(name) {
		return true
	}
	name = strings.TrimSpace(name)
	if strings.Trim(name, "0123456789") == "" {
		return len(name) > 15 || len(name) > 1 && name[0] == '0'
	}
	return converted.MatchString(name)
}

// isRiskyColumn also reports whether a header might be read as a key, as data or as a comment.
func isRiskyColumn(name string) bool {
	key := Key(name)
	return isRiskyName(name) || IsKey(key) || isUnnamed(key) || strings.HasPrefix(key, "sep=") ||
		IsValue([]byte(name)) || isRemark([]byte(name))
}

// guard puts an apostrophe, the spreadsheet's mark for text, before a risky
// name. It counts as risky with apostrophes before it too, so that unguard
// can tell which names to take one from.
func guard(name string, risky func(string) bool) string {
	if risky(strings.TrimLeft(name, "'")) {
		return "'" + name
	}
	return name
}

func unguard(name string, risky func(string) bool) string {
	rest, ok := strings.CutPrefix(name, "'")
	if ok && risky(strings.TrimLeft(rest, "'")) {
		return rest
	}
	return name
}

// AppendName appends a field that spreadsheets keep as text and that
// [ParseName] reads back as name, provided that [IsWritable] is true of it.
func AppendName(dst []byte, name string) []byte { return AppendField(dst, guard(name, isRiskyName)) }

// ParseName returns the name in a field.
func ParseName(field []byte) []byte {
	if len(field) > 0 && field[0] == '\'' {
		return []byte(unguard(string(field), isRiskyName))
	}
	return field
}

// AppendColumn is like [AppendName] for the name of a column of values.
func AppendColumn(dst []byte, name string) []byte {
	return AppendField(dst, guard(name, isRiskyColumn))
}

// AppendField appends text as it is, in quotes if need be.
func AppendField(dst []byte, text string) []byte {
	if !strings.ContainsAny(text, separators+"\"\r\n #%") && text == strings.TrimSpace(text) {
		return append(dst, text...)
	}
	return append(append(append(dst, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

// IsWritable reports whether a name survives being written and decoded.
func IsWritable(name string) bool {
	return strings.TrimSpace(name) != "" && utf8.ValidString(name) && !strings.ContainsAny(name, "\x00\r\ufeff")
}

package table

import (
	"bytes"
	"regexp"

	"github.com/morsel/morsel/internal/files/textio"
)

// maxAttributes bounds the columns that dictionaries make, since a row needs a
// separator even for those that it lacks.
const maxAttributes = 256

var (
	dictionaryRow = regexp.MustCompile(`^[^{="]+[ \t,;|]\{(\s*['"].*)?\}$`)
	numpyScalar   = regexp.MustCompile(`^(?:np|numpy)\.(?:float|u?int|bool|longdouble|str)\w*\((.*)\)$`)
)

// HasDictionaries reports whether text starts like an edge list as NetworkX
// writes it by default: two nodes and a Python dictionary on each line.
func HasDictionaries(text []byte) bool {
	s := textio.NewScanner(text)
	for s.Next() {
		if s.Text()[0] != '#' {
			return bytes.HasSuffix(s.Text(), []byte("}")) && dictionaryRow.Match(s.Text())
		}
	}
	return false
}

// fromDictionaries makes t the table source,target with a column for each key of
// the dictionaries. Its rows stay on their lines.
func (t *Table) fromDictionaries(text []byte) error {
	t.Header, t.sep, t.Ragged = []string{"source", "target"}, ',', true
	columns := make(map[string]int)
	var values, items [][]byte
	body := make([]byte, 0, len(text)/2)
	s := textio.NewScanner(text)
	for s.NextRaw() {
		line := s.Text()
		if len(line) == 0 || line[0] == '#' {
			body = append(body, '\n')
			continue
		}
		brace := bytes.IndexByte(line, '{')
		if brace < 2 || line[len(line)-1] != '}' {
			s.Failf("%s does not end in a dictionary, as the first link does", textio.Quote(line))
			break
		}
		items = splitPython(items[:0], line[:brace-1], line[brace-1], false)
		if len(items) != 2 {
			s.Failf("%s is not two nodes; if names have blanks, write the list with delimiter=\",\"", textio.Quote(line[:brace-1]))
			break
		}
		body = append(AppendField(body, string(items[0])), ',')
		body = AppendField(body, string(items[1]))

		clear(values)
		items = splitPython(items[:0], line[brace+1:len(line)-1], ',', true)
		for _, item := range items {
			var buffer [2][]byte
			entry := splitPython(buffer[:0], item, ':', true)
			if len(entry) != 2 {
				s.Failf("%s is not a key with a value", textio.Quote(item))
				break
			}
			key := bytes.Trim(entry[0], `'"`)
			j, known := columns[string(key)]
			if !known {
				j, columns[string(key)] = len(values), len(values)
				values, t.Header = append(values, nil), append(t.Header, guard(string(key), isRiskyColumn))
			}
			values[j] = pythonNumber(entry[1])
		}
		if len(values) > maxAttributes {
			s.Failf("the links have more than %d different attributes", maxAttributes)
		}
		for _, v := range values {
			body = append(append(body, ','), v...)
		}
		body = append(body, '\n')
	}
	t.Width, t.body, t.sample = len(t.Header), body, t.records(body)
	return s.Err()
}

// splitPython appends the parts of text between the separators that stand
// outside brackets and, if quotes is set, outside strings. It drops empty parts.
func splitPython(dst [][]byte, text []byte, sep byte, quotes bool) [][]byte {
	add := func(part []byte) {
		part = bytes.TrimSpace(part)
		if len(part) > 0 {
			dst = append(dst, part)
		}
	}
	var quote byte
	depth, start := 0, 0
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case quote != 0 && b == '\\':
			i++
		case quote != 0 && b == quote:
			quote = 0
		case quote != 0:
		case quotes && (b == '\'' || b == '"'):
			quote = b
		case b == '(' || b == '[' || b == '{':
			depth++
		case b == ')' || b == ']' || b == '}':
			depth--
		case b == sep && depth == 0:
			add(text[start:i])
			start = i + 1
		}
	}
	add(text[start:])
	return dst
}

// pythonNumber returns a field for a Python value: its number, nothing for None,
// and a word for anything else.
func pythonNumber(value []byte) []byte {
	if value[0] == 'n' && numpyScalar.Match(value) {
		value = numpyScalar.FindSubmatch(value)[1]
	}
	switch string(value) {
	case "True", "np.True_":
		return []byte("1")
	case "False", "np.False_":
		return []byte("0")
	case "None":
		return nil
	}
	value = bytes.Trim(value, `'"`)
	if _, ok := textio.ParseAnyFloat(value); ok {
		return value
	}
	return []byte("text")
}

package facets

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/files/textio"
)

// readBracketed reads one list of facets in brackets of any kind, or facets in
// brackets with no list around them.
func readBracketed(text []byte) (f simplicial.Facets, err error) {
	line := 1
	for first, rest := textio.CutLine(text); len(text) > 0 && len(firstLine(first)) == 0; first, rest = textio.CutLine(text) {
		text, line = rest, line+1
	}
	i := bytes.IndexAny(text, "=[({")
	if i >= 0 && text[i] == '=' {
		text = text[i+1:]
	}
	f.Start = []int32{0}
	var open []byte // the closing brackets that are due
	depth := 0      // at which labels stand
	for len(text) > 0 && err == nil {
		facet := f.Labels[f.Start[len(f.Start)-1]:]
		switch kind := bytes.IndexByte([]byte("[({])}\n"), text[0]); {
		case kind < 0:
			before := len(f.Labels)
			f.Labels, text, err = readWord(f.Labels, text)
			if err != nil || len(f.Labels) == before {
				continue
			}
			if depth == 0 {
				depth = len(open)
			}
			if depth == 0 || depth != len(open) {
				err = errors.New("a vertex label stands outside the brackets of a facet")
			}
			continue
		case kind < 3 && (len(open) == 2 || len(facet) > 0):
			err = errors.New("a bracket opens inside a facet")
		case kind < 3 && len(open) == 0 && depth == 2:
			err = errors.New("a second list of facets starts")
		case kind < 3:
			open = append(open, "])}"[kind])
		case text[0] == '\n':
			line++
		case len(open) == 0 || open[len(open)-1] != text[0]:
			err = fmt.Errorf("%q closes no bracket", text[0])
		case len(f.Labels) >= math.MaxInt32:
			err = errTooMany
		default:
			open, err = open[:len(open)-1], check(facet)
			if len(facet) > 0 {
				f.Start = append(f.Start, int32(len(f.Labels)))
			}
		}
		text = text[1:]
	}
	if err == nil && len(open) > 0 {
		err = errors.New("file ends inside brackets")
	}
	if err != nil {
		return f, textio.Errorf(line, "%w", err)
	}
	return f, nil
}

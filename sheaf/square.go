package sheaf

import (
	"fmt"
	"math"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/textio"
)

// A squareError says in the sheaf's terms why δδ is not zero.
type squareError struct {
	text  string
	cause *chain.SquareError
}

func (e squareError) Error() string { return e.text }
func (e squareError) Unwrap() error { return e.cause }

func (s *Sheaf) explain(e *chain.SquareError) error {
	top, middle := &s.levels[e.Degree], &s.levels[e.Degree-1]
	var through []string
	signs := 0
	for _, a := range top.into(e.Upper) {
		for _, b := range middle.into(int(a.face)) {
			if int(b.face) == e.Lower {
				through, signs = append(through, textio.Quote(middle.names[a.face])), signs+int(a.sign*b.sign)
			}
		}
	}
	if len(through) > 4 {
		through = append(through[:4], "others")
	}
	path := fmt.Sprintf("from %s through %s", textio.Quote(s.levels[e.Degree-2].names[e.Lower]), strings.Join(through, " and "))
	text := fmt.Sprintf("the square %s does not commute: an entry differs by %.3g", path, math.Abs(e.Value))
	if len(through) == 1 {
		text = fmt.Sprintf("the square %s does not commute: it has no second side, so a map is missing", path)
	} else if signs != 0 {
		text = fmt.Sprintf("the square %s does not commute: its signs do not cancel", path)
	}
	return &cellError{id: top.names[e.Upper], err: squareError{text, e}}
}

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
	cause := fmt.Sprintf("an entry differs by %.3g", math.Abs(e.Value))
	switch {
	case len(through) == 1:
		cause = "it has no second side, so a map is missing"
	case e.Tolerance() > 0:
		cause += fmt.Sprintf("; if the maps were rounded, as to float32, --tolerance %.0e accepts them", e.Tolerance())
	case signs != 0:
		cause = "its signs do not cancel"
	}
	text := fmt.Sprintf("the square %s does not commute: %s", path, cause)
	return &cellError{id: top.names[e.Upper], err: squareError{text, e}}
}

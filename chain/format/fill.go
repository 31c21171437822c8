package format

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/network"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/chain/simplicial"
)

// A Fill says which higher cells to add to a graph. The zero value adds none.
// At most one of its fields may be set.
type Fill struct {
	Cliques int // as simplices, up to this dimension
	Cycles  int // without chords as polygons, up to this many edges
}

// ParseFill reads "none", "triangles", "cliques:DIMENSION" or "cycles:LENGTH".
// A number alone is a dimension; "cliques" is cliques:2 and "cycles" is cycles:4.
func ParseFill(text string) (Fill, error) {
	kind, size, sized := strings.Cut(strings.ReplaceAll(strings.ToLower(text), "=", ":"), ":")
	if _, err := strconv.Atoi(text); err == nil {
		kind, size, sized = "cliques", text, true
	}
	n, _ := strconv.Atoi(size)
	switch {
	case !sized && (kind == "" || kind == "none"):
		return Fill{}, nil
	case !sized && (kind == "triangles" || kind == "cliques"):
		return Fill{Cliques: 2}, nil
	case !sized && kind == "cycles":
		return Fill{Cycles: 4}, nil
	case kind == "cliques" && n >= 1:
		return Fill{Cliques: n}, nil
	case kind == "cycles" && n >= 3:
		return Fill{Cycles: n}, nil
	}
	return Fill{}, fmt.Errorf("fill %q is not none, triangles, cliques:DIMENSION from 1 or cycles:LENGTH from 3", text)
}

func (f Fill) apply(ctx context.Context, c *chain.Complex) (*chain.Complex, error) {
	switch {
	case f == Fill{}:
		return c, nil
	case f.Cliques != 0 && f.Cycles != 0:
		return nil, errors.New("a graph is filled by cliques or by cycles, not both")
	case c.Dim() > 1:
		return nil, fmt.Errorf("only a graph can be filled, and this complex has dimension %d", c.Dim())
	}
	return network.AroundLoops(c, func(g *chain.Complex) (*chain.Complex, error) {
		if f.Cycles != 0 {
			return polyhedral.FillCycles(ctx, g, f.Cycles)
		}
		return simplicial.Cliques(ctx, g, f.Cliques)
	})
}

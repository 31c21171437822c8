package simplicial

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/internal/graph"
	"github.com/morsel/morsel/chain/internal/limit"
)

// Cliques returns the clique complex of the vertices and edges of g, up to
// dimension dim: each set of at most dim+1 vertices that are joined in pairs is
// a simplex. The edges must be in this package's order and orientation. They
// and the vertices keep their positions, names and inner products, so a signal
// on them fits the result.
func Cliques(ctx context.Context, g *chain.Complex, dim int) (*chain.Complex, error) {
	if dim < 1 {
		return nil, fmt.Errorf("cliques up to dimension %d: the least is 1", dim)
	}
	ends, err := graph.Edges(g)
	if err != nil {
		return nil, err
	}
	n := g.Cells(0)
	s := cliqueSearch{higher: graph.Higher(n, ends), largest: min(dim, MaxFacet) + 1}

	// Count first, so that a refusal costs no memory.
	room := limit.For(len(ends))
	var sizes []int
	err = s.run(ctx, n, func(clique, extensions []int32) error {
		width := len(clique) + 1
		if width > MaxFacet {
			return fmt.Errorf("%w: it has a clique of more than %d vertices", ErrTooLarge, MaxFacet)
		}
		for len(sizes) <= width {
			sizes = append(sizes, 0)
		}
		sizes[width] += width * len(extensions)
		return room.Spend(len(extensions), width)
	})
	if err == nil && len(sizes) > 0 && slices.Max(sizes) >= math.MaxInt32 {
		err = fmt.Errorf("%w for 32-bit indices", ErrTooLarge)
	}
	if err == nil {
		err = room.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("cliques up to dimension %d: %w", dim, err)
	}

	byWidth := make([][]int32, len(sizes))
	for width, size := range sizes {
		byWidth[width] = make([]int32, 0, size)
	}
	err = s.run(ctx, n, func(clique, extensions []int32) error {
		list := &byWidth[len(clique)+1]
		for _, v := range extensions {
			*list = append(append(*list, clique...), v)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	degrees, err := closure(ctx, n, byWidth, limit.For(len(ends)))
	if err != nil {
		return nil, err
	}
	filled, err := chain.Assemble(degrees, chain.Vertices{})
	if err != nil {
		return nil, err
	}
	return graph.WithSkeleton(filled, g)
}

// A cliqueSearch grows cliques by ever higher vertices.
type cliqueSearch struct {
	higher  *graph.Lists
	largest int // number of vertices
	common  [MaxFacet + 2][]int32
}

// A cliqueVisitor gets a clique and the higher vertices that extend it, if any do.
type cliqueVisitor func(clique, extensions []int32) error

func (s *cliqueSearch) run(ctx context.Context, n int, visit cliqueVisitor) error {
	clique := make([]int32, 0, s.largest)
	for v := range int32(n) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.grow(append(clique, v), s.higher.Of(v), visit); err != nil {
			return err
		}
	}
	return nil
}

func (s *cliqueSearch) grow(clique, extensions []int32, visit cliqueVisitor) error {
	if len(extensions) == 0 {
		return nil
	}
	k := len(clique)
	if err := visit(clique, extensions); err != nil || k+1 == s.largest {
		return err
	}
	for i, v := range extensions {
		s.common[k] = intersect(s.common[k][:0], extensions[i+1:], s.higher.Of(v))
		if err := s.grow(append(clique, v), s.common[k], visit); err != nil {
			return err
		}
	}
	return nil
}

// intersect appends what two rising lists share. Its time follows the shorter
// list, so a hub costs no more than its neighbours do.
func intersect(dst, a, b []int32) []int32 {
	if len(a) > len(b) {
		a, b = b, a
	}
	for _, v := range a {
		p, found := slices.BinarySearch(b, v)
		if found {
			dst = append(dst, v)
			p++
		}
		b = b[p:]
	}
	return dst
}

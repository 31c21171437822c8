package job

import (
	"context"
	"fmt"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/sheaf"
)

// Mobius is the family that is a sheaf by itself.
const Mobius = "mobius"

// Families returns the names that [Recipe.Family] may have.
func Families() []string { return append(generate.Families(), Mobius) }

// Sheaves returns the names that [Recipe.Sheaf] may have.
func Sheaves() []string { return []string{"constant", "flat", "noisy", "random"} }

// A Recipe describes a generated complex, and optionally a sheaf on it.
type Recipe struct {
	Family string
	Size   int
	generate.Options

	Sheaf string
	Stalk int
	Noise float64
}

// Make returns the complex, and the sheaf whose complex it is, if any.
func (r Recipe) Make(ctx context.Context) (*chain.Complex, *sheaf.Sheaf, error) {
	var c *chain.Complex
	var err error
	if r.Family != Mobius {
		c, err = generate.New(ctx, r.Family, r.Size, r.Options)
		if err != nil || r.Sheaf == "" {
			return c, nil, err
		}
	}
	s, err := r.sheafOn(ctx, c)
	if err != nil {
		return nil, nil, err
	}
	return s.Complex(), s, nil
}

func (r Recipe) sheafOn(ctx context.Context, base *chain.Complex) (*sheaf.Sheaf, error) {
	if r.Family == Mobius {
		return sheaf.Mobius(ctx, r.Size)
	}
	switch r.Sheaf {
	case "constant":
		return sheaf.Constant(ctx, base, r.Stalk)
	case "flat":
		return sheaf.Flat(ctx, base, r.Stalk, r.Seed)
	case "noisy":
		return sheaf.Noisy(ctx, base, r.Stalk, r.Noise, r.Seed)
	case "random":
		return sheaf.Random(ctx, base, r.Stalk, r.Seed)
	}
	return nil, fmt.Errorf("unknown sheaf %q", r.Sheaf)
}

// WithoutKeys returns the coordinates of c alone, as a matrix folder has them.
func WithoutKeys(c *chain.Complex) (*chain.Complex, error) {
	degrees := make([]chain.Degree, c.Dim()+1)
	for n := range degrees {
		degrees[n].Layout = c.Layout(n)
	}
	return chain.Assemble(degrees, chain.Vertices{})
}

// Signals returns the named signals side by side. Each has a seed of its own,
// so that a repeated name gives independent random signals.
func Signals(c *chain.Complex, names []string, degree int, seed uint64) (*chain.Signal, error) {
	if degree > c.Dim() {
		return nil, fmt.Errorf("a complex of dimension %d has no signals of degree %d", c.Dim(), degree)
	}
	signals, columns, uses := make([]*chain.Signal, len(names)), make([]string, len(names)), map[string]int{}
	for i, name := range names {
		signal, err := generate.Signal(c, name, degree, seed+uint64(i))
		if err != nil {
			return nil, err
		}
		signals[i], columns[i] = signal, name
		uses[name]++
		if uses[name] > 1 {
			columns[i] = fmt.Sprint(name, uses[name])
		}
	}
	all := interleave(signals...)
	all.Names = columns
	return all, nil
}

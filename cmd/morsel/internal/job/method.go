// Package job holds the steps that commands take between reading and printing.
package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/morse"
)

// A Method says how to compress. Its part to keep and its pairs are in the user's
// terms, even where it works on a dual complex.
type Method struct {
	morse.Options

	// Optimal searches for the best pairs, in place of the strategy.
	Optimal bool

	// Matching, if not nil, gives the pairs. If Strict, it must be a Morse matching.
	Matching *input.Matching
	Strict   bool
}

// Name returns the name of whatever chooses the pairs.
func (m Method) Name() string {
	switch {
	case m.Matching != nil:
		return "matching"
	case m.Optimal:
		return "optimal"
	case m.Strategy == nil:
		return morse.LeastEnergy{}.Name()
	}
	return m.Strategy.Name()
}

// On returns the options as the engine takes them for c, which may be a dual.
func (m Method) On(c *chain.Complex) morse.Options {
	o := m.Options
	o.Keep = o.Keep.Primal(c)
	return o
}

// Compress compresses s. Where there is nothing to pair, it warns of what would help.
func (m Method) Compress(ctx context.Context, e morse.Engine, c *chain.Complex, s *chain.Signal) (*morse.Result, error) {
	degree := c.PrimalDegree(s.Degree)
	advice := Advice(c.Primal(), degree, m.Keep)
	if advice != "" && e.Warn != nil {
		e.Warn(advice)
	}
	switch {
	case m.Optimal:
		return e.Optimal(ctx, c, s, m.On(c))
	case m.Matching == nil:
		return e.Compress(ctx, c, s, m.On(c))
	}
	result, err := m.compressByMatching(ctx, e, c, s)
	if _, ok := errors.AsType[*morse.PairError](err); ok && c.IsDual() {
		// The same pair fails on the user's complex, where its error is in their terms.
		_, inTheirTerms := m.compressByMatching(ctx, e, c.Primal(), c.PrimalSignal(s))
		err = cmp.Or(inTheirTerms, err)
	}
	if err != nil {
		return nil, err
	}
	if m.Matching.Archive != nil {
		h := m.Matching.Archive.Header()
		result.Compressed.Complete = h.Complete && h.Degree == degree && h.Keep == m.Keep
	}
	if len(result.Retraction.Matching()) > 0 && !slices.Contains(result.Compressed.Dropped, true) && e.Warn != nil {
		e.Warn(fmt.Sprintf("the matching pairs no cell of degree %d, so the signal is stored whole", degree))
	}
	return result, nil
}

func (m Method) compressByMatching(ctx context.Context, e morse.Engine, c *chain.Complex, s *chain.Signal) (*morse.Result, error) {
	r, err := m.Matching.Retract(ctx, e, c, m.Strict)
	if err != nil {
		return nil, err
	}
	result, err := r.Compress(ctx, s, m.On(c).Keep, m.Lift)
	return result, m.Matching.Locate(err)
}

// Retract returns the retraction of the matching, or else that of a reduction
// which is free in the given degrees.
func (m Method) Retract(ctx context.Context, e morse.Engine, c *chain.Complex, free ...int) (*morse.Retraction, error) {
	if m.Matching != nil {
		return m.Matching.Retract(ctx, e, c, m.Strict)
	}
	return e.Reduce(ctx, c, free...)
}

// Advice says what would help if no cell of the degree can be paired in that
// mode, and is empty otherwise.
func Advice(c *chain.Complex, degree int, keep morse.Keep) string {
	up, down := len(c.Boundary(degree+1).Index) > 0, len(c.Boundary(degree).Index) > 0
	if keep == morse.Cocycles && up || keep == morse.Cycles && down || c.Size(degree) == 0 {
		return ""
	}
	side := "cofaces"
	if keep == morse.Cycles {
		side = "faces"
	}
	advice := fmt.Sprintf("there is nothing to pair, since no cell of degree %d has %s, so the signal is stored whole", degree, side)
	switch {
	case up:
		advice += "; --keep cocycles pairs them with their cofaces"
	case down:
		advice += "; --keep cycles pairs them with their faces"
	}
	if degree == 1 && !up && c.Degree(1).Shapes != nil && c.IsScalar() {
		advice += "; --fill triangles or --fill cycles:LENGTH gives a graph cells of degree 2"
	}
	return advice
}

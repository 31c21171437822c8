package morse

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

// Compressed is all that, with the complex, a reconstruction needs.
type Compressed struct {
	Keep Keep
	Lift Lift

	// Values is Ψs, or Φ†s if cycles are kept, on the coordinates that are not dropped.
	Values *chain.Signal

	// Dropped marks the paired coordinates of the signal's degree, and
	// Partners those that they are paired with, one degree up for Cocycles
	// and one down for Cycles.
	Dropped, Partners []bool

	// Complete means that no pair is left, which allows a faster lift.
	Complete bool
}

// mode checks that z fits c.
func (z *Compressed) mode(c *chain.Complex) (mode, error) {
	if z == nil || z.Values == nil || z.Values.Width < 1 {
		return mode{}, errors.New("the compressed signal has no values")
	}
	m := mode{c, z.Values.Degree, z.Keep}
	if err := errors.Join(m.check(), z.Lift.check()); err != nil {
		return m, err
	}
	lower, upper := m.layouts()
	if len(z.Dropped) != lower.Size() || len(z.Partners) != upper.Size() {
		return m, fmt.Errorf("the compressed signal is for degrees of sizes %d and %d, not %d and %d",
			len(z.Dropped), len(z.Partners), lower.Size(), upper.Size())
	}
	dropped := count(z.Dropped)
	if partners := count(z.Partners); partners != dropped || len(z.Values.Values) != (lower.Size()-dropped)*z.Values.Width {
		return m, fmt.Errorf("the compressed signal drops %d of %d coordinates, but has %d partners and %d values",
			dropped, lower.Size(), partners, len(z.Values.Values))
	}
	return m, nil
}

// Reconstruct lifts a compressed signal back to c, which must have the inner
// product that it was compressed with.
func (e Engine) Reconstruct(ctx context.Context, c *chain.Complex, z *Compressed) (*chain.Signal, error) {
	if err := e.ready(); err != nil {
		return nil, err
	}
	m, err := z.mode(c)
	if err != nil {
		return nil, err
	}
	t, k := z.include(m), z.Values.Width
	if z.Lift == Orthogonal {
		e.progress("lifting", 0, 0)
		s, err := e.newSpan(ctx, m, z.Dropped, z.Partners, z.Complete)
		if err != nil {
			return nil, err
		}
		if t, err = s.lift(ctx, t, k); err != nil {
			return nil, err
		}
	}
	if err := m.leave(ctx, t, k); err != nil {
		return nil, err
	}
	return &chain.Signal{Degree: m.degree, Width: k, Values: t, Names: z.Values.Names}, nil
}

// include returns the Morse lift as the mode's operator carries it, which is
// zero on the dropped coordinates.
func (z *Compressed) include(m mode) []float64 {
	critical, k := spmat.Where(z.Dropped, false), z.Values.Width
	values := z.Values.Values
	if w := m.complex.Inner(m.degree); m.keep == Cycles && w != nil {
		values = mem.Make[float64](len(values))
		w.Restrict(critical).Mul(values, z.Values.Values, k)
	}
	t := mem.Make[float64](len(z.Dropped) * k)
	spmat.Scatter(t, values, k, critical)
	return t
}

// morseError returns s less its Morse lift.
func (z *Compressed) morseError(ctx context.Context, m mode, s *chain.Signal) ([]float64, error) {
	t := z.include(m)
	if err := m.leave(ctx, t, s.Width); err != nil {
		return nil, err
	}
	for i, v := range s.Values {
		t[i] = v - t[i]
	}
	return t, nil
}

// Restore returns the retraction, with the Morse lift, that z was compressed by.
// Its matching has the same cells as the original, but may pair them otherwise.
func (e Engine) Restore(ctx context.Context, c *chain.Complex, z *Compressed) (*Retraction, error) {
	if err := e.ready(); err != nil {
		return nil, err
	}
	m, err := z.mode(c)
	if err != nil {
		return nil, err
	}
	return e.retraction(ctx, c, nil, z.sets(m))
}

// sets returns a copy of z's paired coordinates.
func (z *Compressed) sets(m mode) sets {
	s := newSets(m.complex)
	dropped, partners := m.marks(s)
	copy(dropped, z.Dropped)
	copy(partners, z.Partners)
	return s
}

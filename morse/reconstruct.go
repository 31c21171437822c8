package morse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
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

	// Complete means that no pair is left, which allows a faster lift. The lift
	// checks that claim, so a wrong one does not change the reconstruction.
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
	if !(small.MaxAbs(z.Values.Values) <= math.MaxFloat64) {
		return m, errors.New("the compressed signal has a value that is not finite")
	}
	dropped := count(z.Dropped)
	partners := count(z.Partners)
	if partners != dropped || len(z.Values.Values) != (lower.Size()-dropped)*z.Values.Width {
		return m, fmt.Errorf("the compressed signal drops %d of %d coordinates, but has %d partners and %d values",
			dropped, lower.Size(), partners, len(z.Values.Values))
	}
	return m, nil
}

// Reconstruct lifts a compressed signal back to c, which must have the inner
// product that it was compressed with. It bounds the error of an orthogonal
// lift, and warns if that bound is poor.
func (e Engine) Reconstruct(ctx context.Context, c *chain.Complex, z *Compressed) (*chain.Signal, error) {
	if err := e.readyFor(c); err != nil {
		return nil, err
	}
	m, err := z.mode(c)
	if err != nil {
		return nil, err
	}
	var (
		orthogonal *projection
		values     []float64
		bound      float64
		invalid    error
	)
	if z.Lift == Orthogonal {
		e.progress("lifting", 0, 0)
		retract := sync.OnceValues(func() (*Retraction, error) { return e.retraction(ctx, c, Matching{}, z.sets(m)) })
		orthogonal = e.newProjection(m, z.Dropped, z.Partners, z.Complete, retract)
	}
	par.Do(func() { values, bound, err = z.lift(ctx, m, orthogonal) }, func() {
		if orthogonal != nil {
			invalid = orthogonal.check(ctx)
		}
	})
	if err := cmp.Or(invalid, err); err != nil {
		return nil, err
	}
	e.warnLift(bound)
	return &chain.Signal{Degree: m.degree, Width: z.Values.Width, Values: values, Names: z.Values.Names}, nil
}

// lift returns the values of the reconstruction, with the Morse lift if
// orthogonal is nil, and a bound on their relative error.
func (z *Compressed) lift(ctx context.Context, m mode, orthogonal *projection) (values []float64, bound float64, err error) {
	values = z.include(m)
	if orthogonal != nil {
		values, bound, err = orthogonal.lift(ctx, values, z.Values.Width)
		if err != nil {
			return nil, 0, err
		}
	}
	return values, bound, m.leave(ctx, values, z.Values.Width)
}

// include returns the Morse lift as the mode's operator carries it, which is
// zero on the dropped coordinates.
func (z *Compressed) include(m mode) []float64 {
	critical, k := spmat.Where(z.Dropped, false), z.Values.Width
	values := z.Values.Values
	w := m.complex.Inner(m.degree)
	if m.keep == Cycles && w != nil {
		values = mem.Make[float64](len(values))
		w.Restrict(critical).Mul(values, z.Values.Values, k)
	}
	t := mem.Make[float64](len(z.Dropped) * k)
	spmat.Scatter(t, values, k, critical)
	return t
}

// Restore returns the retraction, with the Morse lift, that z was compressed by.
// Its matching has the same cells as the original, but may pair them otherwise.
func (e Engine) Restore(ctx context.Context, c *chain.Complex, z *Compressed) (*Retraction, error) {
	if err := e.readyFor(c); err != nil {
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

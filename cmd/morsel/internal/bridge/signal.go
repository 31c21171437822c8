package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/orient"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/openfoam"
)

// choose returns the choice of that name, or the first for no name.
func choose[T fmt.Stringer](keyword, name string, choices ...T) (T, error) {
	for _, choice := range choices {
		if name == "" || name == choice.String() {
			return choice, nil
		}
	}
	return choices[0], fmt.Errorf("%s is %q, but must be one of %q", keyword, name, choices)
}

// pose returns the complex to work on, which is the dual for a cochain, and the
// call's signal on it if there is one.
func (c *call) pose() (on *chain.Complex, s *chain.Signal, err error) {
	on = c.complex
	if c.Cochain && !c.isSheaf { // A sheaf's complex is built from its coboundary already.
		on = on.Dual()
	}
	if x, ok := c.arrays["x"]; ok {
		s = &chain.Signal{Degree: *c.Degree, Width: x.Shape[1], Values: view[float64](x.Data)}
		s, err = on.PrimalSignal(s), c.complex.CheckSignal(s)
	}
	return on, s, cmp.Or(err, morse.CheckMemory(on, morse.EstimateMemory(on).LeastEnergy))
}

func (c *call) hodge(ctx context.Context) error {
	on, s, err := c.pose()
	if err != nil {
		return err
	}
	options := hodge.Options{Backend: c.engine.Backend, RankTolerance: cmp.Or(c.tolerance, morse.DefaultTolerance)}
	d, err := hodge.Decompose(ctx, on, s, options)
	if err != nil {
		return err
	}
	c.reply.Warnings, d = d.Warnings, d.Primal(on)
	for name, part := range map[string]hodge.Component{"gradient": d.Gradient, "harmonic": d.Harmonic, "curl": d.Curl} {
		put(c, name, "float64", part.Values, -1, s.Width)
		if c.Potentials && part.Potential != nil {
			potential, err := hodge.LeastPotential(ctx, on, part, options)
			if err != nil {
				return err
			}
			put(c, name+"_potential", "float64", potential.Values, -1, s.Width)
		}
	}
	return nil
}

// bounds returns what the call asks of error-bounded coding.
func (c *call) bounds() (r archive.Request, err error) {
	var keepErr, keptErr error
	r.Keep, keepErr = choose("keep", c.Keep, codec.Cocycles, codec.Cycles, codec.Balance, codec.Nothing)
	r.Scale, r.LocalError = get[float64](c, "error_scale"), c.LocalError
	r.MaxError, err = codec.ParseBound(c.MaxError)
	if c.KeptError != "" {
		r.KeptError = new(codec.Bound)
		*r.KeptError, keptErr = codec.ParseBound(c.KeptError)
	}
	return r, errors.Join(keepErr, err, keptErr)
}

func (c *call) encode(ctx context.Context) error {
	r, boundsErr := c.bounds()
	on, s, err := c.pose()
	if err := errors.Join(boundsErr, err); err != nil {
		return err
	}
	// An OpenFOAM flux keeps the balance of each cell and what its patches ask, and another field its bound.
	if c.file.Case != nil && *c.Degree == 2 && (c.Keep == "" || r.Keep == codec.Cycles || r.Keep == codec.Balance) {
		r.Keep, r.Conditions = codec.Cycles, openfoam.Conditions(c.file.Case, s)
	} else if c.file.Case != nil && c.Keep == "" {
		r.Keep = codec.Nothing
	}
	r.Keep = r.Keep.Primal(on)
	stored, _, err := archive.Encode(ctx, c.engine, on, s, r)
	return c.putArchive(stored, err)
}

func (c *call) decode(ctx context.Context) error {
	stored, err := archive.Parse(get[byte](c, "archive"))
	if err != nil {
		return err
	}
	h := stored.Header()
	if h.Geometric {
		return errors.New("the archive was made with --geometric or --vector-field, and only morsel reconstruct opens it")
	}
	c.Cochain = h.Cochain
	on, _, err := c.pose()
	if err != nil {
		return err
	}
	s, err := stored.Reconstruct(ctx, c.engine, on)
	if err != nil || h.Orientation == nil {
		return c.putSignal(s, err)
	}
	// A field on a mesh file's cells comes back as that file's numbers, as from the command.
	signs, err := h.Orientation.Signs(on, h.Degree)
	if err != nil {
		return err
	}
	return c.putSignal(orient.Times(s, signs), nil)
}

package codec

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// A Result is an encoded set of signals.
type Result struct {
	Data []byte

	// Decoded is what [Coder.Decode] makes of Data, bit for bit.
	Decoded *chain.Signal

	// UsesPlaces means that decoding depends on the places of the vertices.
	UsesPlaces bool

	// Version is that of Data: 1, or 2 if it needs what version 1 lacks.
	Version int
}

// An encoder holds what the signals of a set share.
type encoder struct {
	*Coder
	limits   Limits
	scale    []float64 // of each row's bound, or nil
	integral bool      // whether the boundaries have whole coefficients
	moves    *moves
}

// Encode returns the bytes of s within the limits. Each signal of a set is
// predicted from those before it where that helps, so put similar ones next to
// each other. It checks the decoded values, and fails rather than exceed a limit.
func (c *Coder) Encode(ctx context.Context, s *chain.Signal, l Limits) (*Result, error) {
	if c == nil || c.plan == nil {
		return nil, errNoCoder
	}
	if err := errors.Join(c.checkSignal(s), l.Check(c.size())); err != nil {
		return nil, err
	}
	e, signal := &encoder{Coder: c, limits: l}, mem.Make[float64](c.size())
	e.limits.Signs = pick(l.Signs, c.order)
	c.getColumn(signal, s, 0)
	sites := c.newSiteSource()
	h, err := e.prepare(ctx, sites, signal)
	if err != nil {
		return nil, err
	}
	out, err := c.openStream(ctx, entropy.NewEncoder(), sites, h, e.scale)
	if err != nil {
		return nil, err
	}
	result := &Result{Version: 1, Decoded: c.newSignal(s.Width), UsesPlaces: h.method != predict.Adjacency || l.BySize}
	result.Decoded.Names = slices.Clone(s.Names)
	decoded, rows := mem.Make[float64](c.size()), mem.Make[leeway](c.size())
	for j := range s.Width {
		c.progress("encoding", j, s.Width)
		c.getColumn(signal, s, j)
		copy(decoded, signal)
		b := e.budget(signal)
		b.roundWalls(decoded)
		if err := out.codeSignal(ctx, decoded, b.precision, b.quantiser(rows)); err != nil {
			return nil, err
		}
		if err := b.check(decoded); err != nil {
			return nil, err
		}
		c.setColumn(result.Decoded, j, decoded)
	}
	out.bits.Raw(checksum(result.Decoded.Values), checksumBits)
	result.Data = out.bits.Bytes()
	return result, nil
}

// prepare chooses the predictor by the first signal, and finds the matching.
func (e *encoder) prepare(ctx context.Context, sites siteSource, first []float64) (h header, err error) {
	l := e.limits
	h = header{listed: l.Scale != nil && !l.BySize, bySize: l.BySize}
	if l.BySize {
		if l.Scale, err = Sizes(e.complex, e.degree); err != nil {
			return h, err
		}
	}
	if len(first) > 0 {
		e.scale = pick(l.Scale, e.order)
	}
	e.integral = spmat.IsInteger(e.complex.Boundary(e.degree)) && spmat.IsInteger(e.cofaces())
	e.progress("analysing the complex", 0, 0)
	par.Do(func() {
		if l.MaxError.Value > 0 && !e.independent {
			e.moves, err = e.match(ctx)
		}
	}, func() {
		survey, _ := e.survey.Get(func() (*predict.Survey, error) { return predict.NewSurvey(sites()), nil })
		h.method = survey.Best(first[e.held:], max(l.MaxError.Of(first), typical(first)*0x1p-40, minBound))
		_, _, _ = e.models(ctx, sites, h.method) // while the other core is busy; openStream reports a failure
	})
	if e.moves != nil && e.moves.Cols == 0 && e.size() > e.held && e.engine.Warn != nil {
		e.engine.Warn(fmt.Sprintf("keeping %v leaves no value free to change here, so all are stored within the kept error; "+
			"keeping the balance or nothing takes less room", e.Keep.Primal(e.complex)))
	}
	return h, err
}

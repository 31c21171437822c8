package codec

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/entropy"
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
	limits Limits
	scale  []float64 // of each row's bound, or nil
	moves  *moves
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
	if l.Tolerances != nil {
		if err := checkTolerances(l.Tolerances, s); err != nil {
			return nil, err
		}
	}
	if l.LocalError > 0 || slices.ContainsFunc(l.Tolerances, Tolerance.needsVersion2) {
		return c.encodeVersion2(ctx, s, l)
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
	decoded, rows := mem.Make[float64](c.size()), mem.Make[slack](c.size())
	for j := range s.Width {
		c.progress("encoding", j, s.Width)
		c.getColumn(signal, s, j)
		copy(decoded, signal)
		maxError, keptError := e.limits.Of(signal)
		if l.Tolerances != nil {
			maxError, keptError = l.Tolerances[j].MaxError, l.Tolerances[j].KeptError
		}
		b := e.budget(signal, maxError, keptError, true)
		b.roundWalls(decoded)
		if err := out.codeSignal(ctx, decoded, b.precision, b.quantiser(rows, maxWork)); err != nil {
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

// version2 starts the data of that version. Version 1 would read it as an infinite step.
const version2 = "\x07\xff"

func (c *Coder) encodeVersion2(ctx context.Context, s *chain.Signal, l Limits) (result *Result, err error) {
	if l.BySize {
		if l.Scale, err = Sizes(c.complex, c.degree); err != nil {
			return nil, err
		}
	}
	data, known, err := c.EncodeGiven(ctx, s, l.tolerances(s), Prior{})
	if err != nil {
		return nil, err
	}
	c.warnIfNothingIsFree(c.matching.Peek())
	usesPlaces := l.BySize || c.secondPatterns.Peek().method != predict.Adjacency
	return &Result{Version: 2, Data: append([]byte(version2), data...), Decoded: known.Signal, UsesPlaces: usesPlaces}, nil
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
	e.warnIfNothingIsFree(e.moves)
	return h, err
}

func (c *Coder) warnIfNothingIsFree(m *moves) {
	if m != nil && m.Cols == 0 && c.size() > c.held && c.engine.Warn != nil {
		c.engine.Warn(fmt.Sprintf("keeping %v leaves no value free to change here, so all are stored within the kept error; "+
			"keeping the balance or nothing takes less room", c.Keep.Primal(c.complex)))
	}
}

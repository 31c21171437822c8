package openfoam

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/morse/codec"
)

// A Result is a coded field.
type Result struct {
	// Data is for [Coder.Decode], and Decoded what that makes of it.
	Data    []byte
	Decoded *Decoded

	Report Report
}

// Encode returns a field within the limits. It checks the result, and fails rather
// than break a promise.
//
// The references are decoded fields of the same mesh that help to predict this one, the
// best first: the same quantity at other times, a velocity for a flux, or any related
// field. Decoding needs them again. Learning goes on from the first that has the same name.
func (c *Coder) Encode(ctx context.Context, f *foam.Field, l Limits, references ...*Decoded) (*Result, error) {
	t, err := c.newTerms(f, l)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(references, c.isForeign) {
		return nil, errForeign
	}
	s, tolerances := c.tolerances(t.forCoding(references), true)
	return c.encode(ctx, t, s, tolerances, 0, references)
}

// tolerances returns the signal to code for a field, and within what.
func (c *Coder) tolerances(t *terms, codesPatches bool) (*chain.Signal, []codec.Tolerance) {
	if isFlux(t.Signal) {
		s, tolerance := t.fluxTolerance()
		return s, []codec.Tolerance{tolerance}
	}
	return t.cellTolerances(c.masses(), t.shearScales(c.geometry), codesPatches)
}

// encode codes a signal for a field. So many of the references, at the end, are the parts of its mixture.
//
// The data is a list of numbers, the frame, the signal and the patch values, all but the
// last after their lengths. The numbers are the closed patches of a flux, or that count if it is not 0.
func (c *Coder) encode(ctx context.Context, t *terms, s *chain.Signal, tolerances []codec.Tolerance, parts int, references []*Decoded) (*Result, error) {
	var numbers []int
	if isFlux(s) {
		numbers = closedPatches(c.mesh, s)
	} else if parts > 0 {
		numbers = []int{parts}
	}
	var sections [4][]byte
	for _, n := range numbers {
		sections[0] = binary.AppendUvarint(sections[0], uint64(n))
	}
	sections[1] = c.mesh.DiffFrame(t.bareFrame, namesake(t.Name, references).frame())
	d, err := c.code(ctx, t.bareFrame, numbers, references, func(coder *codec.Coder, degree int, p codec.Prior) (k *codec.Known, err error) {
		if isFlux(s) {
			if err := coder.MatchOn(ctx, func() (*chain.Complex, error) { return c.mesh.Complex(ctx) }); err != nil {
				return nil, err
			}
		}
		own := &chain.Signal{Degree: degree, Width: s.Width, Values: s.Values}
		sections[2], k, err = coder.EncodeGiven(ctx, own, tolerances, p)
		return k, err
	}, func(coder *codec.Coder, p codec.Prior) (k *codec.Known, err error) {
		sections[3], k, err = coder.EncodeGiven(ctx, t.patches.signal(s.Width), t.patchTolerances(), p)
		return k, err
	})
	if err != nil {
		return nil, err
	}
	r := &Result{Decoded: d}
	// The frame's base is found by the name, which is in the frame, so its position comes first.
	r.Data = binary.AppendUvarint(nil, uint64(1+slices.IndexFunc(references, isNamed(t.Name))))
	for _, section := range sections[:3] {
		r.Data = append(binary.AppendUvarint(r.Data, uint64(len(section))), section...)
	}
	r.Data = append(r.Data, sections[3]...)
	return c.checked(t, r)
}

// checked completes a result with its report, unless that has a broken promise.
func (c *Coder) checked(t *terms, r *Result) (_ *Result, err error) {
	r.Report, err = c.check(t, r.Decoded.Field)
	if err := errors.Join(err, r.Report.Err()); err != nil {
		return nil, err
	}
	return r, nil
}

// Archive returns a field as an archive, with the promises of [Coder.Encode]. That
// opens with the mesh's complex alone, and holds the patch values of a cell field exactly.
// The result has no Data.
func (c *Coder) Archive(ctx context.Context, f *foam.Field, l Limits) (*archive.Archive, *Result, error) {
	t, err := c.newTerms(f, l)
	if err != nil {
		return nil, nil, err
	}
	whole, err := c.mesh.Complex(ctx)
	if err != nil {
		return nil, nil, err
	}
	s, tolerances := c.tolerances(t.forCoding(nil), false)
	request := archive.Request{
		Limits: codec.Limits{MaxError: l.MaxError, KeptError: l.KeptError, LocalError: l.LocalError, Tolerances: tolerances},
		Origin: archive.Origin{Frame: string(c.mesh.DeflateFrame(f.Frame)), Promised: true},
	}
	var closed []int
	if isFlux(s) {
		closed = closedPatches(c.mesh, s)
	}
	request.Options = c.options(s, closed)
	a, back, err := archive.Encode(ctx, c.engine, whole, s, request)
	if err != nil {
		return nil, nil, err
	}
	field := &foam.Field{Name: f.Name, Class: f.Class, Signal: back, Frame: f.Frame}
	r, err := c.checked(t, &Result{Decoded: &Decoded{Field: field, description: t.Description, signal: &codec.Known{Signal: back}}})
	if err != nil {
		return nil, nil, err
	}
	return a, r, nil
}

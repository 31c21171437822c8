package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/morse/verify"
	"github.com/morsel/morsel/openfoam"
)

// keepOfCase returns what is kept of a signal on an OpenFOAM case unless the user
// chooses: the net flux of each cell for fluxes, and nothing for other fields.
func keepOfCase(p *input.Problem) codec.Keep {
	if p.IsFlux() && (p.Origin.Frame == "" || p.Signal.Width == 1) {
		return codec.Cycles
	}
	return codec.Nothing
}

// isPromised reports whether package openfoam says what the problem's signal is promised.
// It does for a whole field on cells or faces, unless the user keeps, scales or weighs it otherwise.
func isPromised(p *input.Problem, keep codec.Keep, scaled bool) bool {
	c, degree := p.Complex, p.Signal.Degree
	return p.Case != nil && p.Origin.Frame != "" && !c.IsDual() && degree >= 2 && c.Inner(degree) == nil && !scaled && keep == keepOfCase(p)
}

// storedLimits returns the three error limits that an archive was made with.
func storedLimits(b *archive.Bounds) codec.Limits {
	return codec.Limits{MaxError: b.MaxError, KeptError: &b.KeptError, LocalError: b.LocalError}
}

// fieldLimits returns l for an OpenFOAM field that is stored alone.
func fieldLimits(l codec.Limits) openfoam.Limits {
	return openfoam.Limits{MaxError: l.MaxError, KeptError: l.KeptError, LocalError: l.LocalError, Pointwise: true}
}

func encodeField(ctx context.Context, e morse.Engine, p *input.Problem, r archive.Request) (*encoded, error) {
	stored, result, err := openfoam.NewCoder(e, p.Case).Archive(ctx, p.Foam, fieldLimits(r.Limits))
	if err != nil {
		return nil, err
	}
	origin := stored.Header().Origin
	origin.Mesh = p.Origin.Mesh
	stored, err = stored.WithOrigin(origin)
	return &encoded{stored, result.Decoded.Signal, result.Report.Used}, err
}

// checkField measures the promises of an OpenFOAM field's archive, which decodes to back.
func checkField(e morse.Engine, p *input.Problem, h archive.Header, back *chain.Signal) (promises, error) {
	decoded := foam.Field{Signal: back, Frame: []byte(h.Frame)}
	original := p.Foam
	if original == nil { // the values came as a table
		original = &foam.Field{Signal: p.Signal, Frame: decoded.Frame}
	}
	report, err := openfoam.NewCoder(e, p.Case).Check(original, &decoded, fieldLimits(storedLimits(h.Bounds)))
	maps.DeleteFunc(report.Used, func(p openfoam.Promise, _ float64) bool { return p.SinceVersion() > 1 && !h.Promised })
	return report.Used, err
}

// promises has the share of each promise's allowance that was used.
type promises map[openfoam.Promise]float64

func (used promises) checks() (checks []verify.Check) {
	known := map[openfoam.Promise]verify.Check{
		openfoam.Bound:        {Name: "max-error", Claim: "each value is within its bound"},
		openfoam.Outliers:     {Name: "outliers", Claim: "a few far values do not widen that bound"},
		openfoam.Local:        {Name: "local-error", Claim: "each value is within its local bound"},
		openfoam.Range:        {Name: "range", Claim: "the values stay between their least and their greatest"},
		openfoam.Integral:     {Name: "integral", Claim: "the volume integral is within the kept error times the volume"},
		openfoam.Exact:        {Name: "exact", Claim: "whole numbers, and what belongs to the mesh, are as they were"},
		openfoam.SemiDefinite: {Name: "semi-definite", Claim: "positive semi-definite tensors stay so"},
		openfoam.Balance:      {Name: "balance", Claim: "each cell's net flux is within the kept error of its faces"},
		openfoam.Totals:       {Name: "boundary", Claim: "each patch keeps its total"},
		openfoam.Walls:        {Name: "boundary", Claim: "walls stay closed"},
		openfoam.Opposite:     {Name: "boundary", Claim: "periodic halves stay opposite"},
		openfoam.Entries:      {Name: "entries", Claim: "the rest of the file is kept"},
	}
	for _, p := range slices.Sorted(maps.Keys(used)) {
		check, ok := known[p]
		if !ok {
			check = verify.Check{Name: p.String(), Claim: fmt.Sprintf("the promise %q holds", p)}
		}
		check.Residual = min(max(used[p]-1, 0), 1)
		checks = append(checks, check)
	}
	return checks
}

// String lists the promises, each with the share of its allowance if any was used.
func (used promises) String() string {
	var texts []string
	for _, p := range slices.Sorted(maps.Keys(used)) {
		switch share := used[p]; {
		case share == 0:
			texts = append(texts, p.String())
		case share <= 1:
			texts = append(texts, fmt.Sprintf("%v (%.0f%% used)", p, 100*share))
		default:
			texts = append(texts, fmt.Sprintf("%v (BROKEN)", p))
		}
	}
	return strings.Join(texts, ", ")
}

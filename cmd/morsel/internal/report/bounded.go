package report

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// addBoundedFrames adds the archive that was asked for, and others at tighter
// and looser bounds.
func (r *Report) addBoundedFrames(ctx context.Context, e morse.Engine, steps int) error {
	progress := e.Progress
	e.Progress = nil
	split := splitter{engine: e, complex: r.in.Complex, signal: r.in.Signal}
	own := r.in.Bounded.MaxError
	bounds := ladder(own, steps)
	for i, bound := range bounds {
		if progress != nil {
			progress("encoding for the report", i, len(bounds))
		}
		quiet := e
		if bound == own {
			r.chosen = len(r.frames)
		} else {
			quiet.Warn = nil
		}
		f, err := r.newBoundedFrame(ctx, quiet, bound, &split)
		switch {
		case err == nil:
			r.frames = append(r.frames, f)
		case bound == own || ctx.Err() != nil:
			return err
		default:
			r.notef("The slider skips the bound %v: %v.", bound, err)
		}
	}
	return r.addParts(ctx, &split)
}

// ladder returns rising bounds from a hundredth of the given one to a hundred
// times it, with half decades if there is room for that many steps.
func ladder(own codec.Bound, steps int) (bounds []codec.Bound) {
	middle, factors := own, []float64{0.01, 0.1, 1, 10, 100}
	if own.Value == 0 {
		bounds, middle = append(bounds, own), codec.Bound{Value: 0.1, Percent: true}
	}
	if steps > 10 {
		factors = []float64{0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100}
	}
	for _, factor := range factors {
		bound := middle
		if factor != 1 { // without the stray digits of the product
			bound.Value, _ = strconv.ParseFloat(strconv.FormatFloat(factor*middle.Value, 'g', 6, 64), 64)
		}
		bounds = append(bounds, bound)
	}
	return slices.Compact(bounds)
}

func (r *Report) newBoundedFrame(ctx context.Context, e morse.Engine, bound codec.Bound, split *splitter) (frame, error) {
	c, x, request := r.in.Complex, r.in.Signal, *r.in.Bounded
	request.MaxError = bound
	z, err := r.in.Encode(ctx, e, request)
	if err != nil {
		return frame{}, err
	}
	lost := slices.Clone(x.Values)
	floats.Sub(lost, z.Back.Values)
	f := frame{figures: figures{
		Bound: bound.String(), Bytes: len(z.Archive.Bytes()), Promises: z.Promises,
		Loss: floats.Sum(c.Inner(x.Degree).Norms(lost, x.Width)), Largest: small.MaxAbs(lost),
	}}
	if r.in.Case == nil {
		f.After, f.Change = split.compare(ctx, z.Back)
	}
	f.Kept = r.keptChange(lost, f.Change)
	if request.BySize {
		request.Scale, err = codec.Sizes(c, x.Degree)
		if err != nil {
			return frame{}, err
		}
	}
	for i, vector := range r.drawn {
		f.outcomes = append(f.outcomes, r.boundedOutcome(r.signals[i], vector, z.Back, request))
	}
	return f, nil
}

// boundedOutcome returns the drawings of one vector of the signal after its coding.
func (r *Report) boundedOutcome(signal scene.Field, vector int, back *chain.Signal, request archive.Request) scene.Outcome {
	x, size := r.signal, r.complex.Size(r.signal.Degree)
	values, lost, limits, shares := make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	var limit float64 // of the whole, that of its widest component
	for j := range x.Width {
		if j != vector && vector != scene.Whole {
			continue
		}
		vec.Column(values, x.Values, x.Width, j)
		own, _ := request.Of(values)
		limit = max(limit, own)
		for i, v := range values {
			lost[i] = v - back.At(i, j)
			shares[i] = max(shares[i], math.Abs(lost[i]))
		}
	}
	for i := range limits {
		limits[i] = limit
		if request.Scale != nil {
			limits[i] *= request.Scale[i]
		}
		if shares[i] != 0 { // and not 0/0
			shares[i] /= limits[i]
		}
	}
	o := r.scene.BoundedOutcome(signal, x, back, shares, vector)
	if r.isFlux() {
		floats.Scale(slices.Max(shares), limits) // rounding may err as much as the archive did
		o.Leaks = r.leaks(values, lost, limits)
	}
	return o
}

// keptChange returns the norm of the kept part of an error, whose Hodge parts
// have the given norms, or the largest change of a net flow if only those are
// kept. It is nil if nothing is kept, or the parts are unknown.
func (r *Report) keptChange(lost, parts []float64) *float64 {
	var change float64
	switch keep := r.in.Bounded.Keep.Primal(r.in.Complex); {
	case r.keepsCells():
		net := make([]float64, r.complex.Cells(3)*r.signal.Width)
		spmat.MulT(net, r.complex.Boundary(3), lost, r.signal.Width)
		change = small.MaxAbs(net)
	case keep == codec.Balance:
		d := r.complex.Boundary(r.signal.Degree)
		net := make([]float64, d.Rows*r.signal.Width)
		spmat.Mul(net, d, lost, r.signal.Width)
		change = small.MaxAbs(net)
	case keep == codec.Nothing || parts == nil:
		return nil
	case keep == codec.Cycles:
		change = math.Hypot(parts[2], parts[1])
	default:
		change = math.Hypot(parts[0], parts[1])
	}
	return &change
}

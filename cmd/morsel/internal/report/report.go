// Package report shows what compression does to a signal, as one HTML page that
// needs no other file, and as figures for papers.
package report

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/chain/geometry"
	"github.com/morsel/morsel/cmd/morsel/internal/report/curve"
	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse"
)

// Bounds on what a report holds.
const (
	maxValues  = 5_000_000 // drawn, over all frames and vectors
	maxVectors = 8
	minSteps   = 5
)

// Input says what to report on.
type Input struct {
	Title string

	// The complex is a dual for a cochain, and the signal and the options are
	// those on it.
	Complex *chain.Complex
	Signal  *chain.Signal
	Options morse.Options
	Origin  archive.Origin

	// Field, if not nil, is the vector field on Mesh whose integrals are the signal.
	Field *chain.Signal
	Mesh  *geometry.Mesh

	// Result, if not nil, is the compression to show. If Given names it, its
	// pairs are not those of the options, and the slider takes the first of them.
	Result *morse.Result
	Given  string

	// Bounded, if not nil, asks for an error-bounded archive in the place of the
	// options and the result. The slider then runs over bounds.
	Bounded *archive.Request

	// Encode makes such an archive.
	Encode func(context.Context, morse.Engine, archive.Request) (Encoded, error)

	// Case is set if the complex is an OpenFOAM case, which is drawn where the
	// Plane cuts it. Class is that of the field, if the signal is one.
	Case  *foam.Mesh
	Plane scene.Plane
	Class string

	// InputBytes is the size of the signal's file, or 0 if that is unknown.
	InputBytes int64

	// Drawing places the complex, and View is the first view of one in space.
	// Nil is [scene.DefaultView].
	Drawing scene.Options
	View    *scene.View
}

// Encoded is an error-bounded archive with its reconstruction.
type Encoded struct {
	Archive *archive.Archive
	Back    *chain.Signal

	// Promises lists those of an OpenFOAM field, and how close it came to each.
	Promises string
}

// A Report is a compression, and others with fewer and more pairs.
type Report struct {
	in     Input
	method string

	// The complex, the signal and the kept part in the user's terms.
	complex *chain.Complex
	signal  *chain.Signal
	keep    morse.Keep

	scene   *scene.Scene  // nil if nothing can be drawn
	drawn   []int         // the vectors that are drawn,
	signals []scene.Field // and their drawings
	frames  []frame       // by their number of pairs
	chosen  int           // the frame that was asked for
	parts   []float64     // the norms of the signal's Hodge parts, or nil
	curves  []curve.Curve

	// Of a vector field: its Hodge parts as arrows, and the share of its norm by
	// which the trip to the edges and back changes it.
	partFields []scene.Field
	trip       float64

	notes []string
}

// New computes a report. Only the compression that was asked for must succeed
// within the engine's memory limit; the others go as far as they can.
func New(ctx context.Context, e morse.Engine, in Input) (*Report, error) {
	r := &Report{in: in, method: curve.Name(in.Options)}
	r.complex, r.signal, r.keep = in.Complex.Primal(), in.Complex.PrimalSignal(in.Signal), in.Options.Keep.Primal(in.Complex)
	if in.View == nil {
		r.in.View = &scene.DefaultView
	}
	if in.Bounded != nil {
		r.method = "error-bounded coding"
		if err := r.addBoundedFrames(ctx, e, r.layOut()); err != nil {
			return nil, err
		}
		return r, nil
	}
	if in.Given != "" {
		r.method = in.Given + ", " + curve.LiftName(in.Options.Lift)
	} else if in.Options.Exchange {
		r.method += ", exchanged"
	}
	var err error
	if in.Result == nil {
		if r.in.Result, err = e.Compress(ctx, in.Complex, in.Signal, in.Options); err != nil {
			return nil, err
		}
	}
	steps := r.layOut()

	var baselines []curve.Curve
	var baselineErr error
	par.Do(
		func() { err = r.addFrames(ctx, e, steps) },
		func() { baselines, baselineErr = r.baselines(ctx, e) })
	if err != nil || baselineErr != nil {
		return nil, cmp.Or(err, baselineErr)
	}
	own := curve.Curve{Name: r.method}
	for _, f := range r.frames {
		own.Add(f.Pairs, f.Loss)
	}
	for _, c := range append([]curve.Curve{own}, baselines...) {
		if c.Pairs != nil {
			r.curves = append(r.curves, c)
		}
		if c.Note != "" {
			r.notes = append(r.notes, c.Note)
		}
	}
	return r, nil
}

// Outcome returns the loss of the compression that was asked for, and the signal's norm.
func (r *Report) Outcome() (loss, norm float64) {
	return r.frames[r.chosen].Loss, floats.Sum(r.complex.Inner(r.signal.Degree).Norms(r.signal.Values, r.signal.Width))
}

// Notes returns what the report leaves out.
func (r *Report) Notes() []string { return r.notes }

func (r *Report) notef(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

// compress returns the compression with a number of pairs.
func (r *Report) compress(ctx context.Context, e morse.Engine, pairs int) (*morse.Result, error) {
	o := r.in.Options
	o.Limit = morse.Pairs(pairs)
	if r.in.Given == "" {
		return e.Compress(ctx, r.in.Complex, r.in.Signal, o)
	}
	retraction, err := e.Retract(ctx, r.in.Complex, r.in.Result.Retraction.Matching()[:pairs])
	if err != nil {
		return nil, err
	}
	return retraction.Compress(ctx, r.in.Signal, o.Keep, o.Lift)
}

// layOut makes the scene, and returns the slider's number of steps, which falls
// as compressions cost more time and drawings more room.
func (r *Report) layOut() (steps int) {
	x := r.signal
	switch size := len(x.Values); {
	case size <= 5000:
		steps = 40
	case size <= 50_000:
		steps = 20
	case size <= 500_000:
		steps = 10
	default:
		steps = minSteps
	}
	drawing := r.in.Drawing
	drawing.Cut = r.cut()
	drawing.Grey = drawing.Image && x.Degree == 0 && !slices.ContainsFunc(x.Values, func(v float64) bool { return v < 0 })
	if r.in.Field != nil {
		drawing.Vectors = &r.in.Field.Degree
	}
	s, err := scene.New(r.complex, x.Degree, drawing)
	if err != nil {
		r.notef("Nothing is drawn on the complex, since %v.", err)
		return steps
	}
	r.scene, r.notes = s, append(r.notes, s.Notes...)
	room := maxValues / (3 * s.Marks())
	if r.in.Bounded != nil && r.in.Class == "volVectorField" && x.Width == 3 {
		r.drawn = []int{scene.Whole}
	}
	for vector := range min(x.Width, maxVectors, room/(minSteps+1)-len(r.drawn)) {
		r.drawn = append(r.drawn, vector)
	}
	for _, vector := range r.drawn {
		r.signals = append(r.signals, s.Signal(x, vector))
	}
	if r.in.Field != nil {
		r.signals[0] = s.Arrows("Signal", r.in.Field, nil)
	}
	if single := slices.Max(r.drawn) + 1; single < x.Width {
		r.notef("Of the %d signals, the first %d can be drawn. Norms, losses and sizes are those of all.", x.Width, single)
	}
	if !s.Detailed && r.in.Bounded == nil {
		r.notef("There are too many cells to mark each: pairs show by colour alone, and edges have no arrowheads.")
	}
	return min(steps, room/len(r.signals)-1)
}

// baselines returns the curves of the paper's method and of random pairs, unless
// one of them is the report's own.
func (r *Report) baselines(ctx context.Context, e morse.Engine) (curves []curve.Curve, err error) {
	const points, seeds, small = 101, 5, 50_000
	c, x := r.in.Complex, r.in.Signal
	for _, strategy := range []morse.Strategy{morse.Greedy{}, morse.Random{}} {
		o, runs := morse.Options{Keep: r.in.Options.Keep, Lift: morse.Morse, Strategy: strategy, Seed: r.in.Options.Seed}, 1
		if curve.Name(o) == r.method {
			continue
		}
		if strategy == (morse.Random{}) && len(x.Values) <= small {
			runs = seeds
		}
		traced, err := curve.Trace(ctx, curve.Frugal(e, c, x), c, x, o, runs, points)
		if err != nil {
			if ctx.Err() != nil {
				return nil, err
			}
			traced.Note = fmt.Sprintf("There is no curve of %v.", err)
		}
		curves = append(curves, traced)
	}
	return curves, nil
}

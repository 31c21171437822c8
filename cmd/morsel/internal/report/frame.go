package report

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/cmd/morsel/internal/report/curve"
	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/morse"
)

// partNames returns those of the Hodge parts, in the order of their norms.
func (r *Report) partNames() []string {
	if r.signal.Degree == 0 {
		return []string{"gradient", "harmonic", "variation"}
	}
	return []string{"gradient", "harmonic", "curl"}
}

// A frame is one compression: a position of the slider.
type frame struct {
	figures
	outcomes []scene.Outcome // of each vector that is drawn
	matching scene.Matching
}

// figures are the numbers that tell of a compression.
type figures struct {
	Pairs    int     `json:"pairs"`
	Loss     float64 `json:"loss"`
	Critical []int   `json:"critical"` // by degree
	Bytes    int     `json:"bytes"`    // of the archive

	// Of an error-bounded archive: its bound, the largest error of a value, and
	// the change of what is kept, and the promises if it holds an OpenFOAM field.
	Bound    string   `json:"bound,omitempty"`
	Largest  float64  `json:"largest"`
	Kept     *float64 `json:"kept"`
	Promises string   `json:"promises"`

	// After holds the norms of the reconstruction's Hodge parts, and Change
	// those of the error's.
	After  []float64 `json:"after"`
	Change []float64 `json:"change"`
}

// addFrames adds the chosen compression, and others at even steps from no pairs
// to all.
func (r *Report) addFrames(ctx context.Context, e morse.Engine, steps int) error {
	progress := e.Progress
	e.Progress, e.Warn = nil, nil
	own := len(r.in.Result.Retraction.Matching())
	known := map[int]*morse.Result{own: r.in.Result}
	most, err := r.mostPairs(ctx, e, own, known)
	if err != nil {
		return err
	}
	counts := []int{own}
	for i := range steps + 1 {
		counts = append(counts, i*most/steps)
	}
	slices.Sort(counts)
	counts = slices.Compact(counts)
	switch {
	case most == 0 && r.in.Given == "":
		r.notef("None of the %s can be paired while %v are kept. The other choice of --keep may help, or --fill on a network.",
			scene.Cells(r.complex, r.signal.Degree), r.keep)
	case r.in.Given != "":
		r.notef("The slider takes the first pairs of the %s, and goes no further than it does.", r.in.Given)
	case len(counts) <= most:
		r.notef("The slider has %d of the %d possible numbers of pairs. Each is a compression of its own.", len(counts), most+1)
	}

	split := splitter{engine: e, complex: r.in.Complex, signal: r.in.Signal}
	for i, pairs := range counts {
		if progress != nil {
			progress("compressing for the report", i, len(counts))
		}
		if pairs == own {
			r.chosen = len(r.frames)
		}
		f, err := r.newFrame(ctx, e, pairs, known[pairs], &split)
		switch {
		case err == nil:
			r.frames = append(r.frames, f)
		case pairs == own || ctx.Err() != nil:
			return err
		default:
			r.notef("The slider skips %d pairs: %v.", pairs, err)
		}
	}
	return r.addParts(ctx, &split)
}

// addParts adds the Hodge parts of the signal, once all frames are split.
func (r *Report) addParts(ctx context.Context, split *splitter) error {
	if split.err != nil {
		r.notef("The Hodge parts are missing: %v.", split.err)
		return ctx.Err()
	}
	for _, warning := range split.warnings {
		r.notef("Of the Hodge parts: %s.", warning)
	}
	r.parts = norms(split.before)
	return r.addPartFields(ctx, split.before)
}

// vectors returns a cochain on the user's edges as a vector field like theirs.
func (r *Report) vectors(ctx context.Context, x *chain.Signal) (*chain.Signal, error) {
	fields, err := r.in.Mesh.Vectors(ctx, x, r.in.Field.Degree, r.in.Field.Width)
	if err != nil {
		return nil, err
	}
	return fields[0], nil
}

// addPartFields draws the parts of a vector field.
func (r *Report) addPartFields(ctx context.Context, parts []hodge.Component) error {
	if r.in.Field == nil || r.scene == nil {
		return nil
	}
	sum := &chain.Signal{Degree: r.in.Field.Degree, Width: r.in.Field.Width, Values: make([]float64, len(r.in.Field.Values))}
	for i, title := range []string{"Gradient part", "Harmonic part", "Curl part"} {
		field, err := r.vectors(ctx, parts[i].Signal)
		if err != nil {
			return err
		}
		floats.Add(sum.Values, field.Values)
		r.partFields = append(r.partFields, r.scene.PartArrows(title, field, r.signals[0]))
	}
	r.trip = r.in.Mesh.Change(r.in.Field, sum)
	return nil
}

// outcome returns the drawings of one vector of the signal after a compression.
func (r *Report) outcome(ctx context.Context, z *morse.Compressed, back *chain.Signal, vector int) (scene.Outcome, error) {
	signal := r.signals[vector]
	if r.in.Field == nil {
		return r.scene.Outcome(signal, r.signal, z, back, vector), nil
	}
	field, err := r.vectors(ctx, r.in.Complex.PrimalSignal(back))
	if err != nil {
		return scene.Outcome{}, err
	}
	o := r.scene.Outcome(r.scene.Signal(r.signal, vector), r.signal, z, back, vector)
	o.Compressed.Label = "stored on the edge"
	o.Reconstruction, o.Error = r.scene.Arrows("Reconstruction", field, &signal), r.scene.ErrorArrows(signal, r.in.Field, field)
	return o, nil
}

// mostPairs returns where the slider ends, and adds a compression to those known.
func (r *Report) mostPairs(ctx context.Context, e morse.Engine, own int, known map[int]*morse.Result) (int, error) {
	if r.in.Given != "" || r.in.Options.Limit == (morse.Limit{}) {
		return own, nil
	}
	c, x, o := r.in.Complex, r.in.Signal, r.in.Options
	o.Limit = morse.Limit{}
	all, err := curve.Frugal(e, c, x).Compress(ctx, c, x, o)
	if most, ok := curve.Filled(err); ok {
		r.notef("The slider ends at %d pairs, short of all, since the boundary fills in.", max(most, own))
		return max(most, own), nil
	}
	if err != nil {
		r.notef("The slider ends at %d pairs, since taking all failed: %v.", own, err)
		return own, ctx.Err()
	}
	most := len(all.Retraction.Matching())
	if most > own {
		known[most] = all
	}
	return max(most, own), nil
}

// newFrame compresses with a number of pairs, unless it is given the result.
func (r *Report) newFrame(ctx context.Context, e morse.Engine, pairs int, result *morse.Result, split *splitter) (_ frame, err error) {
	if result == nil {
		if result, err = r.compress(ctx, e, pairs); err != nil {
			return frame{}, err
		}
	}
	c, z := r.in.Complex, result.Compressed
	back, err := e.Reconstruct(ctx, c, z)
	stored, storeErr := archive.NewFrom(c, z, r.in.Origin)
	if err := errors.Join(err, storeErr); err != nil {
		return frame{}, err
	}
	f := frame{figures: figures{Pairs: len(result.Retraction.Matching()), Loss: result.Loss, Critical: result.Retraction.PrimalSizes(), Bytes: len(stored.Bytes())}}
	f.After, f.Change = split.compare(ctx, back)
	if r.scene != nil {
		f.matching = r.scene.Matching(result)
		f.outcomes = make([]scene.Outcome, len(r.signals))
		for vector := range r.signals {
			if f.outcomes[vector], err = r.outcome(ctx, z, back, vector); err != nil {
				return frame{}, err
			}
		}
	}
	return f, nil
}

// A splitter compares the Hodge parts of reconstructions with a signal's. After
// an error it does nothing.
type splitter struct {
	engine  morse.Engine
	complex *chain.Complex
	signal  *chain.Signal

	solver   *hodge.Solver
	before   []hodge.Component
	warnings []string // about the signal's own parts
	err      error
}

// compare returns the norms of the parts of back, and of how they differ from
// those of the signal.
func (s *splitter) compare(ctx context.Context, back *chain.Signal) (after, change []float64) {
	if s.solver == nil && s.err == nil {
		s.solver, s.err = hodge.NewSolver(ctx, s.complex, s.signal.Degree, hodge.Options{Backend: s.engine.Backend, RankTolerance: s.engine.Tolerance})
		s.before = s.parts(ctx, s.signal)
	}
	parts := s.parts(ctx, back)
	for i, part := range parts {
		floats.Sub(part.Values, s.before[i].Values)
		change = append(change, floats.Sum(s.complex.Inner(back.Degree).Norms(part.Values, back.Width)))
	}
	return norms(parts), change
}

func (s *splitter) parts(ctx context.Context, x *chain.Signal) []hodge.Component {
	var d *hodge.Decomposition
	if s.err == nil {
		d, s.err = s.solver.Decompose(ctx, x)
	}
	if s.err != nil {
		return nil
	}
	if x == s.signal {
		s.warnings = d.Warnings
	}
	d = d.Primal(s.complex)
	return []hodge.Component{d.Gradient, d.Harmonic, d.Curl}
}

func norms(parts []hodge.Component) (list []float64) {
	for _, part := range parts {
		list = append(list, part.Norm)
	}
	return list
}

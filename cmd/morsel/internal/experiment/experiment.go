// Package experiment reruns the experiments of Ebli, Hacker and Maggs: the loss
// of greedy and of random pairs on four signals, and what compression does to
// their coefficients in a Hodge basis.
package experiment

import (
	"context"
	"fmt"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/cmd/morsel/internal/report/curve"
	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/morse"
)

// A Plan says what to run. Its complex must have a pair to take.
type Plan struct {
	Complex *chain.Complex
	Degree  int
	Keep    morse.Keep

	// Each method that uses a seed runs Seeds times, with the seeds from Seed on.
	Seed  uint64
	Seeds int

	// Pairs is the size of the compressions that are projected and drawn. Zero
	// means half of all pairs.
	Pairs int

	Drawing scene.Options
	View    scene.View
}

// Results hold a trial for each signal.
type Results struct {
	Trials []Trial  `json:"signals"`
	Pairs  int      `json:"pairs"`
	Notes  []string `json:"notes"` // of what was left out

	plan  Plan
	scene *scene.Scene // or nil
	basis *basis       // or nil
}

// A Trial is what the methods did to one signal.
type Trial struct {
	Name     string    `json:"name"`
	Norm     float64   `json:"norm"`
	Outcomes []Outcome `json:"methods"`

	signal       *chain.Signal
	coefficients []float64
}

// An Outcome is what one method did to a signal.
type Outcome struct {
	Name string `json:"name"`

	// Mean and SD describe the loss at [Results.Pairs] over the seeds.
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd"`

	// Change is the largest change of a coefficient in the part of the Hodge
	// basis that is kept, if there is a basis.
	Change *float64 `json:"kept_change,omitempty"`

	curve        curve.Curve
	result       *morse.Result // with the first seed
	back         *chain.Signal
	coefficients []float64
}

// A method is a way to compress, and the effort to spend on its curve.
type method struct {
	morse.Options
	runs, points int
}

// The positions of two of the methods.
const (
	standard = iota
	greedy
)

func (p Plan) methods() []method {
	// A point of the orthogonal lift costs a solve, and one of the Morse lift nothing.
	const few, many = 21, 501
	return []method{
		standard: {morse.Options{Keep: p.Keep, Strategy: morse.LeastEnergy{}}, 1, few},
		greedy:   {morse.Options{Keep: p.Keep, Lift: morse.Morse, Strategy: morse.Greedy{}, Seed: p.Seed}, p.Seeds, many},
		{morse.Options{Keep: p.Keep, Lift: morse.Morse, Strategy: morse.Random{}, Seed: p.Seed}, p.Seeds, many},
	}
}

// Run carries out a plan.
func Run(ctx context.Context, e morse.Engine, p Plan) (*Results, error) {
	r := &Results{plan: p, Notes: []string{}}
	if err := r.addSignals(); err != nil {
		return nil, err
	}
	progress := func(stage string, done int) {
		if e.Progress != nil {
			e.Progress(stage, done, len(r.Trials))
		}
	}
	quiet := curve.Frugal(e, p.Complex, r.Trials[0].signal)
	for i := range r.Trials {
		progress("tracing the losses", i)
		if err := r.trace(ctx, quiet, &r.Trials[i]); err != nil {
			return nil, err
		}
	}
	if err := r.choosePairs(); err != nil {
		return nil, err
	}
	for i := range r.Trials {
		progress("compressing", i)
		if err := r.compress(ctx, quiet, &r.Trials[i]); err != nil {
			return nil, err
		}
	}
	progress("finding the Hodge basis", 0)
	if err := r.project(ctx, e.Backend); err != nil {
		return nil, err
	}
	var err error
	if r.scene, err = scene.New(p.Complex, p.Degree, p.Drawing); err != nil {
		r.notef("Nothing is drawn on the complex, since %v.", err)
	} else {
		r.Notes = append(r.Notes, r.scene.Notes...)
	}
	return r, nil
}

func (r *Results) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// addSignals adds a trial for each of the paper's signals that the complex allows.
func (r *Results) addSignals() error {
	c := r.plan.Complex
	points := r.plan.Drawing.Points
	if points != nil {
		degrees := make([]chain.Degree, c.Dim()+1)
		for n := range degrees {
			degrees[n] = c.Degree(n)
		}
		var err error
		if c, err = chain.Assemble(degrees, chain.Vertices{Points: points}); err != nil {
			return err
		}
	}
	var failure error
	for _, name := range generate.Signals() {
		s, err := generate.Signal(c, name, r.plan.Degree, r.plan.Seed)
		if err != nil {
			failure = err
			r.notef("The signal %s is left out: %v.", name, err)
			continue
		}
		r.Trials = append(r.Trials, Trial{Name: name, signal: s})
	}
	if r.Trials == nil {
		return failure
	}
	return nil
}

func (r *Results) trace(ctx context.Context, e morse.Engine, t *Trial) error {
	for _, m := range r.plan.methods() {
		c, err := curve.Trace(ctx, e, r.plan.Complex, t.signal, m.Options, m.runs, m.points)
		if err != nil {
			return err
		}
		if c.Note != "" {
			r.notef("Signal %s: %s", t.Name, c.Note)
		}
		t.Outcomes = append(t.Outcomes, Outcome{Name: c.Name, curve: c})
	}
	return nil
}

// choosePairs settles on a number of pairs that every method reaches.
func (r *Results) choosePairs() error {
	all := r.Trials[0].Outcomes[standard].curve.End()
	reach := all
	for _, t := range r.Trials {
		for _, o := range t.Outcomes {
			reach = min(reach, o.curve.End())
		}
	}
	r.Pairs = r.plan.Pairs
	switch {
	case all == 0:
		return fmt.Errorf("no cell of degree %d can be paired while %v are kept", r.plan.Degree, r.plan.Keep)
	case r.Pairs == 0:
		r.Pairs = min((all+1)/2, reach)
	case r.Pairs > reach:
		r.Pairs = reach
		r.notef("Not every method reaches %d pairs, so they are compared at %d.", r.plan.Pairs, reach)
	}
	return nil
}

func (r *Results) compress(ctx context.Context, e morse.Engine, t *Trial) (err error) {
	for i, m := range r.plan.methods() {
		o, losses := &t.Outcomes[i], make([]float64, m.runs)
		m.Limit = morse.Pairs(r.Pairs)
		for run := range losses {
			result, err := e.Compress(ctx, r.plan.Complex, t.signal, m.Options)
			if err != nil {
				return err
			}
			if run == 0 {
				o.result, t.Norm = result, result.Norm
			}
			losses[run] = result.Loss
			m.Seed++
		}
		o.Mean, o.SD = curve.Spread(losses)
		if o.back, err = e.Reconstruct(ctx, r.plan.Complex, o.result.Compressed); err != nil {
			return err
		}
	}
	return nil
}

// Package curve measures the loss of a method against the number of pairs, over
// several seeds and as far as memory allows.
package curve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse"
)

// A Curve is the mean loss of some runs of a method, with its sample standard
// deviation, at each of some numbers of pairs.
type Curve struct {
	Name  string    `json:"name"`
	Runs  int       `json:"runs"`
	Pairs []int     `json:"pairs"`
	Mean  []float64 `json:"mean"`
	SD    []float64 `json:"sd"`

	// Note says why the curve ends before all pairs are taken, if it does.
	Note string `json:"-"`
}

// Add appends a point with the losses of all runs.
func (c *Curve) Add(pairs int, losses ...float64) {
	mean, sd := Spread(losses)
	c.Runs, c.Pairs, c.Mean, c.SD = len(losses), append(c.Pairs, pairs), append(c.Mean, mean), append(c.SD, sd)
}

// End returns the pairs of the last point.
func (c *Curve) End() int { return c.Pairs[len(c.Pairs)-1] }

// Spread returns the mean of some losses and their sample standard deviation,
// which is zero for a single one.
func Spread(losses []float64) (mean, sd float64) {
	unit := slices.Max(losses) // keeps the squares in range
	if unit == slices.Min(losses) {
		return unit, 0
	}
	scaled := make([]float64, len(losses))
	for i, loss := range losses {
		scaled[i] = loss / unit
	}
	mean, sd = stat.MeanStdDev(scaled, nil)
	return mean * unit, sd * unit
}

// Floor returns the power of ten at which a logarithmic axis for some curves
// starts, or zero if the first can be read beside the others on a linear axis.
func Floor(curves []Curve) float64 {
	const (
		dwarfed  = 6     // how far the others may rise above most of the first on a linear axis
		rounding = 1e-12 // a share of the others at which the first is zero
		depth    = 1e-3  // the least share of the first that shows
	)
	least, most := math.Inf(1), 0.0
	for _, c := range curves {
		for _, loss := range c.Mean {
			most = max(most, loss)
			if loss > 0 {
				least = min(least, loss)
			}
		}
	}
	own := slices.Max(curves[0].Mean)
	// The last few pairs often cost far more than all the others.
	typical := slices.Sorted(slices.Values(curves[0].Mean))[len(curves[0].Mean)*3/4]
	if typical >= most*rounding {
		own = typical
	}
	if own >= most/dwarfed || own < most*rounding || own < 1e-290 {
		return 0
	}
	return math.Pow10(int(math.Floor(math.Log10(max(least, own*depth)))))
}

// Name returns the name of a method, such as "greedy, Morse lift".
func Name(o morse.Options) string {
	strategy := o.Strategy
	if strategy == nil {
		strategy = morse.LeastEnergy{}
	}
	return strategy.Name() + ", " + LiftName(o.Lift)
}

// LiftName returns "Morse lift" or "orthogonal lift".
func LiftName(l morse.Lift) string {
	if l == morse.Morse {
		return "Morse lift"
	}
	return "orthogonal lift"
}

// Frugal returns e without callbacks and, unless it has a memory limit, with one
// that lets the boundaries about a signal grow only a few times over. A strategy
// that is run for comparison then gives up early on a volume.
func Frugal(e morse.Engine, c *chain.Complex, s *chain.Signal) morse.Engine {
	e.Progress, e.Warn = nil, nil
	if e.MaxBytes == 0 {
		n := s.Degree
		entries := len(c.Boundary(n).Index) + len(c.Boundary(n+1).Index) + c.Size(n-1) + c.Size(n) + c.Size(n+1)
		e.MaxBytes = 16<<20 + 192*int64(entries) + 16*int64(len(s.Values))
		for d := range c.Dim() + 1 { // the limit counts the whole complex
			e.MaxBytes += 16 * int64(len(c.Boundary(d).Index)+c.Size(d))
		}
	}
	return e
}

// Trace runs a method with the seeds from o.Seed on, and returns at most the
// given number of points. The curve goes as far as every run does, whatever the
// limit in o.
func Trace(ctx context.Context, e morse.Engine, c *chain.Complex, s *chain.Signal, o morse.Options, runs, points int) (Curve, error) {
	curve, seed, end := Curve{Name: Name(o)}, o.Seed, math.MaxInt
	o.Limit = morse.Limit{}
	var traces [][]morse.Point
	for len(traces) < runs {
		o.Seed = seed + uint64(len(traces))
		trace, err := e.Curve(ctx, c, s, o, points)
		if pairs, ok := Filled(err); ok && pairs < end {
			end, o.Limit, traces = pairs, morse.Pairs(pairs), nil
			curve.Note = fmt.Sprintf("The curve of %q ends at %d pairs, soon after which the boundary fills in beyond the memory allowed.", curve.Name, pairs)
			continue
		}
		if err != nil {
			return curve, fmt.Errorf("%s: %w", curve.Name, err)
		}
		last := trace[len(trace)-1].Pairs
		if len(traces) > 0 && last < end {
			traces = nil // whole cells of a sheaf make fewer pairs than their coordinates
		} else {
			traces = append(traces, trace)
		}
		end, o.Limit = last, morse.Pairs(last)
	}
	losses := make([]float64, runs)
	for i, point := range traces[0] {
		for run, trace := range traces {
			losses[run] = trace[i].Loss
		}
		curve.Add(point.Pairs, losses...)
	}
	return curve, nil
}

// Filled reports whether err is a [morse.FillError], and returns a number of
// pairs that stays clear of it.
func Filled(err error) (pairs int, ok bool) {
	if filled, ok := errors.AsType[*morse.FillError](err); ok {
		return filled.Pairs * 19 / 20, true
	}
	return 0, false
}

package codec

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/codec/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/grid"
	"github.com/morsel/morsel/morse/codec/internal/predict"
	"github.com/morsel/morsel/morse/internal/sweep"
)

// A Result is an encoded set of signals.
type Result struct {
	Data []byte

	// Decoded is what [Coder.Decode] makes of Data, bit for bit.
	Decoded *chain.Signal

	// UsesPlaces means that decoding depends on the places of the vertices.
	UsesPlaces bool
}

// An encoder holds what the signals of a set share.
type encoder struct {
	*Coder
	limits Limits
	scale  []float64 // of each row's bound, or nil
	moves  *sweep.Moves

	valueModel, residualModel *predict.Model

	tuning *tuning // nil until a signal has been tried
}

// Encode returns the bytes of s within the limits. Each signal of a set is
// predicted from those before it where that helps, so put similar ones next to
// each other. It checks the decoded values, and fails rather than exceed a limit.
func (c *Coder) Encode(ctx context.Context, s *chain.Signal, l Limits) (*Result, error) {
	if c == nil || c.plan == nil {
		return nil, errNoCoder
	}
	if err := c.checkSignal(s); err != nil {
		return nil, err
	}
	if err := l.Check(c.size()); err != nil {
		return nil, err
	}
	e := &encoder{Coder: c, limits: l}
	h, err := e.prepare(ctx, c.column(s, 0))
	if err != nil {
		return nil, err
	}
	out, err := c.openStream(ctx, entropy.NewEncoder(), h, e.scale)
	if err != nil {
		return nil, err
	}
	result := &Result{Decoded: c.newSignal(s.Width), UsesPlaces: h.method != predict.Adjacency || l.BySize}
	result.Decoded.Names = slices.Clone(s.Names)
	for j := range s.Width {
		c.progress("encoding", j, s.Width)
		decoded, err := e.encode(ctx, out, c.column(s, j))
		if err != nil {
			return nil, err
		}
		c.setColumn(result.Decoded, j, decoded)
	}
	if os.Getenv("T_v") != "" {
		fmt.Print(h.method, e.tuning, out.bytes, " ")
	}
	out.bits.Raw(checksum(result.Decoded.Values), checksumBits)
	result.Data = out.bits.Bytes()
	return result, nil
}

func (c *Coder) checkSignal(s *chain.Signal) error {
	if s == nil || s.Degree != c.signalDegree {
		return fmt.Errorf("the coder takes signals of degree %d", c.signalDegree)
	}
	return c.complex.CheckSignal(&chain.Signal{Degree: c.degree, Width: s.Width, Values: s.Values, Names: s.Names})
}

var errNoCoder = errors.New("the coder was not made by New")

// prepare chooses the predictor by the first signal, and analyses the complex.
func (e *encoder) prepare(ctx context.Context, first []float64) (h header, err error) {
	l := e.limits
	h = header{listed: l.Scale != nil && !l.BySize, bySize: l.BySize, ownShare: short(l.OwnShare)}
	if l.BySize {
		if l.Scale, err = Sizes(e.complex, e.degree); err != nil {
			return h, err
		}
	}
	e.scale = pick(l.Scale, e.order)
	e.progress("analysing the complex", 0, 0)
	h.method = e.values.Best(first[e.fixed:], max(l.MaxError.Of(first), typical(first)*0x1p-40, math.SmallestNonzeroFloat64))
	if m := predict.Tune("method", -1); m >= 0 {
		h.method = predict.Method(m)
	}
	var matchErr error
	par.Do(func() {
		if l.MaxError.Value > 0 {
			e.moves, matchErr = e.Coder.moves(ctx)
		}
	}, func() {
		e.valueModel, e.residualModel, err = e.models(ctx, h.method)
	})
	if e.moves != nil && e.moves.Cols == 0 && e.size() > e.fixed && e.engine.Warn != nil {
		e.engine.Warn(fmt.Sprintf("keeping %v leaves no value free to change, so all are stored within the kept error; keeping the balance or nothing takes less room", e.Keep))
	}
	return h, errors.Join(err, matchErr)
}

// encode adds one signal to the stream, and returns its decoded rows.
func (e *encoder) encode(ctx context.Context, out *stream, signal []float64) ([]float64, error) {
	b := e.budget(signal)
	decoded := mem.Clone(signal)
	if b.lossless {
		g := grid.Fit(signal[e.fixed:])
		unit := g.Spacing(g.Index(typical(signal[e.fixed:])))
		p := precision{lossless: true, grid: g, coarse: short(max(unit, 0x1p-1022))}
		if err := out.codeSignal(ctx, decoded, p, exact(signal)); err != nil {
			return nil, err
		}
		return decoded, e.check(signal, decoded, b)
	}
	e.roundWalls(decoded, b)
	if e.tuning == nil {
		t, err := e.tune(ctx, out, signal, decoded, b)
		if err != nil {
			return nil, err
		}
		e.tuning = &t
	}
	if err := out.codeSignal(ctx, decoded, b.precision(*e.tuning), e.witness(signal, b, len(signal))); err != nil {
		return nil, err
	}
	return decoded, e.check(signal, decoded, b)
}

// roundWalls rounds the rows of walls to a power of two, within the kept error in all.
func (e *encoder) roundWalls(rows []float64, b budget) {
	if b.kept == 0 || len(e.Walls) == 0 {
		return
	}
	step := math.Ldexp(1, math.Ilogb(b.kept/float64(len(e.Walls))))
	for row := len(e.Fixed); row < e.fixed; row++ {
		rounded := float64(math.Round(rows[row]/step)*step) + 0 // which makes −0 into 0
		if math.Abs(rounded-rows[row]) <= e.bound(b, row, rows[row]) {
			rows[row] = rounded
		}
	}
}

// typical returns the median magnitude of a sample of the values that are not zero.
func typical(values []float64) float64 {
	sample := []float64{0}
	for i := 0; i < len(values); i += 1 + len(values)/1000 {
		if values[i] != 0 {
			sample = append(sample, math.Abs(values[i]))
		}
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

// A budget is the limits of one signal as plain numbers.
type budget struct {
	max, kept       float64
	lossless, whole bool
}

// margin keeps an error clear of its bound, however a user rounds in checking it.
const margin = 1 - 0x1p-16

func (e *encoder) budget(signal []float64) budget {
	var largest float64
	for _, v := range signal {
		largest = max(largest, math.Abs(v))
	}
	b := budget{max: min(e.limits.MaxError.Of(signal), 0x1p1000), kept: e.limits.Kept().Of(signal)}
	widest := b.max
	if len(e.scale) > 0 {
		widest *= slices.Max(e.scale)
	}
	b.whole = allWhole(signal) && spmat.IsInteger(e.complex.Boundary(e.degree)) && spmat.IsInteger(e.cofaces())
	switch {
	case b.whole:
		b.max, b.kept = min(b.max, 1<<44), 0
		b.lossless = widest < 1
		return b
	case e.Keep == Nothing:
		b.kept = 0
		b.lossless = b.max <= max(typical(signal)*0x1p-50, 0x1p-1000)
		return b
	case b.kept == 0:
		b.kept = min(largest*0x1p-50, b.max*0x1p-20)
	}
	b.kept = min(b.kept, b.max/4)
	b.lossless = b.kept <= max(typical(signal)*0x1p-51, 0x1p-1000)
	return b
}

// bound returns the most that a row may change.
func (e *encoder) bound(b budget, row int, value float64) float64 {
	if row < len(e.Fixed) || b.lossless {
		return 0
	}
	bound := b.max
	if e.scale != nil {
		bound = min(bound*e.scale[row], 0x1p1000)
	}
	if e.limits.OwnShare > 0 {
		bound = min(bound, e.limits.OwnShare*math.Abs(value))
	}
	return bound
}

// witness returns the quantiser of the rows up to end.
func (e *encoder) witness(signal []float64, b budget, end int) *witness {
	w := &witness{plan: e.plan, moves: e.moves, signal: signal, whole: b.whole, rows: make([]leeway, len(signal))}
	for row, v := range signal {
		bound := e.bound(b, row, v)
		kept := min(b.kept*e.share(row), bound/4) * margin
		room := float64(bound*margin) - kept
		switch {
		case b.whole:
			room = min(math.Floor(bound), 1<<44)
		case e.Keep != Nothing && kept < 0x1p-52*(math.Abs(v)+bound):
			room, kept = 0, 0 // rounding the witness would exceed K
		}
		w.rows[row] = leeway{low: -room, high: room, kept: kept}
	}
	return w
}

// A tuning is the coarse step as a multiple of the bound, and the spread.
type tuning struct{ step, spread float64 }

func (b budget) precision(t tuning) precision {
	if b.whole {
		return precision{whole: true, coarse: short(max(t.step*(b.max+0.5), 1)), fine: 1}
	}
	p := precision{coarse: short(t.step * (b.max - b.kept) * margin), fine: short(2 * b.kept * margin * margin), spread: t.spread}
	if b.kept == 0 {
		p.fine = p.coarse
	}
	return p
}

// trialRows is the number of rows on which tunings are compared.
const trialRows = 40_000

// tune tries steps on the start of a signal. A longer step takes fewer bits, but
// more often finds the witness without room and must be halved.
func (e *encoder) tune(ctx context.Context, out *stream, signal, decoded []float64, b budget) (tuning, error) {
	if e.Keep == Nothing {
		return tuning{step: predict.Tune("step", 2)}, nil
	}
	if s := predict.Tune("step", 0); s > 0 {
		return tuning{s, predict.Tune("spread", 1)}, nil
	}
	candidates := []tuning{{0.5, 0}, {0.75, 1. / 3}, {1, 2. / 3}, {1.25, 1}, {1.5, 1}, {1.75, 1}}
	end := min(e.fixed+trialRows, len(signal))
	bytes, errs := make([][mirror + 1]int, len(candidates)), make([]error, len(candidates))
	par.For(len(candidates), 1, func(n, _ int) {
		trial := newStream(e.plan, entropy.NewEncoder(), e.valueModel, e.residualModel)
		trial.scale, trial.ownShare = out.scale, out.ownShare
		errs[n] = trial.sweep(ctx, slices.Clone(decoded[:end]), end, b.precision(candidates[n]), e.witness(signal, b, end))
		bytes[n] = trial.bytes
	})
	var step, spread int
	for n := range candidates {
		if bytes[n][free] < bytes[step][free] {
			step = n
		}
		if bytes[n][derived] < bytes[spread][derived] {
			spread = n
		}
	}
	return tuning{candidates[step].step, candidates[spread].spread}, errors.Join(errs...)
}

// check measures the decoded rows against the limits, without the witness.
func (e *encoder) check(signal, decoded []float64, b budget) error {
	for row, v := range signal {
		if !(math.Abs(decoded[row]-v) <= e.bound(b, row, v)) {
			cell := e.complex.Layout(e.degree).Cell(int(e.order[row]))
			return fmt.Errorf("%d-cell %s would come back as %v for %v, beyond its bound", e.degree, e.complex.CellName(e.degree, cell), decoded[row], v)
		}
	}
	// The maps of a sheaf may fail to commute by this much of their size.
	const inexact = 1e-6
	for law := range e.plan.laws.Cols {
		rows, coefficients := e.plan.laws.Column(law)
		var change, allowed float64
		for p, row := range rows {
			change += float64(coefficients[p] * (decoded[row] - signal[row]))
			allowed += float64(math.Abs(coefficients[p]) * (b.kept + float64(inexact*e.bound(b, int(row), signal[row]))))
		}
		if math.Abs(change) > allowed {
			return fmt.Errorf("the matching on backend %q would not keep the %v: a sum moves by %g where %g is allowed", e.engine.Backend.Name(), e.Keep, math.Abs(change), allowed)
		}
	}
	return nil
}

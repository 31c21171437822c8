package codec

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// A Known is a set of signals that encoder and decoder both have, to the last bit.
// One that a [Coder] returned also holds what it learned from them. It must not be changed.
type Known struct {
	*chain.Signal
	lessons []*lesson // of each signal
}

// Size returns about the bytes that k takes.
func (k *Known) Size() int64 {
	size := 8 * len(k.Values)
	for _, l := range k.lessons {
		if l != nil {
			size += l.values.Size() + l.imbalances.Size() + 4*len(l.sums)
		}
	}
	return int64(size)
}

// A Prior is what is known before a set of signals is coded. Decoding needs the same.
// Each signal is predicted from the first seven of: the estimates, the two signals
// before it in its set, and the related ones. The first three count the most.
type Prior struct {
	// Estimates are close to the set, signal by signal: the same quantity at other
	// times, or a formula for it. A nil one keeps the place of one that is lacking.
	Estimates []*Known

	// Related signals are of other quantities.
	Related []*Known

	// Teacher, if not nil, is a like set that had a like prior. Learning goes on from there.
	Teacher *Known

	// Repeats, if not nil, has a number for each value that it often equals. Delicate
	// lists the coordinates whose limits are often far tighter than those around.
	Repeats  *chain.Signal
	Delicate []int32
}

func (p *Prior) check(size, width int) error {
	fits := func(s *chain.Signal, width int) bool {
		return s != nil && s.Width == width && len(s.Values) == size*width
	}
	ok := p.Repeats == nil || fits(p.Repeats, width)
	for _, k := range p.Estimates {
		ok = ok && (k == nil || fits(k.Signal, width))
	}
	for _, k := range p.Related {
		ok = ok && k != nil && k.Signal != nil && fits(k.Signal, k.Width)
	}
	if !ok || slices.ContainsFunc(p.Delicate, func(i int32) bool { return i < 0 || int(i) >= size }) {
		return fmt.Errorf("the prior does not fit %d signals of %d values", width, size)
	}
	return nil
}

// EncodeGiven returns the bytes of s, with a tolerance for each of its signals, and
// what [Coder.DecodeGiven] makes of them. It checks the decoded values, and fails
// rather than exceed a limit.
func (c *Coder) EncodeGiven(ctx context.Context, s *chain.Signal, tolerances []Tolerance, p Prior) ([]byte, *Known, error) {
	if c == nil || c.plan == nil {
		return nil, nil, errNoCoder
	}
	if err := c.checkSignal(s); err != nil {
		return nil, nil, err
	}
	if err := checkTolerances(tolerances, s); err != nil {
		return nil, nil, err
	}
	bits, signal := entropy.NewEncoder(), mem.Make[float64](c.size())
	known, err := c.codeSet(ctx, bits, s.Width, &p, func(j int, w *pass) (check func() error, err error) {
		c.getColumn(signal, s, j)
		copy(w.decoded, signal)
		return c.prepareGiven(ctx, w, signal, &tolerances[j])
	})
	if err != nil {
		return nil, nil, err
	}
	known.Names = slices.Clone(s.Names)
	bits.Raw(checksum(known.Values), givenChecksumBits)
	return bits.Bytes(), known, nil
}

const givenChecksumBits = 24

// DecodeGiven returns the set of width signals that [Coder.EncodeGiven] made data of,
// for the same complex, options and prior. Otherwise it fails with [ErrMismatch].
func (c *Coder) DecodeGiven(ctx context.Context, data []byte, width int, p Prior) (*Known, error) {
	if err := c.checkWidth(width); err != nil {
		return nil, err
	}
	bits := entropy.NewDecoder(data)
	known, err := c.codeSet(ctx, bits, width, &p, func(_ int, w *pass) (func() error, error) {
		w.ruler = new(ruler)
		return func() error { return nil }, nil
	})
	if err != nil {
		return nil, err
	}
	if bits.Raw(0, givenChecksumBits) != checksum(known.Values)%(1<<givenChecksumBits) || c.checkSignal(known.Signal) != nil {
		return nil, ErrMismatch
	}
	return known, nil
}

// codeSet writes or reads a set. For each signal, prepare gives the pass its ruler
// and any quantiser, and returns the check of its result.
func (c *Coder) codeSet(ctx context.Context, bits *entropy.Coder, width int, p *Prior, prepare func(j int, w *pass) (func() error, error)) (*Known, error) {
	if err := p.check(c.size(), width); err != nil {
		return nil, err
	}
	patterns, err := c.patterns(ctx)
	if err != nil {
		return nil, err
	}
	known := &Known{Signal: c.newSignal(width)}
	decoded, numbers := mem.Make[float64](c.size()), entropy.NewSequence()
	delicate := make([]bool, c.size())
	for _, i := range p.Delicate {
		delicate[i] = true
	}
	delicate = pick(delicate, c.order)
	for j := range width {
		c.progress("coding", j, width)
		w := &pass{stream: stream{plan: c.plan, bits: bits, steps: c.coarseSteps(), decoded: decoded}, lesson: new(lesson), delicate: delicate}
		if p.Repeats != nil {
			w.repeats = mem.Make[float64](c.size())
			c.getColumn(w.repeats, p.Repeats, j)
		}
		check, err := prepare(j, w)
		if err != nil {
			return nil, err
		}
		var taught *lesson
		if !w.codeConstant() {
			teacher := patterns.lessonOf(p.Teacher, j)
			if teacher == nil && j > 0 {
				teacher = known.lessons[j-1]
			}
			w.begin(patterns, numbers, teacher, patterns.references(p, known, j))
			if taught, err = w.codeRows(ctx); err != nil {
				return nil, err
			}
		}
		if err := check(); err != nil {
			return nil, err
		}
		c.setColumn(known.Signal, j, decoded)
		known.lessons = append(known.lessons, taught)
	}
	return known, nil
}

// lessonOf returns what was learned from signal j of a known set, or nil if that was on other patterns.
func (pt *patterns) lessonOf(k *Known, j int) *lesson {
	if k == nil || j >= len(k.lessons) || k.lessons[j] == nil || k.lessons[j].patterns != pt.fingerprint {
		return nil
	}
	return k.lessons[j]
}

// references lists the references of signal j of a set, of which those before it are known.
func (pt *patterns) references(p *Prior, set *Known, j int) []reference {
	var all []reference
	add := func(k *Known, column int, estimate bool) {
		r := reference{column: column, estimate: estimate, lesson: pt.lessonOf(k, column)}
		if k != nil {
			r.Signal = k.Signal
		}
		all = append(all, r)
	}
	for _, k := range p.Estimates {
		add(k, j, true)
	}
	for before := j - 1; before >= max(j-2, 0); before-- {
		add(set, before, false)
	}
	for _, k := range p.Related {
		for column := range k.Width {
			add(k, column, false)
		}
	}
	return all[:min(len(all), predict.MaxReferences)]
}

// prepareGiven gives a pass the ruler and the quantiser for a signal in the order of the rows.
func (c *Coder) prepareGiven(ctx context.Context, w *pass, signal []float64, t *Tolerance) (check func() error, err error) {
	b := (&encoder{Coder: c}).budget(signal, t.MaxError, t.KeptError, w.repeats == nil)
	b.up, b.digits = pick(t.Up, c.order), t.Digits
	if b.up == nil {
		b.up = mem.Filled(len(signal), b.max)
	}
	b.down = b.up
	if !slices.Equal(t.Down, t.Up) {
		b.down = pick(t.Down, c.order)
	}
	if !c.independent && !b.lossless {
		if b.moves, err = c.match(ctx); err != nil {
			return nil, err
		}
	}
	b.roundWalls(w.decoded)
	w.ruler = newRuler(b.precision, t, c.independent, signal, b.down, b.up)
	w.ruler.unbalanced = c.isUnbalanced(signal, b.coarse)
	switch {
	case b.lossless:
		w.quantiser = exact(signal)
	case !c.independent:
		w.quantiser = b.quantiser(mem.Make[slack](len(signal)), shortWork(len(signal)))
	default:
		// The rest of the kept error is left to the rounding of the sums.
		a := &alone{signal: signal, down: b.down, up: b.up, repeats: w.repeats, masses: pick(t.Masses, c.order), allowed: 0.45 * t.KeptError}
		a.growth = a.allowed
		a.span = *cmp.Or(t.Range, &[2]float64{-math.MaxFloat64, math.MaxFloat64})
		a.start(c.held)
		w.quantiser = a
	}
	return func() error { return b.check(w.decoded) }, nil
}

// isUnbalanced reports whether over a hundredth of the conserved sums of a signal exceed the bound.
func (pl *plan) isUnbalanced(signal []float64, bound float64) bool {
	const stride = 7
	count := 0
	for law := 0; law < pl.laws.Cols; law += stride {
		rows, _ := pl.laws.Column(law)
		if balanced, _ := pl.balance(law, signal); math.Abs(signal[rows[len(rows)-1]]-balanced) > bound {
			count++
		}
	}
	return 100*stride*count > pl.laws.Cols
}

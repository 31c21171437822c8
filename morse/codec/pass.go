package codec

import (
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// A pass takes one signal through prediction and entropy coding, in version 2.
type pass struct {
	stream
	*lesson
	valueLearner, imbalanceLearner *predict.Learner

	// Those of the [Prior], in the order of the rows.
	repeats  []float64
	delicate []bool
}

// A lesson is what coding one signal has taught.
type lesson struct {
	ruler              *ruler
	symbols            [mirror + 1]*symbolCoder // by role
	values, imbalances *predict.Experience

	patterns              uint64 // their fingerprint
	estimates, references int    // how many it had
}

// A reference is one known signal of a [Prior]. Its Signal or its lesson may be nil.
type reference struct {
	*chain.Signal
	column   int
	estimate bool
	lesson   *lesson
}

// patterns are the predictor's, for the values and for the imbalances of the laws.
type patterns struct {
	values, imbalances *predict.Patterns
	method             predict.Method
	fingerprint        uint64 // of those and of the order of the rows
}

// begin codes the ruler, and sets up the learning from a teacher, which may be nil.
func (w *pass) begin(p *patterns, numbers *entropy.Sequence, teacher *lesson, references []reference) {
	if teacher == nil {
		teacher = &lesson{ruler: firstRuler()}
	}
	w.ruler.code(w.bits, numbers, teacher.ruler)
	w.precision, w.patterns = w.ruler.precision, p.fingerprint
	for role, known := range teacher.symbols {
		if role == int(free) || !w.independent {
			w.symbols[role] = known.clone()
		}
	}
	var ofValues, ofImbalances []predict.Reference
	for _, r := range references {
		ofValues = append(ofValues, w.valuesOf(r))
		if !r.estimate {
			continue
		}
		w.estimates++
		if r.lesson != nil && len(ofImbalances) < 3 {
			ofImbalances = append(ofImbalances, w.imbalancesOf(r))
		}
	}
	w.references = len(references)
	// A filter is of no use for inputs that have changed their meaning.
	same := w.estimates == teacher.estimates && w.references == teacher.references
	w.valueLearner = p.values.NewLearner(ofValues, teacher.values, same)
	w.imbalanceLearner = p.imbalances.NewLearner(ofImbalances, teacher.imbalances, same)
}

// codeConstant codes whether all rows have one value, and if so that value.
func (w *pass) codeConstant() bool {
	if len(w.decoded) == 0 {
		return true
	}
	first := math.Float64bits(w.decoded[0])
	if !w.bits.Flag(!slices.ContainsFunc(w.decoded, func(v float64) bool { return math.Float64bits(v) != first })) {
		return false
	}
	w.codeHeld(w.decoded[:1])
	for row := range w.decoded {
		w.decoded[row] = w.decoded[0]
	}
	return true
}

// valuesOf returns a reference in the predictor's terms. An estimate is measured by
// the ruler of the signal, and another quantity by its own if it has one.
func (w *pass) valuesOf(r reference) predict.Reference {
	if r.Signal == nil {
		return predict.Reference{}
	}
	p, by, sites := predict.Reference{Estimate: r.estimate}, w.ruler, w.order[w.held:]
	if r.lesson != nil {
		p.Misses = r.lesson.values.Misses()
		if !r.estimate {
			by = r.lesson.ruler
		}
	}
	p.Fill = func(dst []float64, stride int) {
		perUnit := 1 / by.unit
		for site, i := range sites {
			dst[site*stride] = predict.Clip(by.variable(r.Values[int(i)*r.Width+r.column]) * perUnit)
		}
	}
	return p
}

func (w *pass) imbalancesOf(r reference) predict.Reference {
	value := func(row int32) float64 { return r.Values[int(w.order[row])*r.Width+r.column] }
	return predict.Reference{Estimate: true, Misses: r.lesson.imbalances.Misses(), Fill: func(dst []float64, stride int) {
		for law := range w.laws.Cols {
			dst[law*stride] = predict.Clip(w.imbalance(law, value) / w.fine)
		}
	}}
}

// codeRows writes or reads the rows. To write, decoded starts as the signal.
func (w *pass) codeRows(ctx context.Context) (*lesson, error) {
	w.codeHeld(w.decoded[:w.held])
	l, law := &lattice{precision: &w.precision}, 0
	if !w.lossless && !w.whole {
		l.ruler = w.ruler
	}
	flow := w.knownFlow(law, w.held)
	for row := w.held; row < len(w.decoded); row++ {
		if (row-w.held)%(1<<14) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		switch w.roles[row] {
		case free:
			w.codeFree(row, l, flow)
		case mirror:
			l.aim(-w.decoded[row-1], float64(w.fine*w.share(row)), 0)
			l.keepGuess = true
			w.codeRow(row, l)
			w.valueLearner.Record(row-w.held, w.decoded[row]/w.coarse)
		default:
			w.codeDerived(row, law, l)
			law++
			flow = w.knownFlow(law, row+1)
		}
	}
	w.values, w.imbalances = w.valueLearner.Experience, w.imbalanceLearner.Experience
	return w.lesson, nil
}

// knownFlow estimates the flow through the cell of a law from its rows before the
// given one. In a sweep those lie on one side of it, and so make about half of the sum.
func (w *pass) knownFlow(law, before int) (flow float64) {
	if w.ruler.relative != Flow || law == w.laws.Cols {
		return 0
	}
	rows, _ := w.laws.Column(law)
	for _, row := range rows {
		if int(row) < before {
			flow += math.Abs(w.decoded[row])
		}
	}
	return flow
}

var kPull, kPullAt, kFlow, kEasy, kHard = predict.KnobF("PULL", 0.6), predict.KnobF("PULLAT", 1), predict.KnobF("FLOW", 1), predict.KnobF("EASY", 1), predict.KnobF("HARD", 1)

// codeFree codes a row as steps from what its neighbours and the references say.
func (w *pass) codeFree(row int, l *lattice, flow float64) {
	r, site := w.ruler, row-w.held
	bound := 1.0 // in the predictor's units, as far as the decoder can tell
	if r.relative == Flow && r.share > 0 {
		bound = clamp(float64(r.share*flow*kFlow)/r.unit, LocalFloor, 1)
	}
	guess, expected := w.valueLearner.Predict(site, 0, bound)
	if r.relative == Magnitude && r.share > 0 {
		bound = LocalFloor
	}
	if r.relative >= Magnitude && r.share > 0 {
		bound = clamp(float64(r.share*math.Abs(guess)), bound, 1)
	}
	var step, pull float64
	if w.independent {
		// Steps of twice the bound leave no gap. Where steps are rare, an error that has
		// just grown past the bound is better met by a shorter first one.
		step = 2 * r.stepMargin()
		pull = kPull / (1 + float64(kPullAt*expected)/bound)
	} else {
		step = stepRange{w.steps.easy * kEasy, w.steps.hard * kHard}.at(expected / bound)
	}
	bound *= r.unit
	l.aim(float64(guess*r.unit), float64(step*bound), float64(expected*r.unit))
	l.pull = float64(pull * bound)
	w.codeRow(row, l)
	w.valueLearner.Update(site, r.variable(w.decoded[row])/r.unit)
}

// codeDerived codes the last row of a law as the value that balances the law, plus
// the imbalance that the laws around it suggest, plus fine steps.
func (w *pass) codeDerived(row, law int, l *lattice) {
	site := row - w.held
	balanced, sign := w.balance(law)
	unit := float64(sign * w.fine)
	var hint float64
	if w.ruler.unbalanced {
		guess, _ := w.valueLearner.Predict(site, 0, 1)
		hint = (float64(guess*w.coarse) - balanced) / unit
	}
	imbalance, expected := w.imbalanceLearner.Predict(law, hint, 1)
	l.aim(balanced+float64(imbalance*unit), float64(w.fineStep(row, law, expected)*w.ruler.stepMargin()), float64(expected*w.fine))
	w.codeRow(row, l)
	w.imbalanceLearner.Update(law, (w.decoded[row]-balanced)/unit)
	if w.ruler.unbalanced {
		w.valueLearner.Update(site, w.decoded[row]/w.coarse)
	} else {
		w.valueLearner.Record(site, w.decoded[row]/w.coarse)
	}
}

// codeRow writes or reads the point of the lattice that a row is stored as.
func (w *pass) codeRow(row int, l *lattice) {
	if w.repeats != nil && w.independent {
		l.mayRepeat, l.repeat = true, w.repeats[row]
	} else if l.mayRepeat {
		site, _ := w.valueLearner.Nearest(row - w.held)
		l.mayRepeat, l.repeat = site < row-w.held, w.decoded[w.held+site]
	}
	var chosen symbol
	if w.quantiser != nil {
		chosen = w.quantiser.choose(row, l)
	}
	w.decoded[row] = l.value(w.symbols[w.roles[row]].code(w.bits, chosen, l, w.delicate[row]))
}

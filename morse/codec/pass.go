package codec

import (
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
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

	// What the first estimate says, if there is one: see quieterFlows, and the values of the fixed rows.
	flows          []float32
	fixedEstimates []float64
}

// A lesson is what coding one signal has taught.
type lesson struct {
	ruler              *ruler
	symbols            [mirror + 1]*symbolCoder // by role
	values, imbalances *predict.Experience
	sums               []float32 // the imbalance of each law, in fine units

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
	w.references, w.sums = len(references), make([]float32, w.laws.Cols)
	if w.estimates > 0 && references[0].Signal != nil {
		best := references[0]
		for _, i := range w.order[:w.fixed] {
			w.fixedEstimates = append(w.fixedEstimates, best.Values[int(i)*best.Width+best.column])
		}
		if w.ruler.relative == Flow && w.ruler.share > 0 {
			w.flows = w.quieterFlows(best)
		}
	}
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
	varies := slices.ContainsFunc(w.decoded, func(v float64) bool { return math.Float64bits(v) != first })
	if w.bits.Flag(varies || w.repeats != nil && !w.ruler.lossless) { // since a repeat comes first wherever it will do
		return false
	}
	w.codeHeld(w.decoded[:1], nil)
	for row := range w.decoded {
		w.decoded[row] = w.decoded[0]
	}
	return true
}

// valuesOf returns a reference in the predictor's terms. An estimate is measured by
// the ruler of the signal, and another quantity by its own if it has one.
func (w *pass) valuesOf(r reference) predict.Reference {
	if r.Signal == nil {
		return predict.Reference{Estimate: r.estimate}
	}
	p, by, sites := predict.Reference{Estimate: r.estimate}, w.ruler, w.order[w.held:]
	if r.lesson != nil {
		p.Misses = r.lesson.values.Misses()
		if !r.estimate {
			by = r.lesson.ruler
		}
	}
	values, width := r.Values[r.column:], r.Width
	p.Read = func(dst []float64, from int) {
		for k, i := range sites[from:][:len(dst)] {
			dst[k] = values[int(i)*width]
		}
		by.measureAll(dst)
	}
	return p
}

func (w *pass) imbalancesOf(r reference) predict.Reference {
	return predict.Reference{Estimate: true, Misses: r.lesson.imbalances.Misses(), Read: func(dst []float64, from int) {
		for k := range dst {
			dst[k] = float64(r.lesson.sums[from+k]) * (r.lesson.ruler.fine / w.fine)
		}
	}}
}

// codeRows writes or reads the rows. To write, decoded starts as the signal.
func (w *pass) codeRows(ctx context.Context) (*lesson, error) {
	w.codeHeld(w.decoded[:w.fixed], w.fixedEstimates)
	w.codeHeld(w.decoded[w.fixed:w.held], nil)
	l, law := &lattice{precision: &w.precision, ruler: w.ruler}, 0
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
			w.valueLearner.Record(row-w.held, w.ruler.measure(w.decoded[row]))
		default:
			w.codeDerived(row, law, l)
			law++
			flow = w.knownFlow(law, row+1)
		}
	}
	w.values, w.imbalances = w.valueLearner.Experience, w.imbalanceLearner.Experience
	return w.lesson, nil
}

// quieterFlows returns, for each row, the least flow of an estimate through its laws, in units of the bound.
func (w *pass) quieterFlows(estimate reference) []float32 {
	flows := mem.Filled(len(w.order), float32(math.MaxFloat32))
	for law := range w.laws.Cols {
		rows, _ := w.laws.Column(law)
		var sum float64
		for _, row := range rows {
			sum += math.Abs(estimate.Values[int(w.order[row])*estimate.Width+estimate.column])
		}
		flow := float32(sum / 2 / w.coarse)
		for _, row := range rows {
			if flow < flows[row] {
				flows[row] = flow
			}
		}
	}
	return flows
}

// knownFlow estimates the flow through the cell of a law from its rows before the
// given one. In a sweep those lie on one side of it, and so make about half of the sum.
func (w *pass) knownFlow(law, before int) (flow float64) {
	if w.ruler.relative != Flow || w.flows != nil || law == w.laws.Cols {
		return 0
	}
	rows, _ := w.laws.Column(law)
	for _, row := range rows {
		if int(row) < before {
			flow += math.Abs(w.decoded[row])
		}
	}
	return flow / w.coarse
}

// codeFree codes a row as steps from what its neighbours and the references say.
func (w *pass) codeFree(row int, l *lattice, flow float64) {
	r, site := w.ruler, row-w.held
	bound := 1.0 // in the predictor's units, as far as the decoder can tell
	if r.relative == Flow && r.share > 0 {
		if w.flows != nil {
			flow = float64(w.flows[row])
		}
		bound = vec.Clamp(float64(r.share*flow), LocalFloor, 1)
	}
	guess, expected := w.valueLearner.Predict(site, bound)
	if r.relative == Magnitude && r.share > 0 {
		bound = LocalFloor
	}
	if r.relative >= Magnitude && r.share > 0 {
		bound = vec.Clamp(float64(r.share*math.Abs(guess+float64(r.centre*r.perUnit))), bound, 1)
	}
	var step, pull float64
	if w.independent {
		// Steps of twice the bound leave no gap. Where steps are rare, an error that has
		// just grown past the bound is better met by a shorter first one.
		step = 2 * r.stepMargin()
		pull = 0.6 / (1 + expected/bound)
	} else {
		step = w.steps.at(expected / bound)
	}
	bound *= r.unit
	l.aim(float64(guess*r.unit)+r.centre, float64(step*bound), float64(expected*r.unit))
	l.pull = float64(pull * bound)
	w.codeRow(row, l)
	w.valueLearner.Update(site, r.measure(w.decoded[row]))
}

// codeDerived codes the last row of a law as the value that balances the law, plus
// the imbalance that the laws around it suggest, plus fine steps.
func (w *pass) codeDerived(row, law int, l *lattice) {
	site := row - w.held
	balanced, sign := w.balance(law, w.decoded)
	unit := float64(sign * w.fine)
	imbalance, expected := w.imbalanceLearner.Predict(law, 1)
	if w.ruler.unbalanced {
		bound := 1.0
		if w.flows != nil {
			bound = vec.Clamp(float64(w.ruler.share*float64(w.flows[row])), LocalFloor, 1)
		}
		// The row's neighbours give a second guess. Each counts by the inverse of its variance.
		guess, spread := w.valueLearner.Predict(site, bound)
		guess, spread = (float64(guess*w.coarse)-balanced)/unit, spread*w.coarse/w.fine
		weight := expected * expected / (float64(expected*expected) + float64(spread*spread))
		imbalance += float64(weight * (guess - imbalance))
		expected = float64(spread * math.Sqrt(weight))
	}
	l.aim(balanced+float64(imbalance*unit), float64(w.fineStep(row, law, expected)*w.ruler.stepMargin()), float64(expected*w.fine))
	w.codeRow(row, l)
	w.sums[law] = float32((w.decoded[row] - balanced) / unit)
	w.imbalanceLearner.Update(law, float64(w.sums[law]))
	if w.ruler.unbalanced {
		w.valueLearner.Update(site, w.ruler.measure(w.decoded[row]))
	} else {
		w.valueLearner.Record(site, w.ruler.measure(w.decoded[row]))
	}
}

// codeRow writes or reads the point of the lattice that a row is stored as.
func (w *pass) codeRow(row int, l *lattice) {
	if w.repeats != nil && w.independent && !w.lossless {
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

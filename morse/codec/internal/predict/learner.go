package predict

import (
	"math"

	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec/internal/regress"
)

// MaxReferences is the most references that a [Learner] takes.
const MaxReferences = 7

// A Reference is a known signal on the same sites. The zero value is all zeros.
type Reference struct {
	// Fill stores its value at each site, stride apart, in the predictor's units and within [Clip].
	Fill func(dst []float64, stride int)

	// Estimate means that it is close to the signal itself, and not just related to it.
	Estimate bool

	// Misses, if not nil, are the errors of the guesses when it was coded.
	Misses []float32
}

// Experience is what a [Learner] has learned of one quantity: for each class, a
// filter for the value and a mixer for the size of its error. It is never changed
// once its signal is done.
type Experience struct {
	filters []*regress.Filter
	mixers  []regress.Mixer
	misses  []float32
}

// Misses returns the error of the guess at each site.
func (e *Experience) Misses() []float32 { return e.misses }

// Size returns about the bytes that e takes.
func (e *Experience) Size() int {
	inputs := len(e.filters[0].Weights())
	return 4*len(e.misses) + 16*inputs*inputs*len(e.filters)
}

// The inputs of the filter. For any signal, a site's detail is its value less its
// local mean, and its slope is its guess by kriging less that mean.
const (
	// The signal's own slope, a hint, the misses at two neighbours, and the details at all taps.
	ownBlock = 4 + mostTaps

	// Each reference gives its detail, its slope, its local mean less the signal's, and
	// its miss. The main ones add their details at some taps behind and ahead.
	shortBlock, tapsBehind, tapsAhead = 4, 5, 3
	longBlock                         = shortBlock + tapsBehind + tapsAhead
	mainReferences                    = regress.Lanes - 1
)

// The weights that a mixer starts from, in the order of [Learner.gatherClues].
var firstWeights = [...]float64{0.01, 0.1, 0.15, 0.15, 0.1, 0.05, 0.3, 0.02, 0.01, 0.05, 0.05, 0.05, 0.01, 0.01}

// A Learner guesses the values of one signal, site by site, from the earlier sites
// and from references. Its values are in units of about one bound.
//
// The guess is the local mean plus a linear filter of the inputs. The filter is
// fitted to the decoded values as they come, so nothing is stored for it.
type Learner struct {
	*Patterns
	*Experience
	references []Reference
	past       []float32 // the misses of the signal that the experience came from
	learning   schedule

	// Each site has a row of lanes: its value in the signal, and then in each reference.
	lanes   int
	values  []float64
	details [][regress.Lanes]float32 // of the first lanes
	wide    []float32                // a mean of the magnitudes of the misses around each site
	recent  float64                  // likewise, at the last few sites

	// What Predict leaves for Update.
	mean, slope     [1 + MaxReferences]float64
	inputs          []float64
	clues           [len(firstWeights)]float64
	guess, expected float64
}

// A schedule spreads the samples that are learned from over the sites.
type schedule struct {
	seen         []int // sites of each class
	dense, every int   // all of the first so many, and then one in so many
}

var pace = regress.Pace{Ridge: KnobF("RIDGE", 3), Interval: Knob("INT", 256), Decay: KnobF("DECAY", 0.85)}
var kMask, kEvery, kNoise, kOut, kForget = Knob("MASK", 0), Knob("EVERY", 8000), KnobF("NOISE", 0.5), KnobF("OUT", 0.1), KnobF("FORGET", 1)

// NewLearner returns a learner at the first site. It starts from the experience
// of a like signal on the same patterns, if that is not nil, but takes over its
// filters only if that signal had like references.
func (p *Patterns) NewLearner(references []Reference, from *Experience, alike bool) *Learner {
	n := len(p.of)
	l := &Learner{Patterns: p, Experience: &Experience{misses: mem.Make[float32](n)}, references: references}
	l.learning = schedule{seen: make([]int, p.classes), dense: 2000, every: 1 + n/kEvery | 1}
	l.inputs = make([]float64, ownBlock+len(references)*shortBlock+min(len(references), mainReferences)*(longBlock-shortBlock))
	for class := range p.classes {
		mixer := regress.Mixer{Weights: firstWeights[:]}
		if from != nil {
			mixer, l.past = from.mixers[class], from.misses
		}
		var filter *regress.Filter
		if from != nil && alike && len(from.filters[class].Weights()) == len(l.inputs) {
			filter, l.learning.dense = from.filters[class].Clone(), 0
		} else {
			filter, mixer.Seen = regress.NewFilter(len(l.inputs), pace), 0
		}
		l.filters, l.mixers = append(l.filters, filter), append(l.mixers, mixer.Clone())
	}
	l.lanes = (len(references) + regress.Lanes) / regress.Lanes * regress.Lanes
	l.values, l.details, l.wide = mem.Make[float64](n*l.lanes), mem.Make[[regress.Lanes]float32](n), mem.Make[float32](n)
	for r, reference := range references {
		if reference.Fill != nil && n > 0 {
			reference.Fill(l.values[1+r:], l.lanes)
		}
	}
	return l
}

// Predict returns the guess at site i, and the magnitude to expect of its error.
// The hint is any further number that the guess may depend on linearly. The bound
// is how far a decoded value here may be from its original.
func (l *Learner) Predict(i int, hint, bound float64) (guess, expected float64) {
	pattern, class := l.pattern(l.of[i]), l.class[l.of[i]]
	l.weigh(i, pattern)
	l.gatherInputs(i, pattern, Clip(hint))
	correction := Clip(l.filters[class].Predict(l.inputs))
	l.gatherClues(i, pattern, correction, bound)
	l.guess, l.expected = l.mean[0]+correction, l.mixers[class].Predict(l.clues[:])
	return l.guess, l.expected
}

// weigh finds the local mean and the slope of each lane at site i.
func (l *Learner) weigh(i int, pattern []neighbour) {
	for lane := 0; lane < l.lanes; lane += regress.Lanes {
		weighLanes((*lanes)(l.mean[lane:]), (*lanes)(l.slope[lane:]), l.values[lane:], i, l.lanes, pattern, l.affine)
	}
	for lane, v := range l.values[i*l.lanes:][:regress.Lanes] {
		l.details[i][lane] = float32(v - l.mean[lane])
	}
}

func (l *Learner) gatherInputs(i int, pattern []neighbour, hint float64) {
	x, here := l.inputs, l.values[i*l.lanes:][:l.lanes]
	x[0], x[1] = l.slope[0], hint
	for a, n := range pattern[:2] {
		x[2+a] = float64(n.gain * l.misses[i-int(n.back)])
	}
	l.details[i][0] = 0 // which a site without neighbours reads
	for a, n := range pattern[:min(len(pattern), mostTaps)] {
		x[4+a] = float64(n.gain * l.details[i-int(n.back)][0])
	}
	x = x[ownBlock:]
	for r := range l.references {
		reference, lane := &l.references[r], r+1
		x[0], x[1] = here[lane]-l.mean[lane], l.slope[lane]
		if reference.Estimate {
			x[2] = l.mean[lane] - l.mean[0]
		}
		if reference.Misses != nil {
			x[3] = float64(reference.Misses[i])
		}
		x = x[shortBlock:]
		if r >= mainReferences {
			continue
		}
		for a, n := range pattern[:tapsBehind] {
			x[a] = float64(n.gain * l.details[i-int(n.back)][lane])
		}
		for a := range tapsAhead {
			x[tapsBehind+a] = 0
			if j, ok := l.ahead(i, a, pattern); ok {
				x[tapsBehind+a] = l.values[j*l.lanes+lane] - here[lane]
			}
		}
		x = x[tapsBehind+tapsAhead:]
	}
}

// ahead returns the site that lies opposite neighbour a of site i. That is the one
// which has site i as its own neighbour a, if it is as far on as that is back.
func (l *Learner) ahead(i, a int, pattern []neighbour) (j int, ok bool) {
	j = i + int(pattern[a].back)
	return j, l.affine && j < len(l.of) && l.pattern(l.of[j])[a].back == pattern[a].back
}

// gatherClues lists magnitudes that the error at site i may be in proportion to.
func (l *Learner) gatherClues(i int, pattern []neighbour, correction, bound float64) {
	var near [4]float32
	var wide, further float32
	for a, n := range pattern[:8] {
		j := i - int(n.back)
		if a < len(near) {
			near[a] = abs(l.misses[j])
			wide += l.wide[j]
		} else {
			further += abs(l.misses[j])
		}
	}
	c := &l.clues
	c[0], c[1] = bound, l.recent
	c[2], c[3], c[4], c[5] = float64(near[0]), float64(near[1]), float64(near[2]+near[3]), float64(further)
	c[6], c[7], c[8] = float64(wide/4), math.Abs(correction), math.Abs(l.slope[0])
	if l.past != nil {
		around := abs(l.past[i-int(pattern[0].back)]) + abs(l.past[i-int(pattern[1].back)])
		around += abs(l.past[min(i+int(pattern[0].back), len(l.past)-1)]) + abs(l.past[min(i+int(pattern[1].back), len(l.past)-1)])
		c[9], c[10] = float64(abs(l.past[i])), float64(around/4)
	}
	c[11] = 0
	for r := range l.references {
		if reference := &l.references[r]; !reference.Estimate && reference.Misses != nil {
			c[11] += float64(abs(reference.Misses[i]))
		}
	}
	if len(l.references) > 0 {
		c[12], c[13] = math.Abs(l.inputs[ownBlock]-correction), math.Abs(l.inputs[ownBlock+2])
	}
}

// Update tells the learner the value at site i, after Predict.
func (l *Learner) Update(i int, value float64) {
	value = Clip(value)
	miss := value - l.guess
	magnitude := math.Abs(miss)
	l.values[i*l.lanes], l.details[i][0], l.misses[i] = value, float32(value-l.mean[0]), float32(miss)

	const tiny = 1e-6 // keeps the means from turning subnormal
	l.wide[i] = float32(tiny + float64(0.25*magnitude) + float64(0.75*l.clues[6]))
	l.recent += float64((magnitude + tiny - l.recent) / 8)

	class, s := l.class[l.of[i]], &l.learning
	s.seen[class]++
	if s.seen[class] > s.dense && s.seen[class]%s.every != 0 {
		return
	}
	// A sample's weight is the inverse of its variance. That is at least the variance of
	// rounding, and is raised for an error far beyond the expected, as in Student's t.
	noise := float64(kNoise*l.clues[0]) + l.expected
	l.filters[class].Learn(l.inputs, value-l.mean[0], 1/(float64(noise*noise)+float64(kOut*miss*miss)))
	l.mixers[class].Learn(l.clues[:], l.expected, magnitude)
}

// Record tells the learner the value at site i, which was known without Predict.
func (l *Learner) Record(i int, value float64) {
	pattern := l.pattern(l.of[i])
	l.values[i*l.lanes] = Clip(value)
	l.weigh(i, pattern)
	l.wide[i] = l.wide[i-int(pattern[0].back)]
}

package predict

import (
	"math"
	"slices"

	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec/internal/regress"
)

// MaxReferences is the most references that a [Learner] takes.
const MaxReferences = 7

// A Reference is a known signal on the same sites. The zero value is all zeros.
type Reference struct {
	// Read, if not nil, fills dst with its values from some site on, in the predictor's units.
	Read func(dst []float64, from int)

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

// A Learner guesses the values of one signal, site by site, from the earlier sites
// and from references. Its values are in units of about one bound, and should lie
// around zero, since it works in single precision.
//
// The guess is the local mean plus a linear filter of a [view]. The filter is
// fitted to the decoded values as they come, so nothing is stored for it.
type Learner struct {
	*Patterns
	*Experience
	references []Reference

	// The scan holds a window of the sites, from start up to end.
	scan
	start, end int

	// The filter takes only the inputs that mean something. Each class has its weights as a view too.
	taken   []*float32
	sample  []float64
	weights []view
	placed  [][]*float32

	// Each class waits so many sites for its next sample.
	every   int
	waiting []int

	related [][]float32 // the misses of the references, those of other quantities first
	others  int         // how many are of other quantities
	past    []float32   // the misses of the signal that the experience came from
	wide    []float32   // a mean of the magnitudes of the misses around each site
	recent  float32     // likewise, at the last few sites

	// What Predict leaves for Update.
	clues           [len(firstWeights)]float64
	guess, expected float64
}

// The weights that a mixer starts from, in the order of [Learner.gatherClues].
var firstWeights = [...]float64{0.01, 0.1, 0.15, 0.15, 0.1, 0.3, 0.02, 0.01, 0.05, 0.05, 0.05, 0.01}

const (
	// A class learns from each of its first warmSamples sites. From then on, about
	// samplesPerSignal of a signal's sites are learned from, since the weights change slowly.
	warmSamples, samplesPerSignal = 8000, 8000

	// referenceTaps is the number of neighbours at which a main reference counts.
	referenceTaps = 4
)

// NewLearner returns a learner at the first site. It starts from the experience
// of a like signal on the same patterns, if that is not nil, but takes over its
// filters only if that signal had like references.
func (p *Patterns) NewLearner(references []Reference, from *Experience, alike bool) *Learner {
	n := len(p.of)
	l := &Learner{Patterns: p, Experience: &Experience{misses: mem.Make[float32](n)}, wide: mem.Make[float32](n)}
	window := min(n, 4*p.reach+4096)
	l.scan = scan{values: mem.Make[[lanes]float32](window), innovations: mem.Make[[mainLanes]float32](window), affine: p.affine}
	l.references = references
	l.listMisses()
	l.taken = l.inputs.meaningful(p, references, len(l.related))
	l.sample = make([]float64, (len(l.taken)+regress.Lanes-1)/regress.Lanes*regress.Lanes)
	l.weights, l.waiting = make([]view, p.classes), make([]int, p.classes)
	l.every = 1 + n/samplesPerSignal | 1 // odd, so as not to fall in step with the faces of a cell
	for class := range p.classes {
		mixer := regress.Mixer{Weights: firstWeights[:]}
		if from != nil {
			mixer, l.past = from.mixers[class], from.misses
		}
		var filter *regress.Filter
		if from != nil && alike && len(from.filters[class].Weights()) == len(l.sample) {
			filter = from.filters[class].Clone()
		} else {
			filter, mixer.Seen = regress.NewFilter(len(l.sample), regress.Pace{Ridge: 3, Interval: 256, Decay: 0.85}), 0
		}
		l.filters, l.mixers = append(l.filters, filter), append(l.mixers, mixer.Clone())
		l.placed = append(l.placed, l.weights[class].meaningful(p, references, len(l.related)))
		l.placeWeights(class)
	}
	return l
}

// slide moves the window on, so that it starts with the farthest neighbour that site i can have.
func (l *Learner) slide(i int) {
	start := max(i-l.reach, 0)
	kept := copy(l.values, l.values[start-l.start:l.end-l.start])
	copy(l.innovations, l.innovations[start-l.start:l.end-l.start])
	clear(l.innovations[kept:])
	l.start, l.end = start, min(start+len(l.values), len(l.of))

	var batch [512]float64 // sites, so that their rows stay in the cache
	for from := kept; from < l.end-start; from += len(batch) {
		rows := l.values[from:min(from+len(batch), l.end-start)]
		clear(rows)
		for r, reference := range l.references {
			if reference.Read == nil {
				continue
			}
			reference.Read(batch[:len(rows)], start+from)
			for k := range rows {
				rows[k][1+r] = single(batch[k])
			}
		}
	}
}

// listMisses lists the misses of the references.
func (l *Learner) listMisses() {
	for _, estimates := range [2]bool{false, true} {
		l.others = len(l.related)
		for _, r := range l.references {
			if r.Estimate == estimates && r.Misses != nil && len(l.related) < mainLanes {
				l.related = append(l.related, r.Misses)
			}
		}
	}
}

// single returns v as a float32 whose square is finite, or else 0.
func single(v float64) float32 {
	const most = 0x1p50
	if v > -most && v < most {
		return float32(v)
	}
	return 0
}

// meaningful lists the entries of v that can tell something, given the references and how many misses there are.
func (v *view) meaningful(p *Patterns, references []Reference, misses int) []*float32 {
	entries := []*float32{&v.slope[0]}
	for a := range min(p.width, mostTaps) {
		entries = append(entries, &v.behind[a][0])
	}
	for r, reference := range references {
		lane := 1 + r
		entries = append(entries, &v.innovation[lane], &v.slope[lane])
		if reference.Estimate {
			entries = append(entries, &v.level[lane])
		}
		for a := 0; a < referenceTaps && lane < mainLanes; a++ {
			entries = append(entries, &v.behind[a][lane])
			if a < tapsAhead && p.affine {
				entries = append(entries, &v.ahead[a][lane])
			}
		}
	}
	for k := range misses {
		entries = append(entries, &v.misses[k])
	}
	return slices.Clip(entries)
}

// placeWeights copies the weights of a class from its filter into its view.
func (l *Learner) placeWeights(class int) {
	weights := l.filters[class].Weights()
	for k, entry := range l.placed[class] {
		*entry = single(weights[k])
	}
}

// Predict returns the guess at site i, and the magnitude to expect of its error.
// The bound is how far a decoded value here may be from its original.
func (l *Learner) Predict(i int, bound float64) (guess, expected float64) {
	for k, misses := range l.related {
		l.inputs.misses[k] = misses[i]
	}
	class := l.look(i)
	l.gatherClues(i, bound)
	l.guess = float64(single(float64(l.mean) + float64(l.output)))
	l.expected = l.mixers[class].PredictLanes(l.clues[:])
	return l.guess, l.expected
}

// look runs the kernel at site i, and returns the site's class.
func (l *Learner) look(i int) (class uint8) {
	if i+l.reach >= l.end && l.end < len(l.of) {
		l.slide(i)
	}
	g := l.of[i]
	class = l.class[g]
	l.site, l.scan.pattern, l.scan.weights = i-l.start, l.Patterns.pattern(g), &l.weights[class]
	if l.opposites != nil {
		for a := range l.ahead {
			l.ahead[a] = l.scan.pattern[a].back * int32(l.opposites[i]>>a&1)
		}
	}
	l.filter()
	return class
}

// gatherClues lists magnitudes that the error at site i may be in proportion to.
func (l *Learner) gatherClues(i int, bound float64) {
	near, c := l.scan.pattern[:4], &l.clues
	j0, j1, j2, j3 := i-int(near[0].back), i-int(near[1].back), i-int(near[2].back), i-int(near[3].back)
	c[0], c[1] = bound, float64(l.recent)
	c[2], c[3], c[4] = math.Abs(float64(l.misses[j0])), math.Abs(float64(l.misses[j1])), float64(abs(l.misses[j2])+abs(l.misses[j3]))
	c[5] = float64((l.wide[j0] + l.wide[j1] + l.wide[j2] + l.wide[j3]) / 4)
	c[6], c[7] = math.Abs(float64(l.output)), math.Abs(float64(l.inputs.slope[0]))
	if past := l.past; past != nil {
		// The signal before also knows the sites ahead.
		around := abs(past[j0]) + abs(past[j1]) + abs(past[min(2*i-j0, len(past)-1)]) + abs(past[min(2*i-j1, len(past)-1)])
		c[8], c[9] = math.Abs(float64(past[i])), float64(around/4)
	}
	c[10] = 0
	for _, miss := range l.inputs.misses[:l.others] {
		c[10] += math.Abs(float64(miss))
	}
	c[11] = math.Abs(float64(l.inputs.innovation[1]))
}

// Update tells the learner the value at site i, after Predict.
func (l *Learner) Update(i int, value float64) {
	v := single(value)
	miss := v - float32(l.guess)
	l.store(v)

	const tiny = 1e-6 // keeps the means from turning subnormal
	l.misses[i], l.wide[i] = miss, tiny+float32(0.25*abs(miss))+float32(0.75*float32(l.clues[5]))
	l.recent += float32((abs(miss) + tiny - l.recent) / 8)

	class := int(l.class[l.of[i]])
	l.waiting[class]--
	if l.waiting[class] <= 0 {
		l.learn(class, float64(v-l.mean), float64(miss))
	}
}

func (l *Learner) store(v float32) {
	l.values[l.site][0], l.innovations[l.site][0] = v, single(float64(v-l.mean-l.inputs.slope[0]))
}

// learn teaches a class that its filter should have given an output, and by how much it missed.
func (l *Learner) learn(class int, output, miss float64) {
	filter := l.filters[class]
	if filter.Seen() > warmSamples {
		l.waiting[class] = l.every
	}
	for k, input := range l.taken {
		l.sample[k] = float64(*input)
	}
	// A sample's weight is the inverse of its variance. That is at least the variance of
	// rounding, and is raised for an error far beyond the expected, as in Student's t.
	noise := float64(0.4*l.clues[0]) + l.expected
	weight := 1 / (float64(noise*noise) + float64(0.2*miss*miss))
	if !(weight > 0) {
		return // after an overflow
	}
	if filter.Learn(l.sample, output, weight) {
		l.placeWeights(class)
	}
	l.mixers[class].Learn(l.clues[:], l.expected, math.Abs(miss))
}

// Record tells the learner the value at site i, which was known without Predict.
func (l *Learner) Record(i int, value float64) {
	l.look(i)
	l.store(single(value))
	l.wide[i] = l.wide[i-int(l.scan.pattern[0].back)]
}

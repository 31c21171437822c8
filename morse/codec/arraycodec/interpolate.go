package arraycodec

import (
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/morse/codec/internal/regress"
)

const (
	// A guess uses so many earlier points of its own pass, and so many earlier components.
	earlierPoints, earlierComponents = 11, 2

	// A filter learns from every sample of its first warmUp, and then from one in learnEvery.
	warmUp, learnEvery = 4096, 5

	// largest is about the largest value, in the interpolator's unit.
	largest = 0x1p40
)

// The clues to the size of an error.
const (
	nearErrors      = iota // at the four nearest earlier points of the pass
	farErrors              // at the others
	endErrors              // at the two known points on the axis
	acrossErrors           // at their neighbours off the axis
	componentErrors        // of the earlier components
	slope
	bend
	resolution // the least error that matters
	clues
)

// A predictor guesses the values of one component along one axis, and how far off it is.
type predictor struct {
	filter *regress.Filter
	mixer  regress.Mixer
}

// An interpolator codes the elements from coarse to fine, each from those that are known.
type interpolator struct {
	*coder
	quantiser  *quantiser
	kernels    [nodes + 1][nodes + 1]*kernel
	predictors [][axes][positions]predictor

	// These are in a unit that keeps them within the range of float32.
	unit      float64
	values    []float64
	surprises []float32 // each value less its plain interpolation
	errors    []float32 // the distance of each value from its guess

	// These belong to the pass under way.
	share           float64 // of the bound
	earlier, across []neighbour
	inputs          []float64
	clues           [clues]float64
}

// codeValues codes the rank of each element. A gap takes its guess as its value.
func (c *coder) codeValues(ctx context.Context) error {
	n := len(c.ranks)
	t := &interpolator{
		coder: c, quantiser: newQuantiser(c), predictors: make([][axes][positions]predictor, c.width),
		unit: unitOf(max(-c.bottom, c.top)) / largest, values: make([]float64, n), surprises: make([]float32, n), errors: make([]float32, n),
	}
	passes := c.passes()
	smooth := c.bits.Flag(c.original != nil && c.isSmooth())
	t.share = shareOfBound(smooth, len(passes))
	for i := range c.width {
		c.ranks[i] = c.low // the first point lies between no others
		t.settle(i, c.bottom/t.unit, c.top/t.unit-c.bottom/t.unit, [2]int{i, i})
	}
	for k, p := range passes {
		t.share = shareOfBound(smooth, len(passes)-1-k)
		if err := t.codePass(ctx, p); err != nil {
			return err
		}
	}
	return nil
}

// shareOfBound tightens the bound of a smooth array's coarse passes, as QoZ does (Liu et al.,
// SC 2022). They hold an eighth of the points, and their errors spoil the guesses of all others.
func shareOfBound(smooth bool, passesLeft int) float64 {
	if !smooth {
		return 1
	}
	return 10 / float64(min(max(4+3*passesLeft, 10), 40))
}

// isSmooth reports whether a cubic along the fastest axis mostly finds the original far within its bound.
func (c *coder) isSmooth() bool {
	const samples = 1000
	votes, w := 0, c.width
	for i := 2 * w; i+2*w < len(c.original); i += len(c.original)/samples | 1 {
		if slices.Contains(c.gap[i-2*w:i+2*w+1], true) {
			continue
		}
		rise := func(k int) float64 { return c.change(c.original[i], c.original[i+k*w]) }
		if miss := (float64(4*(rise(-1)+rise(1))) - rise(-2) - rise(2)) / 6; math.Abs(miss) < c.radius(i, c.original[i])/8 {
			votes++
		} else {
			votes--
		}
	}
	return votes > 0
}

func (t *interpolator) codePass(ctx context.Context, p pass) error {
	t.earlier, t.across = t.earlierNeighbours(p, earlierPoints), t.neighboursAcross(p)
	inputs := nodes - 1 + len(t.earlier) + 2*len(t.across) + min(t.width-1, earlierComponents)
	t.inputs = make([]float64, (inputs+regress.Lanes-1)/regress.Lanes*regress.Lanes)
	stride, known := p.gap*t.strides[p.axis], (t.lengths[p.axis]-1)/(2*p.gap)+1
	for at := range points(p.counts) {
		if t.bits.Len() > t.limit {
			return errLonger
		} else if at[axes-1]%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		i := stride
		for axis, place := range at {
			i += place * p.steps[axis]
		}
		before, after := min(at[p.axis]+1, nodes), min(known-at[p.axis]-1, nodes)
		if t.kernels[before][after] == nil {
			t.kernels[before][after] = newKernel(before, after)
		}
		k, walls := t.kernels[before][after], p.walls(at)
		for j := range t.width {
			ends := [2]int{i + j - stride, i + j + stride}
			if after == 0 {
				ends[1] = ends[0]
			}
			plain := k.apply(t.inputs, t.values, i+j, stride)
			t.gather(i+j, j, ends, walls)
			t.codeElement(&t.predictors[j][p.axis][k.position], i+j, plain, ends)
		}
	}
	return nil
}

// gather sets the clues, and the inputs that follow the kernel's terms, for element i of
// component j. It lies between two ends, and what is beyond the walls counts as zero.
func (t *interpolator) gather(i, j int, ends [2]int, walls sides) {
	x, left, right := t.inputs[nodes-1:], ends[0], ends[1]
	clear(x)
	var near, far, across, components float32
	for k, b := range t.earlier {
		if b.needs&walls != 0 {
			continue
		}
		x[k] = float64(t.surprises[i+b.offset])
		if k < 4 {
			near += t.errors[i+b.offset]
		} else {
			far += t.errors[i+b.offset]
		}
	}
	x = x[len(t.earlier):]
	for k, b := range t.across {
		if b.needs&walls == 0 {
			x[2*k], x[2*k+1] = t.values[left+b.offset]-t.values[left], t.values[right+b.offset]-t.values[right]
			across += t.errors[left+b.offset] + t.errors[right+b.offset]
		}
	}
	x = x[2*len(t.across):]
	for k := range min(j, earlierComponents) {
		x[k] = float64(t.surprises[i-1-k])
		components += t.errors[i-1-k]
	}
	c := &t.clues
	c[nearErrors], c[farErrors], c[acrossErrors], c[componentErrors] = float64(near), float64(far), float64(across), float64(components)
	c[endErrors] = float64(t.errors[left] + t.errors[right])
	c[slope], c[bend] = math.Abs(t.inputs[0]), math.Abs(t.inputs[1])+math.Abs(t.inputs[2])
	// The resolution is the bound, or else the rounding of the values, and never 0.
	c[resolution] = t.share*t.radius(i, t.ranks[left])/t.unit + float64(0x1p-50*math.Abs(t.values[left])) + 0x1p-120
	if t.whole {
		c[resolution] += 0.5 / t.unit
	}
}

// codeElement codes element i from the gathered inputs, and learns from it.
func (t *interpolator) codeElement(p *predictor, i int, plain float64, ends [2]int) {
	if p.filter == nil {
		p.filter = regress.NewFilter(len(t.inputs), regress.Pace{Ridge: 3, Interval: 256, Decay: 0.9})
		p.mixer.Weights = []float64{nearErrors: 0.1, farErrors: 0.03, endErrors: 0.1, acrossErrors: 0.02, componentErrors: 0.1, slope: 0.02, bend: 0.05, resolution: 0.05}
	}
	// The filter learns how the plain interpolation errs, from how it erred nearby.
	guess, expected := plain+p.filter.Predict(t.inputs), p.mixer.Predict(t.clues[:])
	t.settle(i, guess, expected, ends)
	surprise, miss := t.values[i]-plain, math.Abs(t.values[i]-guess)
	t.surprises[i], t.errors[i] = float32(surprise), float32(miss)
	if t.gap[i] {
		t.errors[i] = float32(min(expected, largest)) // which would else grow without end across a wide gap
		return
	}
	p.mixer.Learn(t.clues[:], expected, miss)
	if seen := int(p.mixer.Seen); seen < warmUp || seen%learnEvery == 0 {
		// With the miss in the deviation, an outlier cannot take over the fit.
		deviation := expected + float64(miss/2) + float64(2*t.clues[resolution])
		p.filter.Learn(t.inputs, surprise, 1/(deviation*deviation))
	}
}

// settle gives element i its rank and its value.
func (t *interpolator) settle(i int, guess, expected float64, ends [2]int) {
	if t.gap[i] {
		t.ranks[i] = t.nearest(guess * t.unit)
	} else {
		t.ranks[i] = t.quantiser.code(i, float64(guess*t.unit), float64(expected*t.unit), t.share, ends)
	}
	t.values[i] = t.level(t.ranks[i]) / t.unit
}

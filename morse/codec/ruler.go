package codec

import (
	"math"

	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/grid"
)

// A ruler says, in version 2, how the points of a [lattice] stand for the values of one signal.
type ruler struct {
	precision
	share    float64 // the local error
	relative Relative
	digits   Digits
	zeros    bool
	ends     [2]end // the lower and the upper

	// centre is what the predictor counts from, in the variable of the lattices. It is 0 unless the values lie far from that.
	centre float64

	// unbalanced means that the conserved sums are far from zero, so that the
	// neighbours of a derived row say more about it than its sum does.
	unbalanced bool

	// The rest follows from that. Lattices lie in the variable t of the compander if
	// there is one, and unit is the bound in that variable.
	compander     *compander
	unit, perUnit float64
	low, high     float64
	magnets       []magnet
}

// An end limits the values on one side.
type end struct {
	kind  endKind
	value float64
}

type endKind uint64

const (
	open    endKind = iota
	rounded         // to a whole number of quarters of the bound
	plateau         // exact, since some values must come back as just this
)

// A magnet is a value that draws the points near it, so that a plateau costs nothing.
type magnet struct{ t, value float64 }

// newRuler returns the ruler for a signal in the order of the rows, whose limits are too.
func newRuler(p precision, t *Tolerance, independent bool, signal, down, up []float64) *ruler {
	r := &ruler{precision: p, share: short(t.LocalError), relative: t.Relative, digits: t.Digits, zeros: t.Zeros}
	if !independent {
		r.relative &= Magnitude | Flow
	}
	if !independent || len(signal) == 0 {
		return r
	}
	r.setVariable()
	extremes := extremesOf(signal)
	const far = 1 << 16 // bounds, from which single precision would blur the values
	if low, high := r.variable(extremes[0]), r.variable(extremes[1]); max(low, -high) > max(far*r.unit, high-low) {
		r.centre = low
	}
	if t.Range == nil || p.lossless {
		return r
	}
	for side, extreme := range extremes {
		const worthwhile = 8 // values near an end, which would otherwise need finer steps
		near, inward := 0, [2][]float64{up, down}[side]
		for row, v := range signal {
			if v == extreme && inward[row] == 0 {
				r.ends[side] = end{plateau, extreme}
			}
			if math.Abs(v-extreme) < inward[row] {
				near++
			}
		}
		if near > len(signal)/8 {
			r.ends[side] = end{plateau, extreme} // or else rounding it would move their mean
		}
		if quarters := 4 * (r.variable(extreme) / r.unit); r.ends[side].kind == open && near >= worthwhile && math.Abs(quarters) < maxSteps {
			r.ends[side] = end{rounded, [2]float64{math.Ceil(quarters), math.Floor(quarters)}[side]}
		}
	}
	return r
}

// extremesOf returns the least and the greatest of some finite values.
func extremesOf(values []float64) [2]float64 {
	low, high := values[0], values[0]
	for _, v := range values {
		if v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	return [2]float64{low, high}
}

// code writes r, or reads a ruler, as its differences from an earlier one.
func (r *ruler) code(bits *entropy.Coder, numbers *entropy.Sequence, like *ruler) {
	difference := func(v, from int64) int64 { return from + numbers.Code(bits, v-from) }
	codeShort := func(v, from float64) float64 {
		index := difference(int64(math.Float64bits(v)>>droppedBits), int64(math.Float64bits(from)>>droppedBits))
		return math.Abs(math.Float64frombits(uint64(index) << droppedBits))
	}
	alike := r.lossless == like.lossless && r.whole == like.whole && r.share == like.share && r.relative == like.relative &&
		r.digits == like.digits && r.zeros == like.zeros && r.unbalanced == like.unbalanced && r.ends[0].kind == like.ends[0].kind && r.ends[1].kind == like.ends[1].kind
	if bits.Flag(alike) {
		r.lossless, r.whole, r.share, r.relative, r.digits = like.lossless, like.whole, like.share, like.relative, like.digits
		r.zeros, r.unbalanced, r.ends[0].kind, r.ends[1].kind = like.zeros, like.unbalanced, like.ends[0].kind, like.ends[1].kind
	} else {
		r.lossless, r.whole, r.unbalanced = bits.Flag(r.lossless), bits.Flag(r.whole), bits.Flag(r.unbalanced)
		r.zeros, r.share = bits.Flag(r.zeros), codeShort(r.share, like.share)
		r.relative, r.digits = Relative(bits.Raw(uint64(r.relative), 4)), Digits(bits.Raw(uint64(r.digits), 2))
		r.ends[0].kind, r.ends[1].kind = endKind(bits.Raw(uint64(r.ends[0].kind), 2)), endKind(bits.Raw(uint64(r.ends[1].kind), 2))
	}
	r.coarse = codeShort(r.coarse, like.coarse)
	if bits.Flag(r.fine != 1) {
		r.fine = codeShort(r.fine, short(like.fine/like.coarse*r.coarse))
	} else {
		r.fine = 1
	}
	if r.lossless {
		r.grid, r.fine = r.grid.Code(bits), r.coarse
	}
	if bits.Flag(r.centre != 0) {
		r.centre = math.Float64frombits(bits.Raw(math.Float64bits(r.centre), 64))
	}
	for side := range r.ends {
		switch e, was := &r.ends[side], like.ends[side]; {
		case e.kind == open:
		case bits.Flag(*e == was):
			*e = was
		case e.kind == plateau:
			e.value = math.Float64frombits(bits.Raw(math.Float64bits(e.value), 64))
		case was.kind == rounded:
			e.value = float64(difference(int64(e.value), int64(was.value)))
		default:
			e.value = float64(difference(int64(e.value), 0))
		}
	}
	r.complete()
}

// firstRuler is what the first ruler of a stream differs from.
func firstRuler() *ruler {
	return &ruler{precision: precision{coarse: 0x1p-10, fine: short(2e-4 * 0x1p-10)}, share: short(0.01)}
}

// setVariable chooses the variable of the lattices.
func (r *ruler) setVariable() {
	r.unit = r.coarse
	if r.relative&(Positive|Fraction) != 0 && r.share > 0 && !r.lossless && !r.whole {
		r.compander, r.unit = newCompander(r.coarse, r.share, r.relative), 1
	}
	r.perUnit = 1 / r.unit
}

// complete works out what follows from the stored numbers.
func (r *ruler) complete() {
	r.setVariable()
	limits := [2]float64{-math.MaxFloat64, math.MaxFloat64}
	var drawing []float64 // the first that is near wins
	if r.relative&Fraction != 0 {
		drawing = append(drawing, 1)
	}
	if r.relative == Fraction || r.zeros {
		drawing = append(drawing, 0)
	}
	for side, e := range r.ends {
		switch e.kind {
		case rounded:
			limits[side] = r.value(float64(e.value/4*r.unit), r.unit)
		case plateau:
			limits[side], drawing = e.value, append(drawing, e.value)
		}
	}
	r.low, r.high = limits[0], limits[1]
	for _, v := range drawing {
		r.magnets = append(r.magnets, magnet{r.variable(v), v})
	}
}

// variable returns a value in the variable of the lattices.
func (r *ruler) variable(v float64) float64 {
	if r.compander == nil {
		return v
	}
	return r.compander.compress(v)
}

// measure returns a value in the predictor's units.
func (r *ruler) measure(v float64) float64 { return float64((r.variable(v) - r.centre) * r.perUnit) }

// measureAll measures values in place.
func (r *ruler) measureAll(values []float64) {
	for i := 0; i < len(values) && r.compander != nil; i++ {
		values[i] = r.compander.compress(values[i])
	}
	for i, v := range values {
		values[i] = float64((v - r.centre) * r.perUnit)
	}
}

// value returns the value of the point t of a lattice with the given step.
func (r *ruler) value(t, step float64) float64 {
	for _, m := range r.magnets {
		if math.Abs(t-m.t) < step/4 {
			return m.value
		}
	}
	v := t
	if r.compander != nil {
		v = r.compander.expand(t)
	}
	if r.digits != Double {
		if r.compander != nil {
			step *= r.compander.bound(v)
		}
		v = r.round(v, step)
	}
	return v
}

// decimalShare is the share of a step that rounding to decimal digits may add to it.
const decimalShare = 1.0 / 8

// stepMargin returns the factor on a step of twice the bound that leaves room for
// rounding to digits, and for the bound's own change over a step of the compander.
func (r *ruler) stepMargin() float64 {
	margin := 1.0
	if r.compander != nil {
		margin = 0.999 / (1 + float64(r.share/2))
	}
	if r.digits == Decimal && !r.whole {
		margin /= 1 + decimalShare
	}
	return margin
}

// round returns a number with the signal's digits that is near v, compared with a step.
func (r *ruler) round(v, step float64) float64 {
	switch r.digits {
	case Single:
		return float64(float32(v))
	case Decimal:
		return grid.RoundDecimal(v, decimalShare*step)
	}
	return v
}

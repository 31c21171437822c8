package codec

import (
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/codec/internal/grid"
)

const (
	// margin keeps an error clear of its bound, however a user rounds in checking it.
	margin = 1 - 0x1p-16

	// Bounds are cut down to maxBound, and those below minBound are lossless, so
	// that no sum of errors overflows and no step is subnormal.
	minBound, maxBound = 0x1p-1000, 0x1p1000

	// Sums of a few hundred whole numbers up to maxWhole are exact.
	maxWhole = 1 << 44

	// epsilon is the relative spacing of floats.
	epsilon = 0x1p-52
)

// A budget is the limits of one signal, in the order of the rows, as plain numbers.
type budget struct {
	*encoder
	signal    []float64
	max, kept float64
	precision

	// Those of a [Tolerance]. The lists are nil without one.
	down, up []float64
	digits   Digits
}

// budget returns that of a signal. Whole numbers stay whole only if that is wanted.
func (e *encoder) budget(signal []float64, maxError, keptError float64, wanted bool) *budget {
	b := &budget{encoder: e, signal: signal, max: min(maxError, maxBound), kept: keptError}
	usual := typical(signal[e.held:])
	b.whole = wanted && allWhole(signal) && spmat.IsInteger(e.complex.Boundary(e.degree)) && spmat.IsInteger(e.cofaces())
	switch {
	case b.whole:
		b.max, b.kept = min(b.max, maxWhole), 0
		b.lossless = b.max < 1 && (e.scale == nil || b.max*slices.Max(e.scale) < 1)
		// The whole numbers from −E to E span 2⌊E⌋ + 1.
		b.coarse, b.fine = short(b.max), 1
		if b.max >= 1 {
			b.coarse = short(math.Floor(b.max) + 0.5)
		}
	case e.independent:
		b.kept, b.lossless = 0, b.max <= max(4*epsilon*usual, minBound)
		b.coarse, b.fine = short(b.max*margin*margin), 1
	default:
		if b.kept == 0 {
			b.kept = min(4*epsilon*small.MaxAbs(signal), b.max*0x1p-20)
		}
		b.kept = min(b.kept, b.max/4)
		b.lossless = b.kept <= max(2*epsilon*usual, minBound)
		b.coarse, b.fine = short(b.max-b.kept), short(2*b.kept*margin*margin)
	}
	if b.lossless {
		b.grid = grid.Fit(signal[e.held:])
		b.coarse = short(max(b.grid.Spacing(b.grid.Index(usual)), minBound))
	}
	return b
}

// typical returns the median magnitude of a sample of the values that are not zero.
func typical(values []float64) float64 {
	const samples = 1000
	sample := []float64{0}
	for i := 0; i < len(values); i += 1 + len(values)/samples {
		if values[i] != 0 {
			sample = append(sample, math.Abs(values[i]))
		}
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

func allWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) || math.Abs(v) > maxWhole })
}

// bound returns the most that a row may change.
func (b *budget) bound(row int) float64 {
	if row < len(b.Fixed) || b.lossless {
		return 0
	}
	switch {
	case b.up != nil:
		return min(b.down[row], b.up[row], maxBound)
	case b.scale != nil:
		return min(b.max*b.scale[row], maxBound)
	}
	return b.max
}

// roundWalls rounds the rows of walls to a power of two, within the kept error in all.
func (b *budget) roundWalls(rows []float64) {
	if b.kept == 0 || b.lossless || len(b.Walls) == 0 {
		return
	}
	step := math.Ldexp(1, math.Ilogb(b.kept/float64(len(b.Walls))))
	for row := len(b.Fixed); row < b.held; row++ {
		rounded := float64(math.Round(rows[row]/step)*step) + 0 // which makes −0 into 0
		longer := b.digits == Decimal && rounded != 0           // as text
		if math.Abs(rounded-rows[row]) <= b.bound(row) && b.share(row) == 1 && !longer {
			rows[row] = rounded
		}
	}
}

// quantiser returns the signal's quantiser, which may use the given storage, and
// may look at so many moves in a search for room.
func (b *budget) quantiser(rows []slack, effort int) quantiser {
	if b.lossless {
		return exact(b.signal)
	}
	spacing := epsilon
	if b.digits == Single {
		spacing = 0x1p-24 // half of it, since the witness itself is not rounded
	}
	for row, v := range b.signal {
		bound := b.bound(row)
		kept := float64(min(b.kept*b.share(row), bound/4) * margin)
		room := float64(bound*margin) - kept
		switch {
		case b.whole:
			room = min(math.Floor(bound), maxWhole)
		case !b.independent && kept < spacing*(math.Abs(v)+bound):
			room, kept = 0, 0 // rounding the witness would exceed K
		}
		rows[row] = slack{low: -room, high: room, kept: kept}
	}
	return &witness{plan: b.plan, moves: b.moves, signal: b.signal, whole: b.whole, rows: rows, effort: effort}
}

// check measures the decoded rows against the limits, without the witness or the backend.
func (b *budget) check(decoded []float64) error {
	for row, v := range b.signal {
		change := decoded[row] - v
		ok := math.Abs(change) <= b.bound(row)
		if b.up != nil && b.independent {
			ok = -b.down[row] <= change && change <= b.up[row]
		}
		if !ok {
			cell := b.complex.Layout(b.degree).Cell(int(b.order[row]))
			return fmt.Errorf("%d-cell %s would come back as %v for %v, beyond its bound", b.degree, b.complex.CellName(b.degree, cell), decoded[row], v)
		}
	}
	for law := range b.plan.laws.Cols {
		rows, coefficients := b.plan.laws.Column(law)
		var change, weight, size float64
		for p, row := range rows {
			term := float64(coefficients[p] * (decoded[row] - b.signal[row]))
			change += term
			size += math.Abs(term)
			weight += math.Abs(coefficients[p])
		}
		// The maps of a sheaf may fail to commute by this much of their size.
		const inexact = 1e-6
		if allowed := float64(weight*b.kept) + float64(inexact*size); math.Abs(change) > allowed {
			return fmt.Errorf("the matching on backend %q would not keep the %v: a sum moves by %g where %g is allowed",
				b.engine.Backend.Name(), b.Keep, math.Abs(change), allowed)
		}
	}
	return nil
}

package morse

import (
	"errors"
	"fmt"
	"math"
)

// Options say how to compress. The zero value keeps cocycles, and pairs until
// no pair is left, with [LeastEnergy] and the [Orthogonal] lift. The paper's
// method is [Greedy] with the [Morse] lift.
type Options struct {
	Keep     Keep
	Lift     Lift
	Strategy Strategy
	Limit    Limit
	Seed     uint64

	// Exchange refines the pairs for the Morse lift: it gives upper cells
	// other lower cells for as long as that lowers the loss.
	Exchange bool
}

// strategy returns the strategy to use. A pointer to a built-in one stands for its value.
func (o Options) strategy() Strategy {
	switch o.Strategy.(type) {
	case nil, *LeastEnergy:
		return LeastEnergy{}
	case *Greedy:
		return Greedy{}
	case *Cumulative:
		return Cumulative{}
	case *Random:
		return Random{}
	}
	return o.Strategy
}

func (o Options) check() error {
	if o.Strategy != nil && isNil(o.Strategy) {
		return fmt.Errorf("the strategy is a nil %T", o.Strategy)
	}
	if o.Exchange && o.Lift != Morse {
		return errors.New("exchanging pairs changes the loss of the morse lift only")
	}
	return errors.Join(o.Lift.check(), o.Limit.check())
}

// A Limit says when to stop pairing. The zero value is no limit.
type Limit struct {
	kind  limitKind
	value float64
}

type limitKind int

const (
	noLimit limitKind = iota
	pairLimit
	ratioLimit
	lossLimit
)

// Pairs stops after k pairs. A pair of whole cells counts once, whatever their dimension.
func Pairs(k int) Limit { return Limit{pairLimit, float64(k)} }

// Ratio stops when that share of the signal's coordinates is dropped, to the
// nearest whole number.
func Ratio(share float64) Limit { return Limit{ratioLimit, share} }

// MaxLoss takes as many pairs as can be found with a loss of at most that
// multiple of the signal's norm. A loss below 10⁻¹³ of the norm is rounding, and
// counts as none.
func MaxLoss(relative float64) Limit { return Limit{lossLimit, relative} }

func (l Limit) check() error {
	switch {
	case l.kind == pairLimit && l.value < 0:
		return fmt.Errorf("the number of pairs is negative: %v", l.value)
	case l.kind == ratioLimit && !(l.value >= 0 && l.value <= 1):
		return fmt.Errorf("ratio %v is not between 0 and 1", l.value)
	case l.kind == lossLimit && !(l.value >= 0):
		return fmt.Errorf("the bound on the loss is negative or not a number: %v", l.value)
	}
	return nil
}

// bounds returns a limit other than MaxLoss for a signal of the given size.
func (l Limit) bounds(size int) bounds {
	switch l.kind {
	case pairLimit:
		return bounds{int(min(l.value, unbounded)), unbounded}
	case ratioLimit:
		return bounds{unbounded, int(math.Round(l.value * float64(size)))}
	}
	return bounds{unbounded, unbounded}
}

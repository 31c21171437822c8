package codec

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
)

// LocalFloor is the share of the bound below which a local error tightens it no further.
const LocalFloor = 1e-3

// A Tolerance says, value by value, how one signal may change.
type Tolerance struct {
	// MaxError and KeptError are those of [Limits], as plain numbers.
	MaxError, KeptError float64

	// Down and Up, if not nil, have the most that each value may fall and rise,
	// within MaxError. Where nothing is kept, one of the two may be negative.
	Down, Up []float64

	// LocalError and Relative tell the coder where to expect tight limits, so that
	// they cost fewer bytes. The promise itself is Down and Up.
	LocalError float64
	Relative   Relative

	// Zeros likewise tells that many values are all but 0, and must stay so.
	Zeros bool

	// Digits says which numbers the values come back as.
	Digits Digits

	// The rest applies where nothing is kept. Range, if not nil, holds the values, and
	// they stay within it. Masses, if not nil, are positive and add up to 1, and
	// the mean of the values that they weigh then moves by at most KeptError.
	Range  *[2]float64
	Masses []float64
}

// Relative names what a local error is a share of. All but Positive stop at [LocalFloor].
type Relative uint8

// The first three are for signals of which nothing is kept.
const (
	// Positive is the value itself, in a signal that is positive throughout.
	Positive Relative = 1 << iota

	// Fraction is the distance from the nearer of 0 and 1. It may be added to Positive.
	Fraction

	// Magnitude is that of the value.
	Magnitude

	// Flow is half the sum of the magnitudes in a conserved sum that the value is part of.
	Flow
)

// Digits names a set of numbers.
type Digits uint8

const (
	// Double is every float64.
	Double Digits = iota

	// Single is every float32, which the original values must be too.
	Single

	// Decimal is numbers with no more decimal digits than their bounds need.
	Decimal
)

// needsVersion2 reports whether t asks for more than its two bounds. Version 1 is
// slower, but does a little better on a signal without references.
func (t Tolerance) needsVersion2() bool {
	return t.Up != nil || t.Digits != Double || t.Range != nil || t.Masses != nil
}

func checkTolerances(tolerances []Tolerance, s *chain.Signal) error {
	if len(tolerances) != s.Width {
		return fmt.Errorf("there are %d tolerances for %d signals", len(tolerances), s.Width)
	}
	for _, t := range tolerances {
		if err := t.check(len(s.Values) / s.Width); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tolerance) check(size int) error {
	for _, list := range [][]float64{t.Down, t.Up, t.Masses} {
		if list != nil && len(list) != size || slices.ContainsFunc(list, math.IsNaN) {
			return fmt.Errorf("a tolerance needs a number for each of %d coordinates", size)
		}
	}
	if (t.Down == nil) != (t.Up == nil) || t.Relative >= 2*Flow || t.Digits > Decimal {
		return fmt.Errorf("a tolerance needs both Down and Up or neither, and known constants")
	}
	return Limits{MaxError: Bound{Value: t.MaxError}, KeptError: &Bound{Value: t.KeptError}, LocalError: t.LocalError}.Check(size)
}

// tolerances returns what l asks of each signal of s.
func (l Limits) tolerances(s *chain.Signal) []Tolerance {
	if l.Tolerances != nil {
		return l.Tolerances
	}
	all := make([]Tolerance, s.Width)
	for j := range all {
		t, values := &all[j], mat.Col(nil, j, s)
		t.MaxError, t.KeptError = l.Of(values)
		t.LocalError, t.Relative = l.LocalError, Magnitude
		t.Up = make([]float64, len(values))
		for i, v := range values {
			bound := t.MaxError
			if l.Scale != nil {
				bound *= l.Scale[i]
			}
			t.Up[i] = min(bound, max(l.LocalError*math.Abs(v), LocalFloor*bound))
		}
		t.Down = t.Up
	}
	return all
}

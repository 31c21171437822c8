package codec

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// A Bound is the most by which a value may change. The zero value allows no change.
type Bound struct {
	Value float64

	// Percent means that Value is in hundredths of each signal's range: its
	// maximum less its minimum.
	Percent bool
}

// ParseBound reads a bound such as "0.002" or "0.1%".
func ParseBound(text string) (Bound, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	b := Bound{v, percent}
	if err != nil || b.check() != nil {
		return Bound{}, errors.New("want a number from 0 up, or a share of the signal's range such as 0.1%")
	}
	return b, nil
}

// String returns b as [ParseBound] reads it.
func (b Bound) String() string {
	text := strconv.FormatFloat(b.Value, 'g', -1, 64)
	if b.Percent {
		return text + "%"
	}
	return text
}

// Of returns the bound for one signal as a plain number.
func (b Bound) Of(values []float64) float64 {
	if !b.Percent || len(values) == 0 {
		return b.Value
	}
	halfRange := float64(slices.Max(values)/2) - float64(slices.Min(values)/2) // which cannot overflow
	return min(b.Value/50*halfRange, math.MaxFloat64)
}

func (b Bound) check() error {
	if !(b.Value >= 0 && b.Value <= math.MaxFloat64) {
		return fmt.Errorf("the bound %v is not a finite number from 0 up", b)
	}
	return nil
}

// Limits say how much a signal may change. The zero value is lossless.
type Limits struct {
	// MaxError bounds the change of each value.
	MaxError Bound

	// KeptError bounds the change of the kept part. Nil is a ten-thousandth of
	// MaxError, and zero keeps the part to rounding. Whole numbers on a complex
	// with whole coefficients come back whole, with the kept part exact.
	KeptError *Bound

	// Scale, if not nil, gives each coordinate its own positive multiple of
	// MaxError. It is stored, roughly, with the signals.
	Scale []float64

	// BySize replaces Scale by the length, area or volume of each cell over
	// that of the largest, as [Sizes] gives it.
	BySize bool

	// LocalError, if not zero, is a share R such as 0.01. No value then changes by
	// more than R times itself, or by a thousandth of MaxError if that is more.
	LocalError float64

	// Signs, if not nil, holds 1 or −1 for each coordinate. A percentage is then of
	// the range of the values times these signs: the numbers as their user knows them.
	Signs []float64

	// Tolerances, if not nil, has one for each signal, and takes the place of all of the above.
	Tolerances []Tolerance
}

// Of returns the bound and the kept error of one signal as plain numbers.
func (l Limits) Of(values []float64) (maxError, keptError float64) {
	if l.Signs != nil {
		values = floats.MulTo(make([]float64, len(values)), values, l.Signs)
	}
	return l.MaxError.Of(values), l.Kept().Of(values)
}

// Kept returns the kept error, with its default filled in.
func (l Limits) Kept() Bound {
	if l.KeptError != nil {
		return *l.KeptError
	}
	// Moving the decimal point, unlike dividing, keeps 0.0179 from giving 1.7899999999999998e-06.
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(l.MaxError.Value, 'e', -1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	kept, _ := strconv.ParseFloat(mantissa+"e"+strconv.Itoa(power-4), 64)
	return Bound{kept, l.MaxError.Percent}
}

// Check returns an error unless l suits a degree with so many coordinates.
func (l Limits) Check(size int) error {
	switch bad := slices.IndexFunc(l.Scale, func(v float64) bool { return !(v > 0 && v <= math.MaxFloat64) }); {
	case l.Scale != nil && len(l.Scale) != size:
		return fmt.Errorf("the error scale has %d values for %d coordinates", len(l.Scale), size)
	case l.Signs != nil && len(l.Signs) != size:
		return fmt.Errorf("there are %d signs for %d coordinates", len(l.Signs), size)
	case !(l.LocalError >= 0 && l.LocalError < 1):
		return fmt.Errorf("the local error %v is not a share from 0 to under 1", l.LocalError)
	case bad >= 0:
		return fmt.Errorf("the error scale of coordinate %d is %v, not a positive number", bad, l.Scale[bad])
	case l.MaxError.check() != nil:
		return l.MaxError.check()
	}
	return l.Kept().check()
}

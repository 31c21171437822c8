package openfoam

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// A Promise is something that holds of a coded field. E, K and R are the [Limits].
type Promise uint8

// Packs store these numbers, so new ones go at the end.
const (
	// Bound: no value changes by more than E.
	Bound Promise = iota

	// Outliers: where E is a percentage, a few far values do not count in the range.
	Outliers

	// Local: no value changes by more than R times what [Limits] says.
	Local

	// Range: the values in the cells stay between their least and their greatest.
	Range

	// Integral: the volume integral of each component moves by at most K times the volume.
	Integral

	// Exact: whole numbers, and what belongs to the mesh, come back as they were.
	Exact

	// SemiDefinite: a symmetric tensor that is positive semi-definite stays so.
	SemiDefinite

	// Sum: the fractions of a [Mixture] still add up to 1, within 1e-6.
	Sum

	// Balance: a cell's net flux moves by at most K for each of its faces.
	Balance

	// Totals: the flux through each patch moves by at most K, and so does that through
	// each face shared with another subdomain.
	Totals

	// Walls: a flux of zero stays zero on walls, and on patches that nothing flows through.
	Walls

	// Opposite: the two sides of a periodic face stay exactly opposite.
	Opposite

	// Entries: all else in the file is kept, but for its comments and the patch values
	// that the solver computes.
	Entries
)

var promiseNames = []string{
	"bound", "outliers", "local", "range", "integral", "exact", "semi-definite", "sum", "balance", "totals", "walls", "opposite", "entries",
}

// String returns the name of the constant in lower case.
func (p Promise) String() string {
	if int(p) >= len(promiseNames) {
		return fmt.Sprintf("Promise(%d)", int(p))
	}
	return promiseNames[p]
}

// MarshalText returns the promise's name.
func (p Promise) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads a promise's name.
func (p *Promise) UnmarshalText(text []byte) error {
	i := slices.Index(promiseNames, string(text))
	if i < 0 {
		return fmt.Errorf("unknown promise %q", text)
	}
	*p = Promise(i)
	return nil
}

// SinceVersion returns 1 if packs of version 1 and archives of version 2 keep p, and else 2.
func (p Promise) SinceVersion() int {
	if p == Bound || p >= Balance {
		return 1
	}
	return 2
}

// A Report says what was promised of some fields, and how close they came.
type Report struct {
	// MaxError is the largest change of any value.
	MaxError float64 `json:"max_error"`

	// Used has, for each promise that applies, the largest share of its allowance that
	// was used. Over 1 it is broken. One that allows nothing has 0 or a billion.
	Used map[Promise]float64 `json:"used"`
}

const broken = 1e9

// note records a change and what was allowed of it.
func (r *Report) note(p Promise, change, allowed float64) {
	if r.Used == nil {
		r.Used = map[Promise]float64{}
	}
	r.Used[p] = max(r.Used[p], usedShare(change, allowed))
}

// require records a promise that either holds or does not.
func (r *Report) require(p Promise, holds bool) {
	if holds {
		r.note(p, 0, 0)
	} else {
		r.note(p, 1, 0)
	}
}

// usedShare returns |change|/allowed, which is over 1 exactly if the change is too large or undefined.
func usedShare(change, allowed float64) float64 {
	switch change = math.Abs(change); {
	case change == 0:
		return 0
	case change <= allowed:
		return change / allowed
	case change < broken*allowed:
		return max(change/allowed, math.Nextafter(1, 2))
	}
	return broken
}

// Merge makes r a report on the fields of both.
func (r *Report) Merge(other Report) {
	r.MaxError = max(r.MaxError, other.MaxError)
	for p, used := range other.Used {
		r.note(p, used, 1)
	}
}

// Err returns an error that names each broken promise, or nil.
func (r Report) Err() error {
	var faults []error
	for _, p := range slices.Sorted(maps.Keys(r.Used)) {
		switch used := r.Used[p]; {
		case used >= broken:
			faults = append(faults, fmt.Errorf("the promise %q is broken", p))
		case used > 1:
			faults = append(faults, fmt.Errorf("the promise %q is broken, by %.3g times what it allows", p, used))
		}
	}
	return errors.Join(faults...)
}

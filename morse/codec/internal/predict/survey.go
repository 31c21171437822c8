package predict

import "math"

// surveySites is about how many sites a survey has.
const surveySites = 500

// A Survey holds the first stage of each method at a few sites, so that the
// methods can be compared on a signal before any model is made.
type Survey struct {
	spacing int     // between the sites
	methods []table // with a row for each
}

// NewSurvey returns the survey of the methods that the sites allow.
func NewSurvey(s *Sites) *Survey {
	n := s.Hubs.Rows
	v := &Survey{spacing: 1 + n/surveySites}
	for method := Adjacency; method <= Conserved && s.Allows(method); method++ {
		t, weigh := newTable(1+n/v.spacing, effortFor(s, method).neighbours), s.weigher(method)
		clear(t.index)
		for i := 0; i < n; i += v.spacing {
			index, weights := t.row(i / v.spacing)
			weigh(int32(i), index, weights, nil, nil)
		}
		v.methods = append(v.methods, t)
	}
	return v
}

// Best returns the method that predicts the values in the fewest bits, if errors
// are measured in the given unit.
func (v *Survey) Best(values []float64, unit float64) Method {
	best, least := Adjacency, math.MaxInt
	for method, t := range v.methods {
		bits := 0
		for i := 0; i < len(values); i += v.spacing {
			index, weights := t.row(i / v.spacing)
			miss := values[i] - combine(index, weights, values, Method(method) == Samples)
			bits += int(math.Float64bits(1+math.Abs(clip(miss/unit))) >> 48) // about 16 log₂
		}
		if bits < least {
			best, least = Method(method), bits
		}
	}
	return best
}

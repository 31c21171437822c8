package job

import (
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/mem"
)

// Norm returns the sum of the norms of the vectors of s.
func Norm(c *chain.Complex, s *chain.Signal) float64 {
	return floats.Sum(c.Inner(s.Degree).Norms(s.Values, s.Width))
}

// Parts returns the columns gradient, harmonic and curl for each vector of s.
// With several vectors, the name of each goes before those of its parts.
func Parts(s *chain.Signal, d *hodge.Decomposition) *chain.Signal {
	parts := interleave(d.Gradient.Signal, d.Harmonic.Signal, d.Curl.Signal)
	for j := range s.Width {
		prefix := ""
		switch {
		case s.Width == 1:
		case s.Names != nil && s.Names[j] != "":
			prefix = s.Names[j] + "_"
		default:
			prefix = "value" + strconv.Itoa(j+1) + "_"
		}
		parts.Names = append(parts.Names, prefix+"gradient", prefix+"harmonic", prefix+"curl")
	}
	return parts
}

// interleave returns the first vectors of signals of one shape, then their
// second ones, and so on.
func interleave(signals ...*chain.Signal) *chain.Signal {
	first, k := signals[0], len(signals)
	all := &chain.Signal{Degree: first.Degree, Width: k * first.Width, Values: mem.Make[float64](k * len(first.Values))}
	for j, s := range signals {
		for i, v := range s.Values {
			all.Values[i*k+j] = v
		}
	}
	return all
}

package job

import (
	"context"
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse"
)

// Norm returns the sum of the norms of the vectors of s.
func Norm(c *chain.Complex, s *chain.Signal) float64 {
	return floats.Sum(c.Inner(s.Degree).Norms(s.Values, s.Width))
}

// Parts returns the columns gradient, harmonic and curl for each vector of s.
func Parts(s *chain.Signal, d *hodge.Decomposition) *chain.Signal {
	parts := interleave(d.Gradient.Signal, d.Harmonic.Signal, d.Curl.Signal)
	parts.Names = Names(s, "gradient", "harmonic", "curl")
	return parts
}

// Names returns the given names once for each vector of s. With several vectors,
// the name of each goes before them.
func Names(s *chain.Signal, names ...string) (all []string) {
	for j := range s.Width {
		prefix := ""
		switch {
		case s.Width == 1:
		case s.Names != nil && s.Names[j] != "":
			prefix = s.Names[j] + "_"
		default:
			prefix = "value" + strconv.Itoa(j+1) + "_"
		}
		for _, name := range names {
			all = append(all, prefix+name)
		}
	}
	return all
}

// Columns returns the vectors of s.
func Columns(s *chain.Signal) [][]float64 {
	columns := make([][]float64, s.Width)
	for j := range columns {
		columns[j] = make([]float64, len(s.Values)/s.Width)
		vec.Column(columns[j], s.Values, s.Width, j)
	}
	return columns
}

// Generators returns the columns of Φ on the user's cells of degree n. The
// retraction is that of c, which may be a dual.
func Generators(ctx context.Context, c *chain.Complex, r *morse.Retraction, n int) (*chain.Signal, error) {
	phi := r.Phi(c.PrimalDegree(n))
	size, betti := phi.Dims()
	if betti == 0 {
		return nil, fmt.Errorf("there is no homology in degree %d, and so no generator", n)
	}
	if int64(size)*int64(betti) > spmat.MaxExport {
		return nil, fmt.Errorf("%d generators of %d values are too many for a table; -o FOLDER writes them as the sparse matrix phi%d.mtx", betti, size, n)
	}
	unit := &chain.Signal{Degree: c.PrimalDegree(n), Width: betti, Values: make([]float64, betti*betti)}
	for j := range betti {
		unit.Values[j*betti+j], unit.Names = 1, append(unit.Names, "generator"+strconv.Itoa(j+1))
	}
	generators, err := phi.Apply(ctx, unit)
	if err != nil {
		return nil, err
	}
	return c.PrimalSignal(generators), nil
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

package input

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/sheaf"
)

// A Metric says which inner products a complex gets.
type Metric struct {
	Weights map[int]string // paths by degree

	bare  *chain.Complex // as read, without the weights
	inner map[int]*chain.InnerProduct
}

// readWeights reads the weights and gives them to the complex of f.
func (s *Source) readWeights(ctx context.Context, f *format.File) (err error) {
	s.bare, s.inner = f.Complex, map[int]*chain.InnerProduct{}
	degrees := slices.Sorted(maps.Keys(s.Weights))
	for _, n := range degrees {
		if s.inner[n], err = format.ReadWeights(ctx, s.Weights[n], s.bare, n, format.SignalOptions{Stdin: s.Options.Stdin, Warn: s.Warn}); err != nil {
			return err
		}
		if s.bare.Inner(n) != nil {
			s.Warn(fmt.Sprintf("the weights replace the inner product that the complex has in degree %d", n))
		}
	}
	return s.weigh(ctx, f, degrees)
}

// weigh gives the complex of f the weights of these degrees alone. An ordinary
// complex keeps its boundary, and a sheaf its coboundary.
func (s *Source) weigh(ctx context.Context, f *format.File, degrees []int) (err error) {
	f.Complex = s.bare
	for _, n := range degrees {
		if s.IsSheaf(f) {
			f.Complex, err = weighSheaf(ctx, f.Complex, n, s.inner[n])
		} else {
			f.Complex, err = f.Complex.WithInner(n, s.inner[n])
		}
		if err != nil {
			return In(s.Weights[n], err)
		}
	}
	return nil
}

func weighSheaf(ctx context.Context, c *chain.Complex, n int, w *chain.InnerProduct) (*chain.Complex, error) {
	s, err := sheaf.FromComplex(ctx, c)
	if err == nil {
		s, err = s.WithInner(ctx, n, w)
	}
	if err != nil {
		return nil, err
	}
	return s.Complex(), nil
}

// UseWeights leaves the complex of f with the weights of the given degrees, and
// warns of the others, which do not change the result. f is nil if there is no complex.
func (s *Source) UseWeights(ctx context.Context, f *format.File, degrees ...int) error {
	var used []int
	for _, n := range slices.Sorted(maps.Keys(s.Weights)) {
		if slices.Contains(degrees, n) {
			used = append(used, n)
		} else {
			s.Warn(fmt.Sprintf("the weights of degree %d play no part in this result", n))
		}
	}
	if f == nil || len(used) == len(s.Weights) {
		return nil
	}
	return s.weigh(ctx, f, used)
}

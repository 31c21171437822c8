package hodge

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/checked"
)

const (
	// maxSweeps bounds the extensions of a search for eigenvectors.
	maxSweeps = 500

	// rounding is the relative size of a residual, or of what is new in a
	// vector, that is all rounding error.
	rounding = 1e-14
)

// A Spectrum holds eigenpairs of a Laplacian.
type Spectrum struct {
	// Values rise, and repeat as often as their multiplicity.
	Values []float64

	// Vectors holds an orthonormal eigenvector for each value.
	Vectors *chain.Signal

	// Residual is the largest ‖Δv − λv‖ over an estimate of ‖Δ‖.
	Residual float64

	// Warnings says where the backend's solver was replaced.
	Warnings []string
}

// Lowest returns the count lowest eigenpairs of l, or all if it has fewer, to
// a [Spectrum.Residual] of at most the tolerance.
//
// The method is block Davidson iteration with thick restarts, preconditioned
// by the inverse of the slightly shifted Laplacian. Memory grows as count and
// time as its square, so [NewBasis] is the way to most of a spectrum.
func (l *Laplacian) Lowest(ctx context.Context, count int, o Options) (_ *Spectrum, err error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	o, err = o.settle(l.degree)
	if err != nil {
		return nil, err
	}
	if count < 0 {
		return nil, fmt.Errorf("cannot find %d eigenpairs", count)
	}
	n := l.Size()
	count = min(count, n)
	if count == 0 {
		return &Spectrum{Vectors: pack(l.degree, nil)}, nil
	}
	// Spare vectors keep a cluster at the end of the range from slowing it.
	block := min(count+2+count/4, n)
	if block > maxValues/4/n {
		return nil, fmt.Errorf("%d eigenvectors of length %d are too many", count, n)
	}
	var notes warnings
	inverse, err := newPreconditioner(ctx, l, checked.Delegate{Backend: o.Backend, Warn: notes.add})
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, inverse.factor.Close()) }()
	s := search{l: l, frame: frame{inner: l.inner}}
	rng := rand.New(rand.NewPCG(o.Seed, 0))
	fresh := make([][]float64, block)
	for j := range fresh {
		fresh[j] = s.random(rng, n)
	}
	worst := math.Inf(1)
	for range maxSweeps {
		grew, err := s.extend(ctx, fresh)
		if err != nil {
			return nil, err
		}
		if !grew {
			break
		}
		values, ritz, err := s.solve(2*block, 4*block)
		if err != nil {
			return nil, err
		}
		fresh, worst = nil, 0
		vectors := make([][]float64, min(block, len(values)))
		for j := range vectors {
			var r []float64
			vectors[j], r = s.mix(ritz, j)
			vec.Axpy(r, -values[j], vectors[j])
			residual := s.norm(r) / s.scale
			if j < count {
				worst = max(worst, residual)
			}
			if residual > o.Tolerance/2 {
				fresh = append(fresh, s.weigh(r))
			}
		}
		if worst <= max(o.Tolerance, rounding) && len(vectors) >= count {
			for j := range values {
				values[j] = max(values[j], 0)
			}
			return &Spectrum{Values: values[:count], Vectors: pack(l.degree, vectors[:count]), Residual: worst, Warnings: notes.all()}, nil
		}
		if err := inverse.apply(ctx, fresh); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("eigenvectors: %w: relative residual %.3g, want %.3g", ErrConvergence, worst, o.Tolerance)
}

// A search is a subspace in which eigenvectors are sought.
type search struct {
	frame
	l       *Laplacian
	images  [][]float64 // of the vectors under l
	entries [][]float64 // the lower triangle of l in the frame
	scale   float64     // the largest norm of an image
}

// extend adds the vectors to the subspace and reports whether it grew.
func (s *search) extend(ctx context.Context, vectors [][]float64) (grew bool, err error) {
	for _, v := range vectors {
		if !s.add(v, rounding*s.norm(v)) {
			continue
		}
		image := make([]float64, len(v))
		if err := s.l.Apply(ctx, image, v, 1); err != nil {
			return false, err
		}
		s.images = append(s.images, image)
		s.entries = append(s.entries, s.coordinates(image))
		s.scale = max(s.scale, s.norm(image), math.SmallestNonzeroFloat64)
		grew = true
	}
	return grew, nil
}

// solve returns the eigenpairs of l within the subspace. If that has more than
// limit dimensions, it shrinks to the span of the lowest ones.
func (s *search) solve(keep, limit int) ([]float64, *mat.Dense, error) {
	h := mat.NewSymDense(len(s.entries), nil)
	for i, row := range s.entries {
		for j, v := range row {
			h.SetSym(i, j, v)
		}
	}
	var eigen mat.EigenSym
	if math.IsInf(s.scale, 0) || math.IsNaN(s.scale) || !eigen.Factorize(h, true) {
		return nil, nil, errOverflow
	}
	values, ritz := eigen.Values(nil), new(mat.Dense)
	eigen.VectorsTo(ritz)
	if len(values) <= limit {
		return values, ritz, nil
	}
	vectors, images := make([][]float64, keep), make([][]float64, keep)
	identity := mat.NewDense(keep, keep, nil)
	for j := range keep {
		vectors[j], images[j] = s.mix(ritz, j)
		s.entries[j] = append(make([]float64, j), values[j])
		identity.Set(j, j, 1)
	}
	s.vectors, s.images, s.entries = vectors, images, s.entries[:keep]
	return values[:keep], identity, nil
}

// mix returns the vector whose coordinates are column j of m, and its image.
func (s *search) mix(m *mat.Dense, j int) (vector, image []float64) {
	factors := mat.Col(nil, j, m)
	vector, image = make([]float64, s.l.Size()), make([]float64, s.l.Size())
	combine(vector, factors, s.vectors)
	combine(image, factors, s.images)
	return vector, image
}

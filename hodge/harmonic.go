package hodge

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/vec"
)

const (
	// A random vector has a harmonic part above faint in any one direction,
	// but for a chance of about faint. The errors of a solve stay far below.
	faint = 1e-4

	// The search for harmonic vectors ends after this many draws in vain.
	inVain = 3

	// maxBatch bounds the vectors that are decomposed at once.
	maxBatch = 16
)

// Harmonic returns an orthonormal basis of Ker Δ, as a signal whose Width is
// the Betti number and may be 0. It takes about two decompositions for each
// vector, and refuses a basis of more than 4 GiB.
//
// The basis is drawn at random from [Options.Seed]. The chance that it misses a
// direction is about 10⁻¹². If a weak direction may be among its vectors,
// [Solver.Warnings] says so afterwards.
func (s *Solver) Harmonic(ctx context.Context) (*chain.Signal, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	n := s.c.Size(s.degree)
	rng := rand.New(rand.NewPCG(s.options.Seed, 0))
	rough := frame{inner: s.c.Inner(s.degree)}
	for misses := 0; misses < inVain && len(rough.vectors) < n; {
		least := max(len(rough.vectors), n-s.c.Size(s.degree-1)-s.c.Size(s.degree+1))
		if least > maxValues/n {
			return nil, fmt.Errorf("a harmonic basis of at least %d vectors of length %d is too large", least, n)
		}
		batch := make([][]float64, min(max(inVain-misses, len(rough.vectors)/2), maxBatch))
		for j := range batch {
			batch[j] = rough.random(rng, n)
		}
		missed, err := s.extend(ctx, &rough, batch, faint)
		if err != nil {
			return nil, err
		}
		misses += missed
	}
	// Normalizing has magnified the errors of the solves, so solve once more.
	fine := frame{inner: rough.inner}
	for batch := range slices.Chunk(rough.vectors, maxBatch) {
		if _, err := s.extend(ctx, &fine, batch, 0.5); err != nil {
			return nil, err
		}
	}
	basis := pack(s.degree, fine.vectors)
	doubts, err := s.doubts(ctx, basis, basis)
	if err != nil {
		return nil, err
	}
	for _, doubt := range doubts {
		s.warnings.add(doubt)
	}
	return basis, nil
}

// extend offers f the harmonic parts of the vectors, which it overwrites, and
// returns how many had nothing new above least.
func (s *Solver) extend(ctx context.Context, f *frame, vectors [][]float64, least float64) (missed int, err error) {
	d, err := s.split(ctx, pack(s.degree, vectors), min(s.options.Tolerance, 1e-12))
	if err != nil {
		return 0, err
	}
	for _, warning := range d.Warnings {
		s.warnings.add(warning)
	}
	for j, v := range vectors {
		vec.Column(v, d.Harmonic.Values, len(vectors), j)
		if !f.add(v, least) {
			missed++
		}
	}
	return missed, nil
}

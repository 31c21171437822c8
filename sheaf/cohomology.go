package sheaf

import (
	"context"

	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/morse"
)

// Laplacian returns the sheaf Laplacian δ†δ + δδ† of degree n. In degree 0 its
// kernel is the global sections, and [hodge.Laplacian.Lowest] gives the
// assignments that come closest to being one.
func (s *Sheaf) Laplacian(n int) *hodge.Laplacian { return hodge.Full(s.Complex(), n) }

// Cohomology returns the dimension of the sheaf's cohomology in each degree.
// It is [morse.Engine.Betti] with the tolerance of the sheaf's [Options]; call
// that on [Sheaf.Complex] to be warned of a close decision.
func (s *Sheaf) Cohomology(ctx context.Context) ([]int, error) {
	// The inner products do not change the answer, and could only blur it.
	c, err := s.plain(ctx)
	if err != nil {
		return nil, err
	}
	return morse.Engine{Backend: block.Backend{}, Tolerance: s.opt.Tolerance}.Betti(ctx, c)
}

// Sections returns a basis of the global sections, as vectors of degree 0 that
// are orthonormal in the stalks' inner products. Its Width may be zero.
// To be warned of a weak direction among them, call [hodge.Solver.Harmonic] and
// [hodge.Solver.Warnings] on [Sheaf.Complex].
func (s *Sheaf) Sections(ctx context.Context) (*chain.Signal, error) {
	solver, err := hodge.NewSolver(ctx, s.Complex(), 0, hodge.Options{RankTolerance: s.opt.Tolerance})
	if err != nil {
		return nil, err
	}
	return solver.Harmonic(ctx)
}

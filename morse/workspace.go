package morse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/morse/internal/queue"
	"github.com/morsel/morsel/morse/internal/workspace"
)

// A Workspace is the operator and the signal that a [Strategy] reduces. The
// signal lives on the lower cells, in either mode: when cycles are kept, the
// operator is the transposed boundary. A workspace is valid during one call of
// Choose and is not safe for concurrent use.
type Workspace struct {
	state *workspace.Workspace
	row   backend.Lines
}

// A Move is a pair that a workspace can take now.
type Move struct {
	Upper, Lower int

	// Loss is the conditional loss of the pair: the norm of ∂α ∂[β,α]⁻¹ s[β],
	// summed over the signals.
	Loss float64
}

// Uppers returns the number of upper cells, paired or not.
func (w *Workspace) Uppers() int { return w.state.Job.Upper.Cells() }

// Lowers returns the number of lower cells, paired or not.
func (w *Workspace) Lowers() int { return w.state.Job.Lower.Cells() }

// Seed returns the seed for the strategy's random choices.
func (w *Workspace) Seed() uint64 { return w.state.Job.Seed }

// Done reports whether the strategy should take no more pairs.
func (w *Workspace) Done() bool { return w.state.Done() }

// Signal returns the values that the signals now have on a lower cell, or nil
// if there is no such cell. The caller must not change them.
func (w *Workspace) Signal(lower int) []float64 {
	if lower < 0 || lower >= w.Lowers() {
		return nil
	}
	return w.state.Values(int32(lower))
}

// Cofaces appends to dst, in order, the upper cells that have lower as a face now.
func (w *Workspace) Cofaces(dst []int, lower int) ([]int, error) {
	if err := w.state.Op.Cofaces(&w.row, []int32{cellIndex(lower)}); err != nil {
		return dst, err
	}
	first := len(dst)
	for _, upper := range w.row.Cells {
		dst = append(dst, int(upper))
	}
	slices.Sort(dst[first:])
	return dst, w.state.Context.Err()
}

// Moves appends to dst the pairs that an upper cell can enter, by lower cell.
// Their blocks are square, above the tolerance and stable: a scalar is at least
// a thousandth of the largest entry in its column, and a block's smallest
// singular value is about a hundredth of it or more, or a ten-thousandth once
// no such block is left.
func (w *Workspace) Moves(dst []Move, upper int) ([]Move, error) {
	faces, blocks, err := w.state.Column(cellIndex(upper))
	if err != nil {
		return dst, err
	}
	first := len(dst)
	w.state.EachLoss(int32(upper), faces, blocks, func(lower int32, loss float64) {
		dst = append(dst, Move{upper, int(lower), loss})
	})
	slices.SortFunc(dst[first:], func(a, b Move) int { return cmp.Compare(a.Lower, b.Lower) })
	return dst, nil
}

// Best scans the whole operator for the move of least loss, and breaks ties by
// the seed. It reports whether there is any move. This is Algorithm 1 of the paper.
func (w *Workspace) Best() (best Move, ok bool, err error) {
	least := queue.NoKey
	err = w.state.Scan(func(upper int32, faces []int32, blocks []float64) {
		choice := queue.NewChoice(w.Seed(), upper)
		w.state.EachLoss(upper, faces, blocks, choice.Offer)
		if choice.Key() < least {
			least, best = choice.Key(), Move{int(upper), int(choice.Lower), choice.Score}
		}
	})
	return best, least != queue.NoKey, err
}

// Pair takes one of the moves that [Workspace.Moves] lists.
func (w *Workspace) Pair(upper, lower int) error {
	if w.Done() {
		return errors.New("the strategy took a pair after the workspace was done")
	}
	moves, err := w.Moves(nil, upper)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(moves, func(m Move) bool { return m.Lower == lower }) {
		return fmt.Errorf("pair (%d, %d): %w", upper, lower, backend.ErrPivot)
	}
	return w.state.Take(int32(upper), int32(lower))
}

// cellIndex narrows a position so that one out of range stays so, for the backend to refuse.
func cellIndex(position int) int32 { return int32(min(max(position, -1), math.MaxInt32)) }

// takePlanned hands what is left of the job to plan, and takes the pairs that it
// returns. It does nothing while cells have several coordinates.
func (w *Workspace) takePlanned(plan func(ctx context.Context, b backend.Backend, rest *backend.Job) ([]backend.Pair, error)) error {
	s := w.state
	if !s.Scalar {
		return nil
	}
	m, err := s.Op.Export()
	if err != nil {
		return err
	}
	rest := s.Job
	rest.Matrix, _ = s.Scale.Prune(m)
	rest.Signal, rest.MaxPairs, rest.MaxRank = s.Signal, rest.MaxPairs-len(s.Out.Pairs), rest.MaxRank-s.Rank
	pairs, err := plan(s.Context, s.Backend, &rest)
	for ; err == nil && len(pairs) > 0 && !s.Done(); pairs = pairs[1:] {
		err = s.Take(pairs[0].Upper, pairs[0].Lower)
	}
	return err
}

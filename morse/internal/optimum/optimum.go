// Package optimum finds the pairs of least loss on a small operator by branch
// and bound.
package optimum

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// MaxSize is the most rows and columns, so that a set of either is one word.
const MaxSize = 64

const maxNodes = 1 << 23

// A Search looks for the best Pairs pairs of single coordinates for a job's
// signal. There must be that many.
type Search struct {
	Job   *backend.Job
	Pairs int

	ctx   context.Context
	scale *pivot.Scale
	best  float64
	nodes int

	// Each level of the search has the reduced columns and then the reduced signals.
	levels [][][]float64
}

func (s *Search) start(ctx context.Context) {
	job, m := s.Job, s.Job.Matrix
	s.ctx, s.best, s.scale = ctx, math.Inf(1), pivot.NewScale(m, job.Lower, job.Upper, job.Tolerance)
	s.levels = make([][][]float64, s.Pairs+1)
	for l := range s.levels {
		for range m.Cols + job.Width {
			s.levels[l] = append(s.levels[l], make([]float64, m.Rows))
		}
	}
	m.DoNonZero(func(i, j int, v float64) { s.levels[0][j][i] = v })
	for n, v := range job.Signal {
		s.levels[0][m.Cols+n%job.Width][n/job.Width] = v
	}
}

func (s *Search) visit() error {
	if s.nodes++; s.nodes > maxNodes {
		return fmt.Errorf("the exact search gave up after %d sets of cells; ask for fewer pairs or use a smaller complex", maxNodes)
	}
	return s.ctx.Err()
}

func (s *Search) finished() error {
	if math.IsInf(s.best, 1) {
		return errors.New("the exact search found too few pivots above the tolerance")
	}
	return nil
}

func (s *Search) dot(x, y []float64) (sum float64) {
	g := s.Job.Gram
	if g == nil {
		for i, v := range x {
			sum += v * y[i]
		}
		return sum
	}
	g.DoNonZero(func(i, j int, v float64) { sum += x[i] * v * y[j] })
	return sum
}

func (s *Search) significant(v float64, i, j int) bool {
	return math.Abs(v)*s.scale.Row(i)*s.scale.Col(j) > s.scale.Tolerance
}

// descend fills the next level with this one's vectors, less factor(v) times column j.
func (s *Search) descend(level, j int, factor func(v []float64) float64) {
	column := s.levels[level][j]
	for n, v := range s.levels[level] {
		f, next := factor(v), s.levels[level+1][n]
		for i := range next {
			next[i] = v[i] - f*column[i]
		}
	}
}

// loss returns the sum of the norms of what a level has taken from the signals.
func (s *Search) loss(level int, scratch []float64) (sum float64) {
	for n := s.Job.Matrix.Cols; n < len(s.levels[0]); n++ {
		for i, v := range s.levels[0][n] {
			scratch[i] = v - s.levels[level][n][i]
		}
		sum += math.Sqrt(s.dot(scratch, scratch))
	}
	return sum
}

// Orthogonal marks the columns on whose span the signals project least. A
// projection only grows with the set, which bounds the search.
func (s *Search) Orthogonal(ctx context.Context) ([]bool, error) {
	s.start(ctx)
	m := s.Job.Matrix
	chosen, best, scratch := make([]bool, m.Cols), make([]bool, m.Cols), make([]float64, m.Rows)
	var extend func(level, from int) error
	extend = func(level, from int) error {
		loss := s.loss(level, scratch)
		if loss >= s.best {
			return nil
		}
		if level == s.Pairs {
			s.best = loss
			copy(best, chosen)
			return nil
		}
		for j := from; j <= m.Cols-(s.Pairs-level); j++ {
			column := s.levels[level][j]
			independent := false
			for i, v := range column {
				independent = independent || s.significant(v, i, j)
			}
			if !independent {
				continue
			}
			square := s.dot(column, column)
			s.descend(level, j, func(v []float64) float64 { return s.dot(v, column) / square })
			chosen[j] = true
			if err := s.visit(); err != nil {
				return err
			}
			if err := extend(level+1, j+1); err != nil {
				return err
			}
			chosen[j] = false
		}
		return nil
	}
	if err := extend(0, 0); err != nil {
		return nil, err
	}
	return best, s.finished()
}

// Morse returns the sequence of least loss under the Morse lift. It visits each
// set of rows and columns once. On the paired rows the error is the signal
// itself, which bounds the search if the base is orthogonal.
func (s *Search) Morse(ctx context.Context) ([]backend.Pair, error) {
	s.start(ctx)
	job, m := s.Job, s.Job.Matrix
	squares := make([]float64, len(job.Signal))
	if job.Gram == nil || len(job.Gram.Index) == m.Rows {
		for n, v := range job.Signal {
			if squares[n] = v * v; job.Gram != nil {
				squares[n] *= job.Gram.Value[n/job.Width]
			}
		}
	}
	rows := spmat.Range(m.Rows)
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(squares[int(a)*job.Width], squares[int(b)*job.Width]) })

	var path, best []backend.Pair
	seen := make(map[[2]uint64]bool)
	scratch, sure := make([]float64, m.Rows), make([]float64, (s.Pairs+1)*job.Width)
	var extend func(level, from int, sets [2]uint64) error
	extend = func(level, from int, sets [2]uint64) error {
		if level == s.Pairs {
			if loss := s.loss(level, scratch); loss < s.best {
				s.best, best = loss, slices.Clone(path)
			}
			return nil
		}
		for n := from; n <= m.Rows-(s.Pairs-level); n++ {
			i := int(rows[n])
			var bound float64
			for k := range job.Width {
				sure[(level+1)*job.Width+k] = sure[level*job.Width+k] + squares[i*job.Width+k]
				bound += math.Sqrt(sure[(level+1)*job.Width+k])
			}
			for j := 0; j < m.Cols && bound < s.best; j++ {
				p, next := s.levels[level][j][i], [2]uint64{sets[0] | 1<<i, sets[1] | 1<<j}
				if !s.significant(p, i, j) || seen[next] {
					continue
				}
				seen[next] = true
				s.descend(level, j, func(v []float64) float64 { return v[i] / p })
				path = append(path[:level], backend.Pair{Upper: int32(j), Lower: int32(i)})
				if err := s.visit(); err != nil {
					return err
				}
				if err := extend(level+1, n+1, next); err != nil {
					return err
				}
			}
		}
		return nil
	}
	if err := extend(0, 0, [2]uint64{}); err != nil {
		return nil, err
	}
	return best, s.finished()
}

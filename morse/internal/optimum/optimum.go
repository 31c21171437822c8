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

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/loss"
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

	// Level l holds the columns and then the signals, as l pairs have left them.
	levels         [][][]float64
	lost, weighted []float64 // scratch
}

func (s *Search) start(ctx context.Context) {
	job, m := s.Job, s.Job.Matrix
	s.ctx, s.best, s.scale = ctx, math.Inf(1), pivot.NewScale(m, job.Lower, job.Upper, job.Tolerance)
	s.lost, s.weighted = make([]float64, m.Rows), make([]float64, m.Rows)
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

// finish returns the error of a search that has ended.
func (s *Search) finish() error {
	switch {
	case s.nodes > maxNodes:
		return fmt.Errorf("the exact search gave up after %d sets of cells; ask for fewer pairs or use a smaller complex", maxNodes)
	case s.ctx.Err() == nil && math.IsInf(s.best, 1):
		return errors.New("the exact search found too few pivots above the tolerance")
	}
	return s.ctx.Err()
}

func (s *Search) stopped() bool { return s.nodes > maxNodes || s.ctx.Err() != nil }

// dot returns xᵀWy.
func (s *Search) dot(x, y []float64) float64 {
	if s.Job.Gram == nil {
		return floats.Dot(x, y)
	}
	spmat.MulT(s.weighted, s.Job.Gram, y, 1)
	return floats.Dot(x, s.weighted)
}

func (s *Search) significant(v float64, i, j int) bool {
	return math.Abs(v)*s.scale.Row(i)*s.scale.Col(j) > s.scale.Tolerance
}

// descend fills the next level with this one's vectors, less factor(v) times column j.
func (s *Search) descend(level, j int, factor func(v []float64) float64) {
	s.nodes++
	for n, v := range s.levels[level] {
		floats.AddScaledTo(s.levels[level+1][n], v, -factor(v), s.levels[level][j])
	}
}

// loss returns the sum of the norms of what a level has taken from the signals.
func (s *Search) loss(level int) (sum float64) {
	for n := s.Job.Matrix.Cols; n < len(s.levels[0]); n++ {
		floats.SubTo(s.lost, s.levels[0][n], s.levels[level][n])
		sum += math.Sqrt(s.dot(s.lost, s.lost))
	}
	return sum
}

// Orthogonal marks the columns on whose span the signals project least. Each level
// is a step of modified Gram-Schmidt. A projection only grows with the set, so the
// loss of a set bounds that of all its extensions.
func (s *Search) Orthogonal(ctx context.Context) ([]bool, error) {
	s.start(ctx)
	cols := s.Job.Matrix.Cols
	chosen, best := make([]bool, cols), make([]bool, cols)
	var extend func(level, from int)
	extend = func(level, from int) {
		loss := s.loss(level)
		if loss >= s.best {
			return
		}
		if level == s.Pairs {
			s.best = loss
			copy(best, chosen)
			return
		}
		for j := from; j <= cols-(s.Pairs-level) && !s.stopped(); j++ {
			column := s.levels[level][j]
			independent := false
			for i, v := range column {
				independent = independent || s.significant(v, i, j)
			}
			if independent {
				square := s.dot(column, column)
				s.descend(level, j, func(v []float64) float64 { return s.dot(v, column) / square })
				chosen[j] = true
				extend(level+1, j+1)
				chosen[j] = false
			}
		}
	}
	extend(0, 0)
	return best, s.finish()
}

// Morse returns the sequence of least loss under the Morse lift. Each level is a
// step of Gaussian elimination, and each set of rows and columns is visited once.
// On the paired rows B the error is the signal itself, so in an orthogonal base
//
//	loss² ≥ Σ W[i,i] s[i]² over i in B.
//
// Rows are tried from the least such term up.
func (s *Search) Morse(ctx context.Context) ([]backend.Pair, error) {
	s.start(ctx)
	job, m, k := s.Job, s.Job.Matrix, s.Job.Width
	metric, terms := loss.NewMetric(job.Gram), make([]float64, len(job.Signal))
	if metric.Full == nil {
		for n, v := range job.Signal {
			terms[n] = v * v * metric.Weight(n/k)
		}
	}
	rows := spmat.Range(m.Rows)
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(terms[int(a)*k], terms[int(b)*k]) })

	type sets struct{ rows, cols uint64 }
	var path, best []backend.Pair
	seen := make(map[sets]bool)
	sums := make([]float64, (s.Pairs+1)*k) // of the terms, by level and signal
	var extend func(level, from int, paired sets)
	extend = func(level, from int, paired sets) {
		if level == s.Pairs {
			loss := s.loss(level)
			if loss < s.best {
				s.best, best = loss, slices.Clone(path)
			}
			return
		}
		for n := from; n <= m.Rows-(s.Pairs-level) && !s.stopped(); n++ {
			i := int(rows[n])
			var bound float64
			for _, sum := range floats.AddTo(sums[(level+1)*k:][:k], sums[level*k:][:k], terms[i*k:][:k]) {
				bound += math.Sqrt(sum)
			}
			for j := 0; j < m.Cols && bound < s.best; j++ {
				entry, next := s.levels[level][j][i], sets{paired.rows | 1<<i, paired.cols | 1<<j}
				if s.significant(entry, i, j) && !seen[next] {
					seen[next] = true
					s.descend(level, j, func(v []float64) float64 { return v[i] / entry })
					path = append(path[:level], backend.Pair{Upper: int32(j), Lower: int32(i)})
					extend(level+1, n+1, next)
				}
			}
		}
	}
	extend(0, 0, sets{})
	return best, s.finish()
}

// Package energy orders the columns of an operator so that a signal has a small
// orthogonal projection on the span of every prefix.
//
// Adding a column d to a set A adds ⟨r,d⟩²/‖d′‖² to the squared projection,
// where r and d′ are what is left of the signal and of d off the span of A.
// Both are global, and both are estimated locally: r by Gauss-Seidel sweeps
// that carry over from round to round, and ‖d′‖² by Gaussian belief
// propagation, which is exact where A's columns meet as a tree. Each round
// takes the columns whose estimate is lowest.
package energy

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// A round costs a few passes over the operator. There are as many as fit
	// in roundBudget entries, but at least minRounds.
	roundBudget = 1 << 21
	minRounds   = 16

	sweeps     = 2    // of Gauss-Seidel in a round
	sampleSize = 4096 // cells scored to set a round's threshold

	// damping keeps messages finite among dependent columns.
	damping = 1e-4
)

// A Ranking is an order of the upper cells, computed as far as it is asked for.
type Ranking struct {
	// The operator is renumbered for locality, and its rows are scaled so
	// that the Gram matrix has a unit diagonal.
	d, gd *backend.Matrix // gd is the Gram matrix times d
	upper backend.Layout
	names []int32 // the original position of each cell

	k        int
	residual []float64
	norm     []float64 // squared, of each column
	message  []float64 // from each entry of a taken column to its row
	load     []float64 // one plus the messages to each row

	taken []bool // by cell
	order []int32
	batch int
	dot   []float64
}

// New starts a ranking for k signals. A nil gram is the standard inner product.
func New(d *backend.Matrix, upper backend.Layout, signal []float64, k int, gram *backend.Matrix) *Ranking {
	r := &Ranking{upper: upper, k: k, dot: make([]float64, k)}
	rows, cols := spmat.LocalOrder(d)
	if r.names = cols; !upper.IsScalar() {
		r.names, cols = spmat.Range(upper.Cells()), spmat.Range(d.Cols)
	}
	r.d, r.residual = spmat.Permute(d, rows, cols), spmat.Gather(signal, k, rows)
	if r.gd = r.d; gram != nil {
		r.absorb(spmat.Select(gram, rows, rows))
	}
	r.norm = mem.Make[float64](d.Cols)
	for j := range r.norm {
		r.norm[j] = sparseDot(r.d, r.gd, j)
	}
	r.weighSignals()
	r.message, r.load = mem.Make[float64](len(d.Index)), mem.Filled(d.Rows, 1.0)
	r.taken = make([]bool, upper.Cells())
	rounds := max(minRounds, roundBudget/(1+len(d.Index)*k))
	r.batch = max(1, upper.Cells()/rounds)
	return r
}

// absorb moves the diagonal of gram, which it changes, into d and the signals.
func (r *Ranking) absorb(gram *backend.Matrix) {
	root := make([]float64, gram.Rows)
	for i := range root {
		root[i] = math.Sqrt(gram.At(i, i))
		for s := range r.k {
			r.residual[i*r.k+s] *= root[i]
		}
	}
	for p, i := range r.d.Index {
		r.d.Value[p] *= root[i]
	}
	if len(gram.Index) == gram.Rows {
		return
	}
	for j := range gram.Cols {
		rows, values := gram.Column(j)
		for p, i := range rows {
			values[p] /= root[i] * root[j]
		}
	}
	r.gd = spmat.Product(gram, r.d)
}

// sparseDot returns the product of column j of a and of b.
func sparseDot(a, b *backend.Matrix, j int) (sum float64) {
	rows, values := a.Column(j)
	others, factors := b.Column(j)
	q := 0
	for p, i := range rows {
		for q < len(others) && others[q] < i {
			q++
		}
		if q < len(others) && others[q] == i {
			sum += values[p] * factors[q]
		}
	}
	return sum
}

// weighSignals scales the signals so that the sum of their squared losses
// changes like the sum of their losses, which is what counts.
func (r *Ranking) weighSignals() {
	if r.k == 1 {
		return
	}
	energy := make([]float64, r.k)
	for j, norm := range r.norm {
		if norm > 0 {
			for s, v := range r.dots(j) {
				energy[s] += v * v / norm
			}
		}
	}
	for s, e := range energy {
		if e > 0 {
			weight := math.Pow(e, -0.25)
			for i := s; i < len(r.residual); i += r.k {
				r.residual[i] *= weight
			}
		}
	}
}

// First returns the first n cells of the order, or all if there are fewer.
// The order does not depend on how it is asked for.
func (r *Ranking) First(ctx context.Context, n int) ([]int32, error) {
	n = min(n, len(r.taken))
	for len(r.order) < n {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if len(r.order) > 0 {
			for sweep := range sweeps {
				r.sweep(sweep == 0)
			}
		}
		r.take(r.threshold())
	}
	return r.order[:n], nil
}

// sweep improves the residual, and the messages too if asked, on taken cells.
func (r *Ranking) sweep(messages bool) {
	for cell, taken := range r.taken {
		if taken {
			r.relax(cell, messages)
		}
	}
}

// threshold returns a score that about a batch of the free cells do not exceed.
func (r *Ranking) threshold() float64 {
	free := len(r.taken) - len(r.order)
	stride, skip := 1+free/sampleSize, 0
	scores := make([]float64, 0, free/stride+1)
	for cell, taken := range r.taken {
		if !taken {
			if skip--; skip < 0 {
				scores, skip = append(scores, r.score(cell)), stride-1
			}
		}
	}
	if r.batch <= stride {
		return slices.Min(scores)
	}
	slices.Sort(scores)
	return scores[min(r.batch/stride, len(scores))-1]
}

// take adds the free cells that score no more than limit when their turn comes.
func (r *Ranking) take(limit float64) {
	type scored struct {
		score float32
		cell  int32
	}
	round := make([]scored, 0, r.batch+r.batch/4)
	for cell, taken := range r.taken {
		if taken {
			continue
		}
		if score := r.score(cell); !(score > limit) {
			r.taken[cell] = true
			r.relax(cell, true)
			round = append(round, scored{float32(score / max(limit, math.SmallestNonzeroFloat64)), int32(cell)})
		}
	}
	slices.SortFunc(round, func(a, b scored) int {
		if a.score != b.score {
			return cmp.Compare(a.score, b.score)
		}
		return int(a.cell - b.cell)
	})
	for _, s := range round {
		r.order = append(r.order, r.names[s.cell])
	}
}

// score estimates what a cell would add to the squared projection, for each of
// its coordinates.
func (r *Ranking) score(cell int) (score float64) {
	for j := r.upper.Start(cell); j < r.upper.Start(cell+1); j++ {
		var along, off, own float64
		for _, v := range r.dots(j) {
			along += v * v
		}
		rows, values := r.d.Column(j)
		for p, i := range rows {
			square := values[p] * values[p]
			own += square
			off += square / r.load[i]
		}
		if along > 0 {
			score += along * own / (off * r.norm[j])
		}
	}
	return score / float64(max(1, r.upper.Dim(cell)))
}

// dots returns the inner products of column j with the residuals.
func (r *Ranking) dots(j int) []float64 {
	rows, values := r.gd.Column(j)
	for s := range r.dot {
		var sum float64
		for p, i := range rows {
			sum += values[p] * r.residual[int(i)*r.k+s]
		}
		r.dot[s] = sum
	}
	return r.dot
}

// relax takes a cell's columns out of the residuals and, if asked, renews their messages.
func (r *Ranking) relax(cell int, messages bool) {
	for j := r.upper.Start(cell); j < r.upper.Start(cell+1); j++ {
		if r.norm[j] == 0 {
			continue
		}
		rows, values := r.d.Column(j)
		for s, v := range r.dots(j) {
			v /= r.norm[j]
			for p, i := range rows {
				r.residual[int(i)*r.k+s] -= v * values[p]
			}
		}
		if !messages {
			continue
		}
		message := r.message[r.d.Start[j]:][:len(rows)]
		total := damping * r.norm[j]
		for p, i := range rows {
			r.load[i] -= message[p]
			message[p] = values[p] * values[p] / r.load[i]
			total += message[p]
		}
		for p, i := range rows {
			message[p] = values[p] * values[p] / (total - message[p])
			r.load[i] += message[p]
		}
	}
}

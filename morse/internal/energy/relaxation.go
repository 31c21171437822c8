package energy

import (
	"cmp"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// A round costs a few passes over the operator. There are as many as fit
	// in roundBudget entries, but at least minRounds.
	roundBudget = 1 << 21
	minRounds   = 16

	// The last cells cost the most, so a round takes at most one in lastRounds
	// of those that are free.
	lastRounds = 4

	// Scores are raised at random by up to this share. On a regular grid they
	// tie, and a round would otherwise take a whole region at once.
	jitter = 0.1

	sampleSize = 4096 // cells scored to set a round's threshold

	// damping keeps messages finite among dependent columns.
	damping = 1e-4
)

// A relaxation ranks cells in rounds, each of which takes the cells whose
// estimate of ⟨r,d⟩²/‖d′‖² is lowest.
//
// The residual r comes from Gauss-Seidel sweeps over the taken columns, which
// carry over from round to round. The length ‖d′‖ comes from Gaussian belief
// propagation (Weiss and Freeman, 2001), which is exact where the taken columns
// meet as a tree. Read r as white noise, conditioned on ⟨r,dⱼ⟩ = 0 for each taken
// column j. Then ‖d′‖² is the variance of ⟨r,d⟩, about Σᵢ dᵢ²/Pᵢ, where row i has
//
//	the precision  Pᵢ = 1 + Σⱼ mᵢⱼ
//	from messages  mᵢⱼ = dᵢⱼ² / Σₗ dₗⱼ²/(Pₗ − mₗⱼ), summed over the rows l ≠ i.
type relaxation struct {
	system
	upper backend.Layout
	names []int32 // the caller's position of each cell

	message   []float64 // by entry of d
	precision []float64 // by row

	taken  []bool // by cell
	free   int    // cells that are not taken
	batch  int    // cells to take in a round
	rounds int    // so far
}

func newRelaxation(s system, upper backend.Layout, names []int32) *relaxation {
	rounds := max(minRounds, roundBudget/(1+len(s.d.Index)*s.k))
	return &relaxation{
		system: s, upper: upper, names: names,
		message: mem.Make[float64](len(s.d.Index)), precision: mem.Filled(s.d.Rows, 1.0),
		taken: make([]bool, upper.Cells()), free: upper.Cells(), batch: max(1, upper.Cells()/rounds),
	}
}

// mark counts a cell as taken.
func (r *relaxation) mark(cell int) {
	r.taken[cell] = true
	r.free--
}

// round takes at least one free cell, and returns those taken, cheapest first.
// In a round for many cells it goes on relaxing as it takes them, so that a cell
// is scored in the light of those just taken nearby.
func (r *relaxation) round() []int32 {
	r.rounds++
	r.batch = max(1, min(r.batch, r.free/lastRounds))
	many := r.batch > 1
	if !many {
		r.sweep(true)
	}
	r.sweep(false)
	cells := r.take(r.threshold(), many)
	if len(cells) == 0 { // relaxing has raised all scores above the threshold
		cells = r.take(r.threshold(), false)
	}
	return cells
}

// sweep relaxes every taken cell.
func (r *relaxation) sweep(messages bool) {
	for cell, taken := range r.taken {
		if taken {
			r.relax(cell, messages)
		}
	}
}

// take takes the free cells that score no more than limit when their turn comes.
// If asked, it sweeps the others on the way.
func (r *relaxation) take(limit float64, sweep bool) []int32 {
	type scored struct {
		score float32 // as a share of the limit
		cell  int32
	}
	round := make([]scored, 0, r.batch+r.batch/4)
	for cell, taken := range r.taken {
		if taken {
			if sweep {
				r.relax(cell, true)
			}
			continue
		}
		score := r.score(cell)
		if score > limit {
			continue
		}
		r.mark(cell)
		r.relax(cell, true)
		round = append(round, scored{float32(score / max(limit, math.SmallestNonzeroFloat64)), int32(cell)})
	}
	slices.SortFunc(round, func(a, b scored) int {
		if a.score != b.score {
			return cmp.Compare(a.score, b.score)
		}
		return int(a.cell - b.cell)
	})
	cells := make([]int32, len(round))
	for n, s := range round {
		cells[n] = r.names[s.cell]
	}
	return cells
}

// threshold returns a score that about a batch of the free cells do not exceed.
func (r *relaxation) threshold() float64 {
	stride := 1 + r.free/sampleSize
	scores := make([]float64, 0, r.free/stride+1)
	skip := 0
	for cell, taken := range r.taken {
		if taken {
			continue
		}
		if skip == 0 {
			scores, skip = append(scores, r.score(cell)), stride
		}
		skip--
	}
	if r.batch <= stride {
		return slices.Min(scores)
	}
	slices.Sort(scores)
	return scores[min(r.batch/stride, len(scores))-1]
}

// score estimates what a cell would add to the squared projection, for each of
// its coordinates. The messages see only the diagonal of G, so they give the
// share ‖d′‖²/‖d‖², and G itself gives ‖d‖².
func (r *relaxation) score(cell int) (score float64) {
	for j := r.upper.Start(cell); j < r.upper.Start(cell+1); j++ {
		var along, off, whole float64
		for _, v := range r.dots(j) {
			along += v * v
		}
		rows, values := r.d.Column(j)
		for p, i := range rows {
			square := values[p] * values[p]
			whole += square
			off += square / r.precision[i]
		}
		if along > 0 {
			score += along * whole / (off * r.squares[j])
		}
	}
	if r.batch > 1 {
		score *= 1 + jitter*uniform(cell, r.rounds)
	}
	return score / float64(max(1, r.upper.Dim(cell)))
}

// uniform returns a number in [0, 1) that looks random, by the mixing of SplitMix64.
func uniform(cell, round int) float64 {
	h := (uint64(cell) + uint64(round)<<32) * 0x9e3779b97f4a7c15
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	return float64(h>>32) / (1 << 32)
}

// relax projects a cell's columns out of the residuals and, if asked, renews their messages.
func (r *relaxation) relax(cell int, messages bool) {
	for j := r.upper.Start(cell); j < r.upper.Start(cell+1); j++ {
		if r.squares[j] == 0 {
			continue
		}
		rows, values := r.d.Column(j)
		for n, v := range r.dots(j) {
			v /= r.squares[j]
			for p, i := range rows {
				r.residual[int(i)*r.k+n] -= v * values[p]
			}
		}
		if !messages {
			continue
		}
		// Between the two loops, each message's place holds its row's term of the variance.
		message := r.message[r.d.Start[j]:][:len(rows)]
		variance := damping * r.squares[j]
		for p, i := range rows {
			r.precision[i] -= message[p]
			message[p] = values[p] * values[p] / r.precision[i]
			variance += message[p]
		}
		for p, i := range rows {
			message[p] = values[p] * values[p] / (variance - message[p])
			r.precision[i] += message[p]
		}
	}
}

package energy_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/internal/energy"
	"github.com/morsel/morsel/sheaf"
)

// jobOn returns the job of k random signals of degree n.
func jobOn(c *chain.Complex, n, k int) *backend.Job {
	signal := trial.Noise(rand.New(rand.NewPCG(1, 2)), c.Size(n)*k)
	return &backend.Job{Matrix: c.Boundary(n + 1), Lower: c.Layout(n), Upper: c.Layout(n + 1), Signal: signal, Width: k}
}

// projected returns the rank of the cells' columns and the squared projection
// of the signals on them, by a dense singular value decomposition.
func projected(job *backend.Job, signal []float64, cells []int32) (rank int, square float64) {
	var cols []int32
	for _, cell := range cells {
		for j := range job.Upper.Dim(int(cell)) {
			cols = append(cols, int32(job.Upper.Start(int(cell))+j))
		}
	}
	columns := spmat.Columns(job.Matrix, cols)
	if len(columns.Index) == 0 {
		return 0, 0
	}
	var svd mat.SVD
	var u mat.Dense
	svd.Factorize(spmat.Dense(columns), mat.SVDThinU)
	svd.UTo(&u)
	rank = svd.Rank(1e-11)
	norm := mat.Norm(trial.Mul(u.Slice(0, columns.Rows, 0, rank).T(), mat.NewDense(columns.Rows, job.Width, signal)), 2)
	return rank, norm * norm
}

func TestClustersKnowTheExactCost(t *testing.T) {
	ctx := t.Context()
	base := trial.Must(generate.Delaunay(ctx, 20, generate.Options{}))
	for name, s := range map[string]*sheaf.Sheaf{
		"flat":         trial.Must(sheaf.Flat(ctx, base, 2, 1)),
		"noisy":        trial.Must(sheaf.Noisy(ctx, base, 3, 0.1, 1)),
		"mixed stalks": trial.Must(sheaf.Random(ctx, base, 3, 1)),
		"Möbius":       trial.Must(sheaf.Mobius(ctx, 7)),
	} {
		job := jobOn(s.Complex(), 0, 2)
		signals, join := energy.Joiner(job)
		var taken []int32
		var rank int
		var square float64
		for _, edge := range rand.New(rand.NewPCG(3, 4)).Perm(job.Upper.Cells()) {
			added, cost := join(edge)
			rank, square = rank+added, square+cost
			taken = append(taken, int32(edge))
			wantRank, want := projected(job, signals, taken)
			if rank != wantRank || !(math.Abs(square-want) < 1e-8) {
				t.Fatalf("%s: %d edges have rank %d and cost %v, want %d and %v", name, len(taken), rank, square, wantRank, want)
			}
		}
	}
}

// The dual graph of a strip of triangles is a path, so the estimate converges to the truth.
func TestRelaxationIsExactOnATree(t *testing.T) {
	var strip [][]int
	for i := range 9 {
		strip = append(strip, []int{i, i + 1, i + 2})
	}
	job := jobOn(trial.Must(simplicial.New(t.Context(), strip)), 1, 1)
	taken := []int32{0, 1, 2, 4, 5, 8}
	score := energy.Settled(job, taken)
	_, before := projected(job, job.Signal, taken)
	for _, cell := range []int32{3, 6, 7} {
		_, after := projected(job, job.Signal, append(taken, cell))
		if !scalar.EqualWithinRel(score(int(cell)), after-before, 1e-3) {
			t.Errorf("cell %d scores %v, want %v", cell, score(int(cell)), after-before)
		}
	}
}

func TestAnOrderSpansAllHoweverItIsAskedFor(t *testing.T) {
	ctx := t.Context()
	volume := trial.Must(generate.Tetrahedral(ctx, 40, generate.Options{}))
	noisy := trial.Must(sheaf.Noisy(ctx, volume, 2, 0.1, 1)).Complex()

	// Edges with smaller stalks than the vertices make clusters too wide to finish.
	rng, bars := rand.New(rand.NewPCG(5, 6)), spmat.NewBuilder(3*30, 0)
	for v := range 29 {
		for i := range 6 {
			bars.Add(int32(3*v+i), rng.NormFloat64())
		}
		bars.End()
	}
	wide := &backend.Job{Matrix: bars.Matrix(), Lower: trial.Must(backend.NewLayout(slices.Repeat([]int{3}, 30))), Upper: backend.Scalars(29), Signal: trial.Noise(rng, 90), Width: 1}

	for name, c := range map[string]struct {
		job       *backend.Job
		relations *backend.Matrix
	}{
		"volume": {jobOn(volume, 1, 1), volume.Boundary(3)},
		"noisy":  {jobOn(noisy, 0, 1), noisy.Boundary(2)},
		"wide":   {wide, spmat.Zero(29, 0)},
	} {
		cells := c.job.Upper.Cells()
		order, stepwise := trial.Must(energy.New(c.job, c.relations).First(ctx, cells)), energy.New(c.job, c.relations)
		for n := 1; n <= len(order); n += 7 {
			if !slices.Equal(trial.Must(stepwise.First(ctx, n)), order[:n]) {
				t.Fatalf("%s: the first %d cells differ", name, n)
			}
		}
		got, _ := projected(c.job, c.job.Signal, order)
		want, _ := projected(c.job, c.job.Signal, spmat.Range(cells))
		if got != want || c.relations.Cols > 0 && len(order) == cells {
			t.Errorf("%s: %d of %d cells have rank %d, want %d", name, len(order), cells, got, want)
		}
	}
}

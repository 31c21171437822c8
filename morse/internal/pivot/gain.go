package pivot

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

const (
	// probes is the number of random signals that go through the elimination.
	probes = 3

	// A probe may get this many times larger than by adding up all its values,
	// which for n random ones gives √n. Blocks get more room, since the stalks'
	// bases may be skewed and splitting them fills in.
	scalarGain, blockGain = 2, 64

	// maxSpread is the ratio of the lengths of two rows up to which pivots of
	// ±1 are safe wherever they lie.
	maxSpread = 1e4
)

// A gainBound keeps Ψ small in the user's norm.
//
// The pivot in row p of a column a moves a signal x onto the other rows:
// xᵢ −= aᵢ·aₚ⁻¹·xₚ. A threshold bounds each multiplier aᵢ·aₚ⁻¹, but not their
// product along a path, and knows nothing of the lengths ℓᵢ of the rows. So
// random signals with ℓᵢxᵢ ≈ 1 are carried along, and a pivot is refused if
//
//	‖ℓᵢ·aᵢ·aₚ⁻¹·xₚ‖ > max(gain·√n, ‖ℓₚxₚ‖) for some i.
//
// The row of the largest |ℓᵢaᵢ| in a scalar column always passes.
type gainBound struct {
	lengths []float64 // by row
	x       []float64 // the probes, side by side
	sum     float64   // √n

	inverter     small.Inverter
	solved, move []float64
}

func newGainBound(lengths []float64) *gainBound {
	g := &gainBound{lengths: lengths, x: make([]float64, probes*len(lengths)), sum: math.Sqrt(float64(len(lengths)))}
	random := rand.New(rand.NewPCG(0, 0))
	for n := range g.x {
		g.x[n] = (2*random.Float64() - 1) / lengths[n/probes]
	}
	return g
}

// admit reports whether a column may be paired with the given face. If so, it
// applies the pair to the probes.
func (g *gainBound) admit(gain float64, lower backend.Layout, pivot int32, column *backend.Lines) bool {
	dim := lower.Dim(int(pivot))
	values := func(face int32) []float64 {
		return g.x[probes*lower.Start(int(face)) : probes*lower.Start(int(face)+1)]
	}
	blocks := column.Blocks
	for _, face := range column.Cells {
		if face == pivot {
			break
		}
		blocks = blocks[dim*lower.Dim(int(face)):]
	}
	g.inverter.Quick(blocks[:dim*dim], dim)
	g.solved = resize(g.solved, dim*probes)
	small.Mul(g.solved, g.inverter.Inverse, values(pivot), dim, dim, probes)
	height := len(column.Blocks) / dim
	g.move = resize(g.move, height*probes)
	small.Mul(g.move, column.Blocks, g.solved, height, dim, probes)

	const rounding = 1 + 1e-9
	limit := max(gain*g.sum, rounding*g.norm(lower.Start(int(pivot)), values(pivot)))
	move := g.move
	for _, face := range column.Cells {
		n := len(values(face))
		if face != pivot && !(g.norm(lower.Start(int(face)), move[:n]) <= limit) {
			return false
		}
		move = move[n:]
	}
	move = g.move
	for _, face := range column.Cells {
		x := values(face)
		for n := range x {
			x[n] -= move[n]
		}
		move = move[len(x):]
	}
	return true
}

// norm returns ‖ℓx‖ for probes' values x on the rows from first on.
func (g *gainBound) norm(first int, x []float64) float64 {
	var square float64
	for n, v := range x {
		v *= g.lengths[first+n/probes]
		square += v * v
	}
	return math.Sqrt(square)
}

// keep drops all rows but the listed ones. It does nothing to a nil bound.
func (g *gainBound) keep(rows []int32) {
	if g != nil {
		g.lengths, g.x = spmat.Gather(g.lengths, 1, rows), spmat.Gather(g.x, probes, rows)
	}
}

func resize(s []float64, n int) []float64 { return slices.Grow(s[:0], n)[:n] }

// IsEvenlyScaled reports whether any pairs of m will do for a signal on its rows, which
// have the given lengths: its entries have one magnitude, and the lengths are
// not far apart. Nil lengths are all 1.
func IsEvenlyScaled(m *backend.Matrix, lengths []float64) bool {
	return IsUniform(m) && (len(lengths) == 0 || slices.Max(lengths) <= maxSpread*slices.Min(lengths))
}

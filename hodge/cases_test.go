package hodge_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// powerLaw returns the edges of a graph grown by preferential attachment, in
// which a new node makes from least to most links.
func powerLaw(rng *rand.Rand, nodes, least, most int) (edges [][2]int) {
	ends := []int{0}
	for v := 1; v < nodes; v++ {
		older, first := len(ends), len(edges)
		for range least + rng.IntN(most-least+1) {
			e := [2]int{ends[rng.IntN(older)], v}
			if !slices.Contains(edges[first:], e) {
				edges = append(edges, e)
				ends = append(ends, e[:]...)
			}
		}
	}
	return edges
}

// sheafOn returns the complex of a sheaf on a graph, with the map that
// restriction gives for each edge and each of its two nodes.
func sheafOn(edges [][2]int, stalk int, restriction func(edge, node int) mat.Matrix) *chain.Complex {
	nodes := edges[len(edges)-1][1] + 1
	var terms []spmat.Triplet
	for e, ends := range edges {
		for side, v := range ends {
			m := restriction(e, v)
			for q := range stalk * stalk {
				i, j := q/stalk, q%stalk
				terms = append(terms, spmat.Triplet{Row: int32(v*stalk + j), Col: int32(e*stalk + i), Value: float64(2*side-1) * m.At(i, j)})
			}
		}
	}
	layout := func(n int) backend.Layout { return trial.Must(backend.NewLayout(slices.Repeat([]int{stalk}, n))) }
	return trial.Must(chain.Assemble([]chain.Degree{
		{Layout: layout(nodes), Boundary: spmat.Zero(0, nodes*stalk)},
		{Layout: layout(len(edges)), Boundary: spmat.FromTriplets(nodes*stalk, len(edges)*stalk, terms)},
	}, chain.Vertices{}))
}

// learned returns a sheaf with maps like those of a sheaf neural network.
func learned(rng *rand.Rand, nodes, stalk int) *chain.Complex {
	return sheafOn(powerLaw(rng, nodes, 1, 3), stalk, func(int, int) mat.Matrix {
		m := mat.NewDense(stalk, stalk, trial.Noise(rng, stalk*stalk))
		m.Apply(func(_, _ int, v float64) float64 { return math.Tanh(v) }, m)
		return m
	})
}

// framed returns a sheaf of orthogonal maps with as many global sections as a
// stalk has coordinates, after blur has changed each entry.
func framed(rng *rand.Rand, nodes, stalk int, blur func(float64) float64) *chain.Complex {
	edges := powerLaw(rng, nodes, 3, 3)
	rotations := make([]mat.Dense, nodes+len(edges))
	for i := range rotations {
		var qr mat.QR
		qr.Factorize(mat.NewDense(stalk, stalk, trial.Noise(rng, stalk*stalk)))
		qr.QTo(&rotations[i])
	}
	return sheafOn(edges, stalk, func(edge, node int) mat.Matrix {
		m := trial.Mul(&rotations[nodes+edge], &rotations[node])
		m.Apply(func(_, _ int, v float64) float64 { return blur(v) }, m)
		return m
	})
}

func single(v float64) float64 { return float64(float32(v)) }

// spreadWeights gives a degree weights between 10⁻ᵈ and 10ᵈ.
func spreadWeights(rng *rand.Rand, c *chain.Complex, n int, d float64) *chain.Complex {
	w := make([]float64, c.Size(n))
	for i := range w {
		w[i] = math.Pow(10, d*(2*rng.Float64()-1))
	}
	return trial.Must(c.WithInner(n, trial.Must(chain.Diagonal(w))))
}

// whitney gives degree n of a simplicial mesh the mass matrix of the Whitney
// forms, for vertices at the given places.
func whitney(c *chain.Complex, n int, place func(vertex int32) []float64) *chain.Complex {
	dim := c.Dim()
	position := map[[4]int32]int32{}
	key := func(vertices []int32) (k [4]int32) {
		copy(k[:], vertices)
		return k
	}
	for cell := range c.Cells(n) {
		position[key(c.Degree(n).Shapes.Cell(cell))] = int32(cell)
	}
	var terms []spmat.Triplet
	for top := range c.Cells(dim) {
		vertices := slices.Sorted(slices.Values(c.Degree(dim).Shapes.Cell(top)))
		// The barycentric coordinates are the inverse of the places under a row of ones.
		places, barycentric := mat.NewDense(dim+1, dim+1, nil), new(mat.Dense)
		for j, v := range vertices {
			places.SetCol(j, append([]float64{1}, place(v)[:dim]...))
		}
		if err := barycentric.Inverse(places); err != nil {
			panic(err)
		}
		gradients := barycentric.Slice(0, dim+1, 1, dim+1)
		products, volume := trial.Mul(gradients, gradients.T()), math.Abs(mat.Det(places))

		var faces [][]int // as corners of the top cell
		var cells []int32
		for subset := range uint(1) << (dim + 1) {
			if bits.OnesCount(subset) != n+1 {
				continue
			}
			var corners []int
			var face []int32
			for j, v := range vertices {
				if subset>>j&1 == 1 {
					corners, face = append(corners, j), append(face, v)
				}
			}
			faces, cells = append(faces, corners), append(cells, position[key(face)])
		}
		for p, a := range faces {
			for q, b := range faces {
				terms = append(terms, spmat.Triplet{Row: cells[p], Col: cells[q], Value: volume * whitneyProduct(products, a, b)})
			}
		}
	}
	mass := spmat.FromTriplets(c.Size(n), c.Size(n), terms)
	return trial.Must(c.WithInner(n, trial.Must(chain.Gram(spmat.Symmetric(mass)))))
}

// whitneyProduct returns a multiple of the mean product of the forms of two
// faces, from the products of the gradients of the barycentric coordinates.
func whitneyProduct(products *mat.Dense, a, b []int) (sum float64) {
	minor := mat.NewDense(len(a)-1, len(b)-1, nil)
	for i := range a {
		for j := range b {
			rows, cols := slices.Concat(a[:i], a[i+1:]), slices.Concat(b[:j], b[j+1:])
			minor.Apply(func(p, q int, _ float64) float64 { return products.At(rows[p], cols[q]) }, minor)
			term := mat.Det(minor) * float64(1-2*((i+j)%2))
			if a[i] == b[j] {
				term *= 2
			}
			sum += term
		}
	}
	return sum
}

// denseCurl projects x on the strong directions of the boundary into its
// degree, by a singular value decomposition that keeps the given rank.
func denseCurl(c *chain.Complex, x *chain.Signal, rank int) *mat.Dense {
	var svd mat.SVD
	var u mat.Dense
	svd.Factorize(spmat.Dense(c.Boundary(x.Degree+1)), mat.SVDThin)
	svd.UTo(&u)
	strong := u.Slice(0, c.Size(x.Degree), 0, rank)
	weighted := trial.Mul(strong.T(), trial.Gram(c, x.Degree))
	var coefficients mat.Dense
	if err := coefficients.Solve(trial.Mul(weighted, strong), trial.Mul(weighted, x)); err != nil {
		panic(err)
	}
	return trial.Mul(strong, &coefficients)
}

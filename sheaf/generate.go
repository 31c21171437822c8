package sheaf

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
)

func source(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x7368656166)) }

// Flat returns the constant sheaf of rank dim with a random orthonormal basis
// in every stalk. It is a flat connection whose restrictions are dense
// rotations, and its cohomology is dim copies of that of the base.
func Flat(ctx context.Context, base *chain.Complex, dim int, seed uint64) (*Sheaf, error) {
	b, err := uniformOver(ctx, base, dim)
	if err != nil {
		return nil, err
	}
	rng := source(seed)
	frames := make([][]table, base.Dim()+1)
	for n := range frames {
		frames[n], err = b.rotations(rng, base.Cells(n), dim)
		if err != nil {
			return nil, err
		}
	}
	return b.restrictEach(func(n, cell int, face int32) table { return frames[n][cell].times(frames[n-1][face].transposed()) })
}

// Noisy returns a synchronisation problem on the vertices and edges of base.
// Each vertex has a hidden random rotation of dim coordinates. Each edge
// measures the rotation between its ends, with an error of about noise radians
// in each plane. So there are dim global sections on each component if noise
// is zero, and otherwise approximate ones.
func Noisy(ctx context.Context, base *chain.Complex, dim int, noise float64, seed uint64) (*Sheaf, error) {
	if !(noise >= 0 && noise <= 1e6) {
		return nil, fmt.Errorf("noise is %v, but must be from 0 to 1e6", noise)
	}
	if base == nil {
		return nil, errNilComplex
	}
	skeleton, err := chain.Assemble([]chain.Degree{base.Degree(0), base.Degree(1)}, base.Vertices())
	if err != nil {
		return nil, err
	}
	b, err := uniformOver(ctx, skeleton, dim)
	if err != nil {
		return nil, err
	}
	rng := source(seed)
	frames, err := b.rotations(rng, base.Cells(0), dim)
	if err != nil {
		return nil, err
	}
	identity := scalar(dim, 1)
	return b.restrict(func(_, _ int, faces []int32, signs []float64) ([]table, error) {
		tail, head, err := endsOf(signs)
		if err != nil {
			return nil, err
		}
		maps := []table{identity, identity}
		maps[head] = frames[faces[tail]].times(jitter(rng, dim, noise)).times(frames[faces[head]].transposed())
		return maps, nil
	})
}

// Mobius returns the sheaf of lines on a circle of n edges, one of which
// reverses the line. It has no cohomology.
func Mobius(ctx context.Context, n int) (*Sheaf, error) {
	if n < 1 || n > maxCoordinates {
		return nil, fmt.Errorf("a circle needs 1 to %d edges, not %d", maxCoordinates, n)
	}
	ends, points := make([]int32, 0, 2*n), make([][3]float64, n)
	for i := range n {
		ends = append(ends, int32(i), int32((i+1)%n))
		points[i][1], points[i][0] = math.Sincos(2 * math.Pi * float64(i) / float64(n))
	}
	circle, err := graph(n, ends, [2][]string{}, chain.Vertices{Points: points})
	if err != nil {
		return nil, err
	}
	return Connection(ctx, circle, 1, func(edge int) mat.Matrix {
		if edge == n-1 {
			return scalar(1, -1)
		}
		return scalar(1, 1)
	})
}

func (b *builder) rotations(rng *rand.Rand, count, dim int) ([]table, error) {
	frames := make([]table, count)
	for i := range frames {
		if err := b.poll(); err != nil {
			return nil, err
		}
		frames[i] = rotation(rng, dim)
	}
	return frames, nil
}

// rotation returns a uniformly random matrix of SO(n).
func rotation(rng *rand.Rand, n int) table {
	t, angles := scalar(n, 1), make([]float64, n)
	// Round k takes axis k to a uniform point of the k-sphere, whose angles are
	// those of a normal vector.
	for k := 1; k < n; k++ {
		radius := rng.NormFloat64()
		for i := range k {
			next := rng.NormFloat64()
			angles[i], radius = math.Atan2(next, radius), math.Hypot(next, radius)
		}
		for i := k - 1; i >= 0; i-- {
			turn(t, i, k, angles[i])
		}
	}
	return t
}

// jitter returns a rotation by a normal angle in each coordinate plane.
func jitter(rng *rand.Rand, n int, deviation float64) table {
	t := scalar(n, 1)
	for k := range n {
		for i := range k {
			turn(t, i, k, deviation*rng.NormFloat64())
		}
	}
	return t
}

// turn rotates rows i and k of t by an angle.
func turn(t table, i, k int, angle float64) {
	sin, cos := math.Sincos(angle)
	x, y := t.row(i), t.row(k)
	for j := range x {
		x[j], y[j] = cos*x[j]-sin*y[j], sin*x[j]+cos*y[j]
	}
}

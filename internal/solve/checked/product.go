package checked

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// A product may miss its checksum by this share of the vector's norm, which
	// is far above rounding for a matrix with columns of length 1.
	checksumSlack = 1e-9

	// The sum over a column with more than longColumn entries is taken pairwise.
	// A backend may add in one run, whose error grows with its length.
	longColumn = 256
)

// A Product multiplies vectors by a matrix with columns of length 1 or 0, on a
// backend's operator. It is safe for concurrent use.
type Product struct {
	matrix *backend.Matrix
	long   []int // the long columns

	name             string
	mu               sync.Mutex
	operator         backend.Operator // nil if Morsel multiplies
	direct, reversed checksum         // of the matrix and of its transpose
}

// A checksum tests a product y = Ax without repeating it, as Freivalds does:
// for a random u, a wrong y all but surely breaks uᵀy = (Aᵀu)ᵀx.
type checksum struct{ u, image []float64 }

func newChecksum(rows, cols int) checksum {
	c := checksum{mem.Make[float64](rows), mem.Make[float64](cols)}
	random := rand.NewPCG(1, 2)
	for i := range c.u {
		c.u[i] = float64(int64(random.Uint64())) * 0x1p-63
	}
	return c
}

func (c checksum) holds(y, x []float64) bool {
	want := krylov.Dot(c.image, x)
	gap := math.Abs(krylov.Dot(c.u, y) - want)
	return gap <= checksumSlack*math.Abs(want) || gap <= checksumSlack*krylov.Norm(x)
}

// Open returns the product with m, which the caller must close.
func (d Delegate) Open(ctx context.Context, m *backend.Matrix) (_ *Product, err error) {
	p := &Product{matrix: m}
	for j := range m.Cols {
		if m.Start[j+1]-m.Start[j] > longColumn {
			p.long = append(p.long, j)
		}
	}
	if d.Backend == nil {
		return p, nil
	}
	if backend.Fits(d.Backend, m) != nil {
		d.Warnf("cannot hold a boundary of this size, so Morsel multiplied by it")
		return p, nil
	}
	p.name = d.Backend.Name()
	p.operator, err = d.Backend.Open(ctx, m)
	if err != nil {
		return nil, err
	}
	p.direct, p.reversed = newChecksum(m.Rows, m.Cols), newChecksum(m.Cols, m.Rows)
	spmat.MulT(p.direct.image, m, p.direct.u, 1)
	spmat.Mul(p.reversed.image, m, p.reversed.u, 1)
	return p, nil
}

// Close releases the operator.
func (p *Product) Close() error {
	if p.operator == nil {
		return nil
	}
	return p.operator.Close()
}

// Mul sets dst to the product of the matrix with x. It fails with
// [backend.ErrResidual] if the backend gets that wrong.
func (p *Product) Mul(dst, x []float64) error { return p.apply(dst, x, false, p.direct) }

// MulT is [Product.Mul] for the transpose.
func (p *Product) MulT(dst, x []float64) error {
	err := p.apply(dst, x, true, p.reversed)
	for _, j := range p.long {
		rows, values := p.matrix.Column(j)
		dst[j] = spmat.Dot(rows, values, x)
	}
	return err
}

func (p *Product) apply(dst, x []float64, transpose bool, sum checksum) error {
	if p.operator == nil {
		return spmat.Apply(dst, p.matrix, x, 1, transpose)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.operator.Apply(dst, x, 1, transpose); err != nil {
		return err
	}
	if !sum.holds(dst, x) {
		return fmt.Errorf("backend %s: %w: it got a product with the boundary wrong", p.name, backend.ErrResidual)
	}
	return nil
}

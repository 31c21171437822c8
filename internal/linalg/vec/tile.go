package vec

// The size of a [Tile]. That many rows of 32 columns fit the first-level cache.
const (
	TileWidth  = 4
	TileHeight = 128
)

// A Tile holds a few columns of a matrix product.
type Tile [TileWidth][TileHeight]float64

// tileStep is the number of rows that the assembly keeps in registers.
const tileStep = 8

// Mul sets the first n rows of t to a product with the matrix whose column p is
// x[p*stride:]. That is, t[j][i] = Σ factors[p][j]·x[p*stride+i], summed in order.
func (t *Tile) Mul(n int, factors [][TileWidth]float64, x []float64, stride int) {
	done := 0
	if accelerated && n >= tileStep && len(factors) > 0 {
		_, _ = t[0][n-1], x[(len(factors)-1)*stride:][n-1] // the assembly checks no bounds
		done = n &^ (tileStep - 1)
		mulTile(t, done, factors, x, stride)
	}
	t.mulGo(done, n, factors, x, stride)
}

func (t *Tile) mulGo(from, to int, factors [][TileWidth]float64, x []float64, stride int) {
	for i := from; i < to; i++ {
		var a, b, c, d float64
		for p := range factors {
			f, v := &factors[p], x[p*stride+i]
			a += float64(f[0] * v)
			b += float64(f[1] * v)
			c += float64(f[2] * v)
			d += float64(f[3] * v)
		}
		t[0][i], t[1][i], t[2][i], t[3][i] = a, b, c, d
	}
}

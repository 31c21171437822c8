//go:build !amd64 || noasm

package vec

const accelerated = false

var axpy, xpay, combine, dot = axpyGo, xpayGo, combineGo, dotGo

func mulTile(dst *Tile, n int, factors [][TileWidth]float64, x []float64, stride int) {
	dst.mulGo(0, n, factors, x, stride)
}

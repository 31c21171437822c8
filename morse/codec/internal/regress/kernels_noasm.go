//go:build !amd64 || noasm

package regress

const accelerated = false

func dotAVX(x, y []float64) float64 { return dotGo(x, y) }

func accumulateAVX(normal, right, x []float64, stride int, y, w float64) {
	accumulateGo(normal, right, x, stride, y, w)
}

//go:build !amd64 || noasm

package predict

const accelerated = false

func weighAVX(_, _, _ *lanes, _ *float64, _ int, _ []neighbour) {}

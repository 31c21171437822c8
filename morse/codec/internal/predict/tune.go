package predict

import (
	"os"
	"strconv"
)

func Tune(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return f
	}
	return v
}

var (
	tRange  = Tune("range", 12)
	tNugget = Tune("nugget", 1e-4)
	tMean   = Tune("mean", 10)
	tBeta   = Tune("beta", 1)
	tSmooth = Tune("smooth", 1)
	tK      = Tune("k", 24)
	tTaps   = Tune("taps", 16)
	tRidge  = Tune("ridge", 10)
	tDecay  = Tune("decay", 0.99)
	tRate   = Tune("rate", 0.02)
	tPar    = Tune("par", 0.5)
	tPool   = Tune("pool", 3)
	tReg    = Tune("reg", 1e-8)
	tFloor  = Tune("floor", 0.3)
	tX      = Tune("x", 0)
	tY      = Tune("y", 0)
)

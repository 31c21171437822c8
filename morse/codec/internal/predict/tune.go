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
	tRange   = Tune("range", 20)
	tNugget  = Tune("nugget", 0.5)
	tMean    = Tune("mean", 1e6)
	tBeta    = Tune("beta", 0)
	tSmooth  = Tune("smooth", 8)
	tK       = Tune("k", 20)
	tTaps    = Tune("taps", 20)
	tRidge   = Tune("ridge", 10)
	tDecay   = Tune("decay", 0.97)
	tRate    = Tune("rate", 0.005)
	tPar     = Tune("par", 0.6)
	tPool    = Tune("pool", 3)
	tReg     = Tune("reg", 1e-8)
	tFloor   = Tune("floor", 0.3)
	tX       = Tune("x", 72)
	tCub     = Tune("cub", 1)
	tQuint   = Tune("quint", 0)
	tVal     = Tune("val", 0)
	tDecayT  = Tune("decayt", 0.99)
	tDecayF  = Tune("decayf", 0)
	tRidgeF  = Tune("ridgef", 10)
	tBiasN   = Tune("biasn", 4)
	tFirst   = Tune("first", 1)
	tRobust  = Tune("robust", 0.02)
	tRecent  = Tune("recent", 8)
	tSpread  = Tune("sp1", 0.2)
	tSpread2 = Tune("sp2", 0.4)
	tShared  = Tune("shared", 0)
	tLean    = Tune("lean", 0)
	tLeanT   = Tune("leant", 0.1)
	tB1      = Tune("b1", 1e9)
	tB2      = Tune("b2", 1.5)
	tY       = Tune("y", 5)
)

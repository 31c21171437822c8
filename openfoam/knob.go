package openfoam

import (
	"os"
	"strconv"
)

func Knob(name string, d int) int {
	if v, err := strconv.Atoi(os.Getenv("K_" + name)); err == nil {
		return v
	}
	return d
}

var kPad = Knob("LAGS", 3)

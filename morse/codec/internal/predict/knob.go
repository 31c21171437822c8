package predict

import (
	"os"
	"strconv"
)

func Knob(name string, d int) int { return int(KnobF(name, float64(d))) }
func KnobF(name string, d float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("K_"+name), 64); err == nil {
		return v
	}
	return d
}

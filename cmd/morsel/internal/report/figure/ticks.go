package figure

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// ticks returns a few ticks at round numbers. Those of gonum/plot are not always
// round, and their labels grow without bound.
func ticks(low, high float64) (list []plot.Tick) {
	rough := high/6 - low/6
	if !(rough > 1e-300 && rough > 1e-13*math.Abs(low)) {
		return nil
	}
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	step := 10 * power
	for _, factor := range []float64{5, 2, 1} {
		if factor*power >= rough {
			step = factor * power
		}
	}
	for i := math.Ceil(low / step); i*step <= high+step*1e-9; i++ {
		value, _ := strconv.ParseFloat(strconv.FormatFloat(i*step, 'e', 13, 64), 64)
		if value == 0 {
			value = 0 // not −0
		}
		format := byte('g')
		if step >= 1 && math.Abs(value) < 1e7 {
			format = 'f'
		}
		list = append(list, plot.Tick{Value: value, Label: strconv.FormatFloat(value, format, -1, 64)})
	}
	return list
}

// decades returns a tick at each power of ten, from low, which is one and stands
// for all below it.
func decades(low, high float64) (list []plot.Tick) {
	for n := int(math.Round(math.Log10(low))); math.Pow10(n) <= high; n++ {
		list = append(list, plot.Tick{Value: math.Pow10(n), Label: number(math.Pow10(n))})
	}
	list[0].Label = "≤ " + list[0].Label
	return list
}

package codec

import (
	"math"

	"github.com/morsel/morsel/internal/linalg/vec"
)

// An alone is the quantiser of version 2 where nothing is kept, so that each row
// changes on its own. All its lists are in the order of the rows.
//
// With masses m it also holds the drift Σ m·e of the errors e. The rows still to come
// count as if stored with their least error. Its invariant is that they could take back
// all of the drift but what is allowed, with half the room that their limits leave.
// What is allowed doubles from the first row to the last. So no row is left without room,
// and after the last the drift is within the kept error.
type alone struct {
	signal, down, up []float64
	repeats          []float64 // or nil
	span             [2]float64

	masses                      []float64 // or nil
	allowed, growth, drift      float64
	roomDown, roomUp, smallRoom float64
}

// From this share of the room on, the choice between two points is made to lessen the drift.
const steerFrom = 0.1

// start adds up the drift and the room before the first row. Taking a drift back in many
// small rooms would cost far more bits than in a few large ones, so the small ones do not
// count. Nor do the repeats, if the invariant would not hold with them.
func (a *alone) start(first int) {
	var sum, squares float64
	for row := first; row < len(a.masses); row++ {
		room := float64(a.masses[row] * (a.down[row] + a.up[row]))
		sum, squares = sum+room, squares+float64(room*(a.down[row]+a.up[row]))
	}
	a.smallRoom = min(squares/sum, math.MaxFloat64) / 64
	for range 2 {
		a.drift, a.roomDown, a.roomUp = 0, 0, 0
		for row := first; row < len(a.masses); row++ {
			a.count(row, a.masses[row])
		}
		if a.drift <= a.allowed+half(a.roomDown) && -a.drift <= a.allowed+half(a.roomUp) {
			return
		}
		a.repeats, a.smallRoom = nil, 0
	}
}

// count adds a row that is still to come, with the given mass, to the drift and the room.
func (a *alone) count(row int, m float64) {
	least := a.leastError(row)
	a.drift += float64(m * least)
	if room := least + a.down[row]; room > a.smallRoom {
		a.roomDown += float64(m * room)
	}
	if room := a.up[row] - least; room > a.smallRoom {
		a.roomUp += float64(m * room)
	}
}

// leastError returns that of a row's repeat if that will do, and else the least that it may have.
func (a *alone) leastError(row int) float64 {
	if a.repeats != nil {
		if e := a.repeats[row] - a.signal[row]; -a.down[row] <= e && e <= a.up[row] {
			return e
		}
	}
	return vec.Clamp(0, -a.down[row], a.up[row])
}

func (a *alone) choose(row int, l *lattice) symbol {
	v, low, high := a.signal[row], -a.down[row], a.up[row]
	if a.masses == nil {
		s, _ := l.within(v, low, high, a.span, 0)
		return s
	}
	m := a.masses[row]
	a.allowed += float64(m * a.growth)
	a.count(row, -m)
	under, over := -a.allowed-half(a.roomUp)-a.drift, a.allowed+half(a.roomDown)-a.drift
	if under > float64(m*low) || over < float64(m*high) {
		low, high = vec.Clamp(under/m, low, high), vec.Clamp(over/m, low, high)
	}
	// A small drift will likely undo itself. A larger one is worth a bit or two to mend.
	var lean float64
	if a.drift > a.allowed+float64(steerFrom*a.roomDown) || -a.drift > a.allowed+float64(steerFrom*a.roomUp) {
		lean = -a.drift
	}
	s, stored := l.within(v, low, high, a.span, lean)
	a.drift += float64(m * (stored - v))
	return s
}

// within returns the cheapest point whose value is v plus from low to high and in a span, and
// that value. If lean is not zero and two will do, it takes the one on that side.
func (l *lattice) within(v, low, high float64, span [2]float64, lean float64) (symbol, float64) {
	fits := func(value float64) bool {
		return low <= value-v && value-v <= high && span[0] <= value && value <= span[1]
	}
	if l.mayRepeat && fits(l.repeat) {
		return symbol{level: repeated}, l.repeat
	}
	target := v + vec.Clamp(0, low, high)
	distance := l.ruler.variable(target) - l.guess
	sign := int64(math.Copysign(1, distance))
	for level := range verbatim {
		// If any point of this level fits, one of the two around the target does.
		x := math.Abs(distance)
		if level == 0 {
			x += l.pull
		}
		x /= l.stepAt(level)
		if !(x < maxSteps) || level > 0 && low == high && !l.whole {
			break
		}
		inner := symbol{level, sign * int64(x)}
		outer := symbol{level, inner.steps + sign}
		if lean*distance > 0 {
			inner, outer = outer, inner
		}
		for _, s := range [2]symbol{inner, outer} {
			if level > 0 && s.steps&1 == 0 && !l.whole {
				continue // a point of a coarser level
			}
			if value := l.value(s); fits(value) {
				return s, value
			}
		}
	}
	if !fits(target) {
		target = vec.Clamp(v+float64((low+high)/2), span[0], span[1]) // the sum was rounded past the limit
	}
	if l.ruler.digits == Single {
		target = v // since the levels would have found any other float32
	}
	return symbol{verbatim, int64(math.Float64bits(target))}, target
}

// half returns half of a room, which the rounding of a running sum may have left below zero.
func half(room float64) float64 { return float64(max(room, 0) / 2) }

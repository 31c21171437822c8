package arraycodec

import (
	"math"

	"github.com/morsel/morsel/internal/entropy"
)

// maxShifts bounds the shifts of a signal. It usually needs one or two.
const maxShifts = 32

// A shift moves the values of a signal up or down by a share of their bounds, and
// by at least one rank. It passes over the few that would then break their bounds.
type shift struct {
	share float64
	runs  []int // the lengths of the runs that move, between which one value stays
}

// codeSum codes the shifts that bring the sum of signal j back.
func (c *coder) codeSum(j int) {
	var count, length entropy.Gamma
	for range maxShifts {
		var s shift
		if c.original != nil {
			s = c.planShift(j)
		}
		runs := count.Code(c.bits, uint64(len(s.runs)))
		if runs == 0 {
			return
		}
		share := c.codeShort(s.share)
		for i, k := j, uint64(0); k < runs && i < len(c.ranks); k++ {
			var run uint64
			if c.original != nil {
				run = uint64(s.runs[k])
			}
			for run = length.Code(c.bits, run); run > 0 && i < len(c.ranks); run-- {
				c.ranks[i] = c.shifted(i, share)
				i += len(c.signals)
			}
			i += len(c.signals)
		}
	}
}

// room returns the bound of element i, or 0 if it cannot move in the direction of a share.
func (c *coder) room(i int, share float64) float64 {
	rank := c.ranks[i]
	radius := c.radius(i, rank)
	if c.gap[i] || share > 0 && rank >= c.high || share < 0 && rank <= c.low || radius < c.spacing(rank) {
		return 0
	}
	return radius
}

// shifted returns the rank to which a shift takes element i.
func (c *coder) shifted(i int, share float64) int64 {
	rank, room := c.ranks[i], c.room(i, share)
	switch moved := c.nearest(c.level(rank) + float64(share*room)); {
	case room == 0:
		return rank
	case share > 0:
		return max(moved, rank+1)
	default:
		return min(moved, rank-1)
	}
}

// planShift returns the next shift of signal j, which has no runs if none is needed.
func (c *coder) planShift(j int) (s shift) {
	var excess, room float64
	for i := j; i < len(c.ranks); i += len(c.signals) {
		if !c.gap[i] {
			excess += c.change(c.original[i], c.ranks[i])
		}
	}
	goal := c.signals[j].sum * 0.9 // which leaves room for a user's own rounding
	if !(math.Abs(excess) > goal) {
		return s
	}
	for i := j; i < len(c.ranks); i += len(c.signals) {
		room += c.room(i, -excess)
	}
	// Twice the mean share ends the shift halfway, unless many values must stay.
	s.share = short(min(max(-2*excess/room, -0.5), 0.5))
	run := 0
	for i := j; i < len(c.ranks) && math.Abs(excess) > goal; i += len(c.signals) {
		moved := c.shifted(i, s.share)
		next := excess + c.change(c.ranks[i], moved)
		if moved == c.ranks[i] || c.allows(i, moved, 1) && math.Abs(next) <= math.Abs(excess) && next != -excess {
			excess, run = next, run+1
		} else {
			s.runs, run = append(s.runs, run), 0
		}
	}
	s.runs = append(s.runs, run)
	return s
}

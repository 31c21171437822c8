package archive

import (
	"encoding/binary"

	"github.com/morsel/morsel/morse/codec"
)

// The kinds of run. The patches of a mesh are ranges of faces, so each list of
// conditions is stored as runs of consecutive coordinates.
const (
	fixedRun = iota
	wallRun
	newTotalRun // the first of a total
	totalRun    // a further one
	firstsRun   // of the first members of opposite pairs
	secondsRun  // of their partners
	runKinds
)

// encodeConditions stores each run as length·runKinds + kind, followed by the
// signed distance of its start from the end of the run before.
func encodeConditions(c codec.Conditions) (b []byte) {
	var end int32
	add := func(kind int, list []int32) {
		for len(list) > 0 {
			length := 1
			for length < len(list) && list[length] == list[length-1]+1 {
				length++
			}
			b = binary.AppendUvarint(b, uint64(length)*runKinds+uint64(kind))
			b = binary.AppendVarint(b, int64(list[0]-end))
			end, list = list[0]+int32(length), list[length:]
			if kind == newTotalRun {
				kind = totalRun
			}
		}
	}
	add(fixedRun, c.Fixed)
	add(wallRun, c.Walls)
	for _, group := range c.Totals {
		add(newTotalRun, group)
	}
	for side, kind := range []int{firstsRun, secondsRun} {
		members := make([]int32, len(c.Opposite))
		for n, pair := range c.Opposite {
			members[n] = pair[side]
		}
		add(kind, members)
	}
	return b
}

// conditions reads runs of coordinates below size until no bytes are left.
func (r *reader) conditions(size int) (c codec.Conditions) {
	const malformed = "its boundary conditions are malformed"
	var firsts, seconds []int32
	var end int64
	room := 2 * int64(size) // a coordinate is in at most one total and one other list
	for len(r.rest) > 0 {
		code, n := binary.Uvarint(r.rest)
		r.take(max(n, 0))
		gap, m := binary.Varint(r.rest)
		r.take(max(m, 0))
		kind, length, start := code%runKinds, int64(code/runKinds), end+gap
		end, room = start+length, room-length
		r.require(n > 0 && m > 0 && 0 <= start && start <= end && end <= int64(size) && room >= 0, malformed)
		r.require(kind != totalRun || c.Totals != nil, malformed)
		if r.err != nil {
			break
		}
		if kind == newTotalRun {
			c.Totals = append(c.Totals, nil)
		}
		list := [runKinds]*[]int32{fixedRun: &c.Fixed, wallRun: &c.Walls, firstsRun: &firsts, secondsRun: &seconds}[kind]
		if list == nil {
			list = &c.Totals[len(c.Totals)-1]
		}
		for i := start; i < end; i++ {
			*list = append(*list, int32(i))
		}
	}
	r.require(len(firsts) == len(seconds), malformed)
	for n := range min(len(firsts), len(seconds)) {
		c.Opposite = append(c.Opposite, [2]int32{firsts[n], seconds[n]})
	}
	return c
}

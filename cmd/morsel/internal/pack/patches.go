package pack

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
)

// A cell field's values on a patch would outweigh its coded cells if they were
// kept exactly. Those that the solver works out afresh are therefore rounded too,
// each to a whole number of steps from the decoded value of its cell.
//
// For each list in the frame, a stream under zstd has the byte 0 if the list was
// left there. Otherwise it has a 1 and then, for each component, a ruler and each
// face's number of steps less that of the face before, as varints.

// isComputed reports whether a boundary condition's values are results rather
// than inputs. One that is not known is taken to be an input.
func isComputed(condition string) bool {
	return strings.HasSuffix(condition, "WallFunction") || slices.Contains([]string{
		"calculated", "extrapolatedCalculated", "processor", "processorCyclic", "cyclicAMI", "cyclicACMI",
		"inletOutlet", "outletInlet", "pressureInletOutletVelocity", "totalPressure", "fixedFluxPressure",
	}, condition)
}

// shortestList is the fewest faces that pay for their rulers.
const shortestList = 8

// A ruler measures one component on one patch.
type ruler struct {
	Step  float64
	Range interval
}

func (r ruler) value(cell float64, steps int64) float64 {
	return r.Range.clamp(cell + float64(float64(steps)*r.Step))
}

// takePatchValues returns the frame of f with zeros for its computed patch values,
// and the stream that holds them.
func (m *mesh) takePatchValues(f *foam.Field, cells *chain.Signal, a allowance) (frame, stored []byte, err error) {
	var stream []byte
	taken := false
	frame, err = m.EditPatchValues(f.Frame, func(p foam.Patch, condition string, values []float64) {
		var list []byte
		if isComputed(condition) && p.Size >= shortestList && len(values) == p.Size*cells.Width {
			list = measurePatch(values, m.Owner[p.Start:p.Start+p.Size], cells, a)
		}
		if list == nil {
			stream = append(stream, 0)
			return
		}
		stream = append(append(stream, 1), list...)
		clear(values)
		taken = true
	})
	if !taken {
		return f.Frame, nil, err
	}
	return frame, squeeze(stream), err
}

// measurePatch returns the rulers and steps of a list, or nil if they would not
// keep it within its bounds.
func measurePatch(values []float64, owners []int32, cells *chain.Signal, a allowance) []byte {
	var list []byte
	width := cells.Width
	for j := range width {
		bound := a.bounds[j]
		for i := range owners {
			bound = min(bound, a.of(j, values[i*width+j]))
		}
		const margin = 0.999
		r := ruler{Step: 2 * margin * bound, Range: rangeOf(values, j, width)}
		list, _ = binary.Append(list, binary.LittleEndian, r) // which has a fixed size
		var before int64
		for i, owner := range owners {
			v, cell := values[i*width+j], cells.At(int(owner), j)
			var steps int64
			if exact := (v - cell) / r.Step; math.Abs(exact) < 1<<50 {
				steps = int64(math.Round(exact))
			}
			if !(math.Abs(r.value(cell, steps)-v) <= bound) {
				return nil
			}
			list = binary.AppendVarint(list, steps-before)
			before = steps
		}
	}
	return list
}

// putPatchValues undoes takePatchValues.
func (m *mesh) putPatchValues(frame, stored []byte, cells *chain.Signal) ([]byte, error) {
	if len(stored) == 0 {
		return frame, nil
	}
	const mostPerValue = 64
	data, err := expand(stored, int64(mostPerValue*cells.Width*len(m.Owner)))
	if err != nil || cells.Degree != cellDegree {
		return nil, errCoding
	}
	stream, ok := bytes.NewReader(data), true
	frame, err = m.EditPatchValues(frame, func(p foam.Patch, _ string, values []float64) {
		taken, err := stream.ReadByte()
		ok = ok && err == nil && (taken == 0 || restorePatch(stream, values, m.Owner[p.Start:p.Start+p.Size], cells))
	})
	if !ok || stream.Len() > 0 {
		return nil, errCoding
	}
	return frame, err
}

func restorePatch(stream *bytes.Reader, values []float64, owners []int32, cells *chain.Signal) (ok bool) {
	if len(values) != len(owners)*cells.Width {
		return false
	}
	for j := range cells.Width {
		var r ruler
		if err := binary.Read(stream, binary.LittleEndian, &r); err != nil {
			return false
		}
		var steps int64
		for i, owner := range owners {
			change, err := binary.ReadVarint(stream)
			if err != nil {
				return false
			}
			steps += change
			values[i*cells.Width+j] = r.value(cells.At(int(owner), j), steps)
		}
	}
	return true
}

package legacy

import (
	"bytes"
	"encoding/binary"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
)

// putPatchValues returns a frame with the values that were taken out of its patches.
//
// They are empty or under zstd. For each list in the frame they have the byte 0 if
// it was left there. Otherwise they have a 1 and then, for each component, a step, a
// minimum and a maximum as float64, and a signed varint for each face. A face's value
// is that of its cell plus the step times the running sum of those, clamped.
func putPatchValues(m *foam.Mesh, frame, stored []byte, cells *chain.Signal) ([]byte, error) {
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
		var ruler struct {
			Step  float64
			Range interval
		}
		if err := binary.Read(stream, binary.LittleEndian, &ruler); err != nil {
			return false
		}
		var steps int64
		for i, owner := range owners {
			change, err := binary.ReadVarint(stream)
			if err != nil {
				return false
			}
			steps += change
			values[i*cells.Width+j] = ruler.Range.clamp(cells.At(int(owner), j) + float64(float64(steps)*ruler.Step))
		}
	}
	return true
}

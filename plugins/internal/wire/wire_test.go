package wire

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/morsel/morsel/backend"
)

type message struct {
	sizes []uint64
	data  []byte
}

func (m message) GetSizes() []uint64 { return m.sizes }
func (m message) GetData() []byte    { return m.data }

func send(a *Arrays) (messages []message) {
	_ = a.Send(func(sizes []uint64, data []byte) error {
		messages = append(messages, message{sizes, bytes.Clone(data)})
		return nil
	})
	return messages
}

func receive(messages ...message) (*Arrays, error) {
	return Receive(messages[0], func() (message, error) {
		messages = messages[1:]
		if len(messages) == 0 {
			return message{}, io.ErrUnexpectedEOF
		}
		return messages[0], nil
	})
}

func TestEncoding(t *testing.T) {
	var out Arrays
	out.PutInts([]int32{-2})
	out.PutFloats([]float64{1}) // at an offset that is not aligned
	out.PutPairs([]backend.Pair{{Upper: 3, Lower: 258}})
	want := message{[]uint64{4, 8, 8}, []byte("\xfe\xff\xff\xff" + "\x00\x00\x00\x00\x00\x00\xf0\x3f" + "\x03\x00\x00\x00\x02\x01\x00\x00")}
	got := send(&out)
	if len(got) != 1 || !slices.Equal(got[0].sizes, want.sizes) || !bytes.Equal(got[0].data, want.data) {
		t.Errorf("sent %x, want %x", got, want)
	}
	in, err := receive(want)
	if err != nil || in.Ints()[0] != -2 || in.Floats(1)[0] != 1 || in.Pairs()[0] != (backend.Pair{Upper: 3, Lower: 258}) || in.Done() != nil {
		t.Errorf("received something else: %v", err)
	}
}

func TestChunks(t *testing.T) {
	const full = Chunk / 4
	for _, lengths := range [][]int{{}, {0}, {0, 1, 0}, {full}, {full, 0}, {full - 1, 1, 1}, {3, 2*full + 1, 0, full, 5}} {
		var out Arrays
		var want [][]int32
		total := 0
		for _, n := range lengths {
			array := make([]int32, n)
			for i := range array {
				array[i] = int32(total + i)
			}
			out.PutInts(array)
			want, total = append(want, array), total+n
		}
		messages := send(&out)
		if len(messages) != max(1, (total+full-1)/full) || slices.ContainsFunc(messages, func(m message) bool { return len(m.data) > Chunk }) {
			t.Errorf("%v: %d messages are not as few as the limit allows", lengths, len(messages))
		}
		in, err := receive(messages...)
		if err != nil {
			t.Fatalf("%v: %v", lengths, err)
		}
		for i := range want {
			if !slices.Equal(in.Ints(), want[i]) {
				t.Errorf("%v: array %d differs", lengths, i)
			}
		}
	}
}

func TestBrokenMessages(t *testing.T) {
	for name, messages := range map[string][]message{
		"data in excess":   {{[]uint64{4}, make([]byte, 2)}, {nil, make([]byte, 3)}},
		"empty sequel":     {{[]uint64{4}, nil}, {}},
		"new start":        {{[]uint64{4}, nil}, {[]uint64{4}, make([]byte, 4)}},
		"size beyond hope": {{[]uint64{1 << 63}, nil}, {}},
	} {
		if _, err := receive(messages...); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: got %v, want ErrMalformed", name, err)
		}
	}
}

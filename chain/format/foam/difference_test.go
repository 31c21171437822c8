package foam

import (
	"bytes"
	"testing"
)

func TestAFrameIsStoredAsItsDifferences(t *testing.T) {
	m := new(Mesh)
	frameAt := func(time, more string) []byte {
		return m.marshalFrame(frame{tokens: tokenize(`version 2.0 ; class volScalarField ; location ` + time + ` ; object temperature ; } ` + more)[0]})
	}
	base := frameAt(`"0.48"`, "a 1 ;")
	for want, longest := range map[string]int{
		string(base): 1, string(frameAt(`"0.49"`, "a 1 ;")): 5, string(frameAt(`"0.5"`, "b 1 ;")): 9,
		string(frameAt(`"0.4875"`, "a @empty ;")): 9, string(frameAt("1", "a 1 ; b 2 ;")): 50,
	} {
		data := m.DiffFrame([]byte(want), base)
		got, err := m.UndiffFrame(data, base)
		if err != nil || !bytes.Equal(got, []byte(want)) || len(data) > longest {
			t.Errorf("%q comes back as %q from %d bytes, with the error %v", want, got, len(data), err)
		}
	}
}

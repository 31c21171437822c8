package foam_test

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// collatedFluxes returns files of three blocks, of which the second is empty.
func collatedFluxes() []string {
	first := raw.flux()
	later := strings.TrimPrefix(first, raw.header("surfaceScalarField", "phi"))
	header := raw.header("decomposedBlockData", "phi")
	newHeader := strings.Replace(header, "object", "data.format binary; data.class surfaceScalarField; meta { a 1; } object", 1)
	return []string{
		fmt.Sprintf("%s\n// Processor0\n\n%d\n(%s)\n\n// Processor1\n0\n// Processor2\n\n%d\n(%s)", header, len(first), first, len(later), later),
		fmt.Sprintf("%s// processor0\n%d\n(%s)\n0()\n%[2]d\n(%[3]s)\n// end\n", newHeader, len(first), first),
		fmt.Sprintf("%sprocessor0 List<char> %d(%s);\nprocessor1 0;\nprocessor2 %d(%s);", newHeader, len(first), first, len(later), later),
	}
}

func TestCollatedFiles(t *testing.T) {
	m := cubes(t)
	split := func(content string) *foam.Collated {
		return trial.Must(foam.SplitCollated(foam.File{Data: []byte(content)}))
	}
	for _, content := range collatedFluxes() {
		c := split(content)
		if !foam.IsCollated([]byte(content)) || foam.IsCollated(c.Block(0).Data) || c.Len() != 3 || len(c.Block(1).Data) > 0 {
			t.Fatalf("%d blocks in %q", c.Len(), content)
		}
		var joined strings.Builder
		trial.Must(0, foam.JoinCollated(&joined, c.Layout, func(i int) ([]byte, error) {
			if i == 1 {
				return nil, nil
			}
			f := trial.Must(m.ParseField(c.Block(i)))
			f.Signal.Values[0] = float64(i)
			return []byte(written(t, m, f)), nil
		}))
		if got := trial.Must(m.ParseField(split(joined.String()).Block(2))).Signal.Values; got[0] != 2 || !slices.Equal(got[1:], fluxValues[1:]) {
			t.Errorf("the last block reads back as %v", got)
		}
		_, err := foam.SplitCollated(foam.File{Data: []byte(content[:len(content)-20])})
		wantError(t, err, "cut short")
		_, err = parseField(m, content)
		wantError(t, err, "the file is collated")
	}
	blocks := []string{raw.flux(), "", text.flux()}
	err := foam.JoinCollated(io.Discard, split(collatedFluxes()[0]).Layout, func(i int) ([]byte, error) { return []byte(blocks[i]), nil })
	wantError(t, err, "block 2 of a collated file is in another format")
}

func FuzzCollated(f *testing.F) {
	for _, content := range collatedFluxes() {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		c, err := foam.SplitCollated(foam.File{Data: content})
		if err != nil {
			return
		}
		var joined bytes.Buffer
		err = foam.JoinCollated(&joined, c.Layout, func(i int) ([]byte, error) { return c.Block(i).Data, nil })
		if err != nil || !bytes.Equal(joined.Bytes(), content) {
			t.Fatalf("joined %q, %v", joined.Bytes(), err)
		}
	})
}

package table

import (
	"bytes"
	"compress/flate"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/morsel/morsel/internal/testutil/trial"
)

// run returns the table of 17 times with 6 fields each, whose checksums and lengths are random.
func run() *Table {
	rng := rand.New(rand.NewPCG(1, 2))
	t := &Table{
		Folder: "processor3", Bounds: "--max-error 1%", Needs: []uint64{7}, Meshes: []Mesh{{{"constant/polyMesh/points", 9}}},
		Reports: []Report{{"U", 0.25, []Use{{2, 998}}}},
		Entries: []Entry{{Path: "link", Flags: Link, Target: "..", Revision: 1, Serial: 2}},
	}
	for time := range 17 {
		t.Entries = append(t.Entries, Entry{Path: fmt.Sprint(time), Flags: Folder})
		for field := range 6 {
			t.Entries = append(t.Entries, Entry{
				Path: fmt.Sprint(time, "/field", field), Flags: Field | Coded | Summed, Mode: 0o644,
				Size: 50_000, Sum: rng.Uint64(), Unpacked: 49_000, Parts: []Part{{Blob: len(t.Blobs)}},
			})
			t.Blobs = append(t.Blobs, Blob{Length: 500 + rng.Int64N(500), Mesh: 1, References: []Reference{{0, max(len(t.Blobs)-6, 0)}}})
		}
	}
	return t
}

func TestATableComesBackFromAFewBytesAFile(t *testing.T) {
	stored := run().Marshal()
	if got, err := Unmarshal(stored); err != nil || !reflect.DeepEqual(got, run()) {
		t.Errorf("got %+v and %v", got, err)
	}
	if perFile := len(stored) / (17 * 6); perFile > 13 {
		t.Errorf("a file takes %d bytes, of which its checksum has 8", perFile)
	}
}

func FuzzUnmarshal(f *testing.F) {
	small := run()
	small.Entries, small.Blobs = small.Entries[:4], small.Blobs[:2]
	f.Add(trial.Must(io.ReadAll(flate.NewReader(bytes.NewReader(small.Marshal())))))
	w := trial.Must(flate.NewWriter(nil, flate.NoCompression))
	f.Fuzz(func(t *testing.T, columns []byte) {
		var stored bytes.Buffer
		w.Reset(&stored)
		trial.Must(w.Write(columns))
		trial.Must(0, w.Close())
		first, err := Unmarshal(stored.Bytes())
		if err != nil {
			return
		}
		if again, err := Unmarshal(first.Marshal()); err != nil || !reflect.DeepEqual(again.Entries, first.Entries) {
			t.Errorf("%+v comes back as %+v, with %v", first, again, err)
		}
	})
}

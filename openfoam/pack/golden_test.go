package pack

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/internal/testutil/trial"
)

var update = flag.Bool("update", false, "write the golden pack of version 2 anew, which only an unreleased version may need")

const (
	golden1 = "testdata/v1"
	golden2 = "testdata/v2"
)

// fingerprint returns the SHA-256 of the names and contents of the files that a pack gives, with gzip undone.
func (b *bench) fingerprint() string {
	files, sum := b.unpacked(), sha256.New()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if files[name] != "a folder" {
			fmt.Fprintf(sum, "%s%s", name, trial.Must(gunzip(b.Context(), name, []byte(files[name]))).Data)
		}
	}
	return fmt.Sprintf("%x\n", sum.Sum(nil))
}

func TestGoldenPackOfVersion1(t *testing.T) {
	b := newBench(t, duct)
	b.packed = golden1
	const released = "fdb8b9c59d784214384bb2ef56af14537d40edbec5bc6104d7cac982d0895c91\n" // from the release that wrote it
	if got := b.fingerprint(); got != released {
		t.Errorf("it unpacks to %s", got)
	}
	b.check(b.verify(duct))
	b.wantWarnings()
}

// The golden pack of version 2 has each kind of entry: fields that are predicted from
// other pieces, collated and gzipped ones, a log that has grown, and a changed file.
func TestGoldenPackOfVersion2(t *testing.T) {
	b := newBench(t, duct)
	b.collate()
	b.write(b.run+"/log", "begun\n")
	if *update {
		b.packed = golden2
		b.remove(golden2)
		b.Times = trial.Must(ParseRange(":0.1"))
		b.pack()
		b.Times = Range{}
	}
	b.write(b.run+"/log", "begun\nended\n")
	b.write(b.run+"/system/fvSchemes", read(duct+"/system/fvSchemes")+"changed yes;\n")
	b.packed = golden2
	if *update {
		b.pack()
		b.write(golden2+".sha256", b.fingerprint())
	}
	if got := b.fingerprint(); got != read(golden2+".sha256") {
		t.Errorf("it unpacks to %s", got)
	}
	b.check(b.verify(b.run))
	b.wantReaderGives(tree(b.back))
}

func TestVersion1TakesNewTimes(t *testing.T) {
	b := newBench(t, duct)
	b.copy(golden1, b.packed)
	before := b.unpacked()
	b.copy(b.run+"/0.2", b.run+"/0.3")
	after := b.roundTrip()
	for _, file := range changed(tree(golden1), tree(b.packed)) {
		if !strings.HasSuffix(file, indexName) && file != "0.3.piece" {
			t.Errorf("%s has changed", file)
		}
	}
	if files := changed(before, after); slices.ContainsFunc(files, func(file string) bool { return head(file) != "0.3" }) || len(files) != 8 {
		t.Errorf("%v differ", files)
	}
	b.check(b.verify(b.run))
	b.wantWarnings()
}

func TestVersion1WithoutItsIndex(t *testing.T) {
	b := newBench(t, duct)
	b.copy(golden1, b.packed)
	want := b.unpacked()
	b.check(os.Remove(b.packed + "/" + indexName))
	b.unpacked()
	b.wantSame(b.back, want)
	b.wantError(b.verify(""), indexName+" is missing")
	if s := trial.Must(Repair(t.Context(), b.packed, b.Options)); s.Version != 1 || b.verify(b.run) != nil {
		t.Errorf("the repair gives version %d, and verify %v", s.Version, b.verify(b.run))
	}
}

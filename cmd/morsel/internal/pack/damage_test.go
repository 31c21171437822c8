package pack

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestUnpackNamesEachBadPieceAndWritesTheRest(t *testing.T) {
	b := newBench(t)
	b.pack()
	pieces := tree(b.Pack)
	flipped := []byte(pieces["0.1.piece"])
	flipped[100] ^= 1
	b.write(b.Pack+"/0.1.piece", string(flipped))
	b.write(b.Pack+"/0.piece", pieces["0.piece"][:len(pieces["0.piece"])-1])
	b.write(b.Pack+"/processor0/0.1.piece", pieces["processor1/0.1.piece"])
	b.check(os.Remove(b.Pack + "/processor0/0.2.piece"))
	b.check(os.RemoveAll(b.Pack + "/processor1"))
	_, err := b.unpack()
	for _, want := range []string{
		"pack/0.1.piece is damaged: 0.1/U.gz", "pack/0.piece is damaged", `0.1.piece is damaged: it holds "processor1/0.1"`,
		"processor0/0.2.piece is missing", "processor1/morsel-pack.json is missing",
	} {
		b.wantError(err, want)
		if !strings.Contains(b.faults(), want) {
			t.Errorf("verify does not find %q", want)
		}
	}
	if files := tree(b.back); files["0.2/U.gz"] == "" || files["0.1/p.gz"] == "" || files["0.1/U.gz"] != "" {
		t.Error("an intact file is missing, or a damaged one is there")
	}
}

func TestEveryByteOfAPieceIsChecked(t *testing.T) {
	b := newBench(t)
	intact := read(golden + "/processor0/0.1.piece")
	for i := range len(intact) {
		data := []byte(intact)
		data[i] ^= 0x10
		b.write(b.Pack+"/processor0/0.1.piece", string(data))
		p, err := b.openPiece("processor0/0.1")
		if err != nil {
			continue
		}
		if p.isIntact() {
			t.Errorf("a change of byte %d goes unseen", i)
		}
		p.Close()
	}
}

func TestVerifyMeasuresTheBoundsItself(t *testing.T) {
	b := newBench(t)
	b.pack()
	index := b.Pack + "/" + indexName
	b.write(index, strings.Replace(read(index), "0.1%", "0.01%", 1))
	if faults := b.faults(); !strings.Contains(faults, "beyond its bound") {
		t.Errorf("verify finds %q", faults)
	}
}

// forge replaces the piece named other by one with the given files and links.
func (b *bench) forge(entries ...entry) {
	data := []byte(magic)
	for i, e := range entries {
		if e.isFile() {
			stored := squeeze([]byte("x"))
			entries[i].Original, entries[i].Stored, entries[i].Mode = digestOf([]byte("x")), digestOf(stored), 0o666
			data = append(data, stored...)
		}
	}
	b.write(b.Pack+"/other.piece", string(trial.Must(appendTable(data, table{Piece: otherPiece, Entries: entries}))))
}

func TestNothingIsWrittenOutsideTheOutput(t *testing.T) {
	b := newBench(t)
	b.check(os.CopyFS(b.Pack, os.DirFS(golden)))
	b.Times = trial.Must(ParseRange("0"))
	around := filepath.Dir(b.back)
	for _, entries := range [][]entry{
		{{Path: "../escaped"}},
		{{Path: "a/../../escaped", Folder: true}},
		{{Path: name(around + "/escaped")}},
		{{Path: "up", Link: ".."}, {Path: "up/escaped"}},
		{{Path: "absolute", Link: name(around)}, {Path: "absolute/escaped", Folder: true}},
		{{Path: "file", Link: "../escaped"}, {Path: "file"}},
		{{Path: "above", Link: ".."}, {Path: "above/escaped", Link: "x"}},
	} {
		b.forge(entries...)
		_, err := b.unpack()
		if _, statErr := os.Lstat(around + "/escaped"); err == nil || statErr == nil {
			t.Fatalf("%+v: the error is %v, and that of looking outside %v", entries, err, statErr)
		}
	}
	for content, want := range map[string]string{
		`{"version": 1, "pieces": ["../x", "other"]}`:               "names that a pack cannot have",
		`{"version": 1, "pieces": ["other"], "subdomains": [".."]}`: "names that a pack cannot have",
		`{"version": 2, "pieces": 7}`:                               "the pack has version 2",
		`{"version": 1, "pie`:                                       "morsel-pack.json is damaged",
	} {
		b.write(b.Pack+"/"+indexName, content)
		_, err := b.unpack()
		b.wantError(err, want)
	}
}

// FuzzField decodes what a piece with sound checksums might hold.
func FuzzField(f *testing.F) {
	j := Job{Pack: golden}
	p := trial.Must(j.openPiece("processor0/0.2"))
	defer p.Close()
	m := trial.Must(j.packedSubdomain("processor0").mesh(f.Context(), "."))
	entries := slices.DeleteFunc(p.Entries, func(e entry) bool { return e.Coding == nil })
	for i, e := range entries {
		f.Add(uint8(i), int8(e.Coding.Degree), int8(e.Coding.Width), trial.Must(p.stored(&e)))
	}
	f.Fuzz(func(t *testing.T, which uint8, degree, width int8, stored []byte) {
		c := *entries[int(which)%len(entries)].Coding
		c.Degree, c.Width = int(degree), int(width)
		field, err := m.decode(t.Context(), &c, stored)
		if err != nil {
			return
		}
		_ = m.WriteField(io.Discard, field.Frame, field.Signal) // which may fail, but not panic
		if sumValues(field.Signal) != c.Values {
			t.Fatal("other values pass for those that were packed")
		}
	})
}

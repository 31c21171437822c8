package pack

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/internal/testutil/trial"

	"github.com/morsel/morsel/openfoam/pack/internal/parity"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

func TestDamageIsMendedOrNamed(t *testing.T) {
	b, rng := newRun(t, 2), rand.New(rand.NewPCG(2, 3))
	b.copy(duct+"/processor1", b.run+"/processor0")
	b.pack()
	noise := make([]byte, parity.Large)
	trial.Must(rand.NewChaCha8([32]byte{}).Read(noise))
	b.write(b.run+"/noise", string(noise))
	b.solve(3, 0)
	want, sound := b.roundTrip(), tree(b.packed)
	for _, name := range slices.Sorted(maps.Keys(sound)) {
		for _, harm := range []string{"flip", "flip", "zero", "cut", "delete"} {
			if sound[name] == "a folder" {
				continue
			}
			file, data := b.packed+"/"+name, []byte(sound[name])
			at := rng.IntN(len(data))
			switch harm {
			case "flip":
				data[at] ^= 1 << rng.IntN(8)
			case "zero":
				clear(data[at:min(at+4096, len(data))])
			case "cut":
				data = data[:at]
			}
			b.write(file, string(data))
			if harm == "delete" {
				b.remove(file)
			}
			mendable := harm == "flip" || harm == "zero" && len(data) > parity.Large || filepath.Base(name) == indexName
			b.wantMendedOrNamed(name, want, mendable)
			if mendable {
				b.wantSame(b.packed, sound)
			}
			if t.Failed() {
				t.Fatalf("that was after the harm %s to %s at %d", harm, name, at)
			}
			b.write(file, sound[name])
		}
	}
}

func (b *bench) wantMendedOrNamed(name string, want map[string]string, mendable bool) {
	b.wantError(b.verify(""), name)
	_, err := Describe(b.Context(), b.packed, b.Options)
	b.wantError(err, name)
	_, err = b.unpack()
	files := tree(b.back)
	for _, file := range changed(files, want) {
		// What is lost is named itself, or by its time, or by the piece that is named after that.
		folder, _ := strings.CutPrefix(file, "processor0/")
		if _, there := files[file]; there || err == nil || !strings.Contains(err.Error(), file) && !mayHold(strings.TrimSuffix(filepath.Base(name), pieceSuffix), head(folder)) {
			b.Errorf("%s is wrong or lost, with the error %v", file, err)
		}
	}
	if err == nil {
		b.wantWarnings(name)
	} else {
		b.wantError(err, name)
	}
	r := trial.Must(Open(b.Context(), b.packed, Options{}))
	for file, content := range want {
		got, err := fs.ReadFile(r, file)
		if _, there := files[file]; content != "a folder" && (there != (err == nil) || there && string(got) != content || errors.Is(err, fs.ErrNotExist)) {
			b.Errorf("reading %s gives %v", file, err)
		}
	}
	_, repairErr := Repair(b.Context(), b.packed, b.Options)
	if mendable && (err != nil || repairErr != nil) || (repairErr == nil) != (b.verify("") == nil) {
		b.Errorf("unpack gives %v, and repair %v", err, repairErr)
	}
	b.warnings = ""
}

func TestEveryBitOfAnIndexIsChecked(t *testing.T) {
	b := newBench(t, duct)
	s, intact := newStore(b.packed, Options{}, 0), read(golden2+"/"+indexName)
	for i := range 8 * len(intact) {
		data := []byte(intact)
		data[i/8] ^= 1 << (i % 8)
		b.write(b.packed+"/"+indexName, string(data))
		if _, err := s.readIndex(top); !errors.Is(err, errDamage) {
			t.Errorf("%s gives %v", data, err)
		}
	}
	for content, want := range map[string]string{
		`{"version": 1, "pieces": ["../x"], "bounds": {"max_error": "1"}}`:   "names that a pack cannot have",
		`{"version": 1, "subdomains": [".."], "bounds": {"max_error": "1"}}`: "names that a pack cannot have",
		`{"version": 3, "pieces": 7}`:                                        "the pack has version 3",
	} {
		b.write(b.packed+"/"+indexName, content)
		_, err := b.unpack()
		b.wantError(err, want)
	}
}

func TestALossCostsOnlyWhatDependsOnIt(t *testing.T) {
	b := newRun(t, groupSize+1)
	b.pack()
	b.solve(groupSize+2, 0)
	want := b.roundTrip()
	b.remove(b.packed+"/18.piece", b.run+"/18")
	_, err := b.unpack()
	b.wantError(err, "18.piece is missing; that costs 18")
	b.wantError(err, "that costs 19/p, 19/phi")
	if files := changed(want, tree(b.back)); slices.ContainsFunc(files, func(file string) bool { return head(file) != "18" && file != "19/p" && file != "19/phi" }) {
		t.Errorf("%v are lost", files)
	}
	// What the case still has is packed again, and the rest is not forgotten.
	b.pack()
	b.wantError(b.verify(""), "18.piece is missing")
	b.Times = trial.Must(ParseRange("19"))
	b.check(b.verify(b.run))
}

func TestVerifyMeasuresTheBoundsItself(t *testing.T) {
	b := newRun(t, 1)
	b.pack()
	stored, blobs := split(b.packed + "/1.piece")
	forged := trial.Must(table.Unmarshal(stored))
	forged.Bounds = "--max-error 1e-9%"
	b.write(b.packed+"/1.piece", forge(forged.Marshal(), blobs))
	b.check(b.verify(""))
	b.wantError(b.verify(b.run), "case/1/phi: ")
}

// split returns the stored table of a piece, and its blobs.
func split(file string) (stored, blobs []byte) {
	data := read(file)
	r := trial.Must(parity.NewReader(strings.NewReader(data), int64(len(data))))
	content := trial.Must(io.ReadAll(io.NewSectionReader(r, 0, r.Size())))
	length, n := binary.Uvarint(content)
	return content[n:][:length], content[n:][length:]
}

// forge returns a piece whose checksums are right.
func forge(stored, blobs []byte) string {
	content := slices.Concat(binary.AppendUvarint(nil, uint64(len(stored))), stored, blobs)
	var piece strings.Builder
	trial.Must(0, parity.Write(&piece, bytes.NewReader(content), int64(len(content))))
	return piece.String()
}

func TestNothingIsWrittenOutsideTheOutput(t *testing.T) {
	b := newBench(t, duct)
	around := filepath.Dir(b.back)
	link := func(name, target string) table.Entry {
		return table.Entry{Path: name, Flags: table.Link, Target: target}
	}
	for _, entries := range [][]table.Entry{
		{{Path: "../escaped"}},
		{{Path: "a/../../escaped", Flags: table.Folder}},
		{link("up", ".."), {Path: "up/escaped"}},
		{link("absolute", around), {Path: "absolute/escaped", Flags: table.Folder}},
		{link("file", "../escaped"), {Path: "file"}},
		{link("above", ".."), link("above/escaped", "x")},
	} {
		forged := table.Table{Folder: top, Bounds: tenthPercent.String(), Entries: entries}
		b.write(b.packed+"/other.piece", forge(forged.Marshal(), nil))
		_, err := b.unpack()
		if _, statErr := os.Lstat(around + "/escaped"); statErr == nil {
			t.Fatalf("%+v escapes, with the error %v", entries, err)
		}
	}
}

// FuzzPiece reads what a piece with sound checksums might hold.
func FuzzPiece(f *testing.F) {
	names := []string{"0_0.1", "0.2", "other", "processors2/0.2"}
	for i, name := range names {
		stored, blobs := split(golden2 + "/" + name + pieceSuffix)
		f.Add(uint8(i), trial.Must(io.ReadAll(flate.NewReader(bytes.NewReader(stored)))), blobs)
	}
	dir := f.TempDir()
	trial.Must(0, os.CopyFS(dir, os.DirFS(golden2)))
	f.Fuzz(func(t *testing.T, which uint8, columns, blobs []byte) {
		var stored bytes.Buffer
		w := trial.Must(flate.NewWriter(&stored, flate.NoCompression))
		trial.Must(w.Write(columns))
		trial.Must(0, w.Close())
		name := names[int(which)%len(names)]
		file := dir + "/" + name + pieceSuffix
		trial.Must(0, os.WriteFile(file, []byte(forge(stored.Bytes(), blobs)), 0o666))
		defer func() { trial.Must(0, os.WriteFile(file, []byte(read(golden2+"/"+name+pieceSuffix)), 0o666)) }()
		c := trial.Must(newStore(dir, Options{}, defaultCacheBytes).catalog(filepath.Dir(name)))
		newTally().add(c, c.entries(c.pathsIn(nil, nil)))
		for _, p := range filter(c.pieces, func(p *piece) bool { return p.file == file }) {
			for _, e := range filter(p.entries, func(e *entry) bool { return e.IsFile() }) {
				if opened, err := c.openEntry(t.Context(), e); err == nil {
					_, _ = io.Copy(io.Discard, opened) // which may fail, but not panic
				}
			}
		}
	})
}

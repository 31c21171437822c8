package lossless

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write testdata/golden anew, which breaks every released pack")

// folder reads folders of testdata. OpenFOAM wrote them: two graded blocks and some
// tetrahedra in binary, their dual as text, and forty particles at two times.
func folder(t testing.TB, names ...string) (files []File) {
	testdata := os.DirFS("testdata")
	for _, name := range names {
		paths, _ := fs.Glob(testdata, name+"/*")
		for _, p := range paths {
			data, err := fs.ReadFile(testdata, p)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, File{p, data})
		}
	}
	if files == nil {
		t.Fatalf("no files in %v", names)
	}
	return files
}

func mustDecode(t testing.TB, data []byte, files, earlier []File) {
	t.Helper()
	back, err := Decode(t.Context(), data, entriesOf(files), earlier)
	if err != nil {
		t.Fatal(err)
	}
	for i, f := range files {
		if back[i].Name != f.Name || !bytes.Equal(back[i].Data, f.Data) {
			t.Fatalf("%s has changed", f.Name)
		}
	}
}

// modelled returns the coded size of files, which must come back without Encode's way out.
func modelled(t testing.TB, files, earlier []File) int {
	t.Helper()
	data, err := encode(t.Context(), files, earlier, true)
	if err != nil {
		t.Fatal(err)
	}
	mustDecode(t, data, files, earlier)
	return len(data)
}

func squeezed(t testing.TB, files []File) int {
	data, err := EncodeFast(t.Context(), files)
	if err != nil {
		t.Fatal(err)
	}
	mustDecode(t, data, files, nil)
	return len(data)
}

func TestMeshesAreMuchSmallerThanUnderZstd(t *testing.T) {
	for name, lead := range map[string]float64{"blocks": 3, "tets": 2, "polyhedra": 1.8} {
		files := folder(t, name)
		if ours, theirs := modelled(t, files, nil), squeezed(t, files); lead*float64(ours) > float64(theirs) {
			t.Errorf("%s: %d bytes, and %d under zstd", name, ours, theirs)
		}
	}
}

func TestAnEarlierTimeHelpsParticles(t *testing.T) {
	files := folder(t, "particles")
	with, without, theirs := modelled(t, files, folder(t, "earlier")), modelled(t, files, nil), squeezed(t, files)
	if with >= without*9/10 || without >= theirs*9/10 {
		t.Errorf("%d bytes with the earlier time, %d without, and %d under zstd", with, without, theirs)
	}
}

func binaryList[T int32 | int64 | float32 | float64](rows int, values []T) []byte {
	b, _ := binary.Append(fmt.Appendf(nil, "\n%d\n(", rows), binary.LittleEndian, values)
	return append(b, ")\n"...)
}

func TestEveryKindOfListIsTakenOut(t *testing.T) {
	const rows = 18
	r := rand.New(rand.NewPCG(3, 4))
	doubles := []float64{0, math.Copysign(0, -1), 1e5, 1e6, -1e-5, 5e-324, math.MaxFloat64, math.Inf(-1), math.Float64frombits(0x7ff0000000000abc)}
	var singles []float32
	var short []int32
	var long []int64
	for range 9 * rows {
		v, label := r.NormFloat64()*math.Pow10(r.IntN(40)-20), r.Int32N(1<<20)-9
		doubles, singles, short, long = append(doubles, v), append(singles, float32(v)), append(short, label), append(long, int64(label))
	}
	text := func(row func(i int) string) []byte {
		b := fmt.Appendf(nil, "\n%d\n(\n", rows)
		for i := range rows {
			b = append(b, row(i)+"\n"...)
		}
		return append(b, ")\n"...)
	}
	finite := slices.Concat(doubles[:5], doubles[9:])
	lists := map[string][]byte{
		"labels":      binaryList(rows, short[:rows]),
		"long labels": binaryList(rows, long[:rows]),
		"text labels": text(func(i int) string { return fmt.Sprint(short[i]) }),
		"text faces": text(func(i int) string {
			points := strings.Trim(fmt.Sprint(short[:i+1]), "[]")
			if i < 10 {
				return fmt.Sprintf("%d(%s)", i+1, points)
			}
			return fmt.Sprintf("\n%d\n(\n%s\n)\n", i+1, strings.ReplaceAll(points, " ", "\n"))
		}),
	}
	for _, width := range []int{1, 3, 6, 9} {
		lists[fmt.Sprint(width, " doubles")] = binaryList(rows, doubles[:rows*width])
		lists[fmt.Sprint(width, " singles")] = binaryList(rows, singles[:rows*width])
	}
	for _, digits := range []int{6, 10, 15, 16, 17, 20} {
		g := func(i int) string { return fmt.Sprintf("%.*g", digits, finite[i]) }
		lists[fmt.Sprint(digits, " digits")] = text(g)
		lists[fmt.Sprint(digits, " digits of vectors")] = text(func(i int) string { return "(" + g(i) + " " + g(i+20) + " " + g(i+40) + ")" })
		lists[fmt.Sprint(digits, " digits of positions")] = text(func(i int) string { return fmt.Sprintf("(%s 0 %s) %d", g(i), g(i+20), i) })
	}
	for name, data := range lists {
		f := File{name, data}
		if rest := string(dissect(f).text); rest != "\n18\n()\n" {
			t.Errorf("%s: %q is left", name, rest)
		}
		if rest := string(dissect(File{name, data[:len(data)-1]}).text); rest != "\n18\n()" {
			t.Errorf("%s, as a block of a collated file: %q is left", name, rest)
		}
		modelled(t, []File{f}, nil)
	}
}

func TestTextIsSmallerThanUnderZstd(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	var log []byte
	for i := range 1000 {
		log = fmt.Appendf(log, "Time = %g\n\nGAMG:  Solving for p, Initial residual = %.6g, No Iterations %d\n", float64(i)/50, r.Float64(), r.IntN(9))
	}
	files := []File{{"log", log}, {"empty", nil}}
	if ours, theirs := modelled(t, files, nil), squeezed(t, files); ours > theirs*8/10 {
		t.Errorf("%d bytes, and %d under zstd", ours, theirs)
	}
}

func TestLongOrNoisyFilesHardlyGrow(t *testing.T) {
	noise := make([]byte, 50_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	files := []File{{"noise", noise}, {"short", []byte("text")}, {"long", bytes.Repeat([]byte("line\n"), maxText/4)}}
	data, err := Encode(t.Context(), files, nil)
	if err != nil || len(data) > len(noise)+2000 {
		t.Fatalf("%d bytes, %v", len(data), err)
	}
	mustDecode(t, data, files, nil)
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Encode(ctx, folder(t, "tets"), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheGoldenGroupOpens(t *testing.T) {
	files, earlier := folder(t, "blocks", "tets", "polyhedra", "particles"), folder(t, "earlier")
	if *update {
		data, err := Encode(t.Context(), files, earlier)
		if err := errors.Join(err, os.WriteFile("testdata/golden", data, 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	data, err := os.ReadFile("testdata/golden")
	if err != nil {
		t.Fatal(err)
	}
	mustDecode(t, data, files, earlier)
}

func groups(t testing.TB) [][]File {
	return [][]File{folder(t, "blocks"), folder(t, "tets"), folder(t, "polyhedra"), folder(t, "particles")}
}

func FuzzDecode(f *testing.F) {
	groups, earlier := groups(f), folder(f, "earlier")
	for i, files := range groups {
		data, err := Encode(f.Context(), files, earlier)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(uint8(i), data)
		f.Add(uint8(i), data[:len(data)/4])
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		entries := entriesOf(groups[int(which)%len(groups)])
		if back, err := Decode(t.Context(), data, entries, earlier); err == nil && !slices.Equal(entriesOf(back), entries) {
			t.Errorf("got %v for %v", entriesOf(back), entries)
		}
	})
}

// FuzzRoundTrip writes over a part of a file, which makes meshes that OpenFOAM never would.
func FuzzRoundTrip(f *testing.F) {
	groups := groups(f)
	for i := range uint8(20) {
		f.Add(i, uint16(1000), []byte{i})
	}
	f.Fuzz(func(t *testing.T, which uint8, at uint16, patch []byte) {
		earlier := groups[int(which)%len(groups)]
		files := slices.Clone(earlier)
		file := &files[int(which)/len(groups)%len(files)]
		file.Data = bytes.Clone(file.Data)
		copy(file.Data[int(at)%len(file.Data):], patch)
		modelled(t, files, earlier)
	})
}

// FuzzGroup makes small groups of any names and bytes, some of which are earlier files.
func FuzzGroup(f *testing.F) {
	f.Add([]byte("|text"), "a/x b/x", uint8(0)) // an empty file, and then its namesake
	f.Add([]byte("|text"), "a/x b/x", uint8(1))
	f.Add([]byte("16\n(\n"+strings.Repeat("0()\n", 16)+")|16\n(\n"+strings.Repeat("(1 2 3)\n", 16)+")"), "faces points", uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, names string, earlier uint8) {
		var files []File
		paths := strings.Split(names, " ")
		for i, content := range bytes.SplitN(data, []byte("|"), 8) {
			files = append(files, File{paths[i%len(paths)], content})
		}
		n := int(earlier) % len(files)
		modelled(t, files[n:], files[:n])
	})
}

// Package meshtest holds the checks that the tests of all mesh readers share.
package meshtest

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/sample"
)

// A Format is a reader with its fixtures.
type Format struct {
	Read  func(context.Context, []byte) (*parsed.File, error)
	Sniff func([]byte) bool

	// Good maps files to what [Describe] says of them, and Bad to a part of their errors.
	Good, Bad map[string]string

	// Encode writes a complex of triangles, in each of the format's encodings.
	Encode map[string]func(points [][3]float64, triangles *chain.Shapes) string
}

// Binary joins strings, which stand for themselves, and numbers of fixed size.
func Binary(order binary.ByteOrder, parts ...any) string {
	var b bytes.Buffer
	for _, part := range parts {
		if text, ok := part.(string); ok {
			b.WriteString(text)
		} else if err := binary.Write(&b, order, part); err != nil {
			panic(err)
		}
	}
	return b.String()
}

// Lines formats each item on a line of its own, without brackets.
func Lines(n int, item func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(item(i) + "\n")
	}
	return strings.NewReplacer("[", "", "]", "").Replace(b.String())
}

func counts(c *chain.Complex) string {
	var cells []string
	for n := range c.Dim() + 1 {
		cells = append(cells, fmt.Sprint(c.Cells(n)))
	}
	return strings.Join(cells, ",")
}

// Describe returns the numbers of cells, the last point, the fields as
// name/degree=values, and the warnings.
func Describe(f *parsed.File) string {
	words := []string{counts(f.Complex)}
	if points := f.Complex.Vertices().Points; points != nil {
		words = append(words, fmt.Sprint(points[len(points)-1]))
	}
	for _, field := range f.Fields {
		words = append(words, fmt.Sprintf("%s/%d=%v", field.Name, field.Signal.Degree, field.Signal.Values))
	}
	for _, warning := range f.Warnings {
		words = append(words, "! "+warning)
	}
	return strings.Join(words, " ")
}

// Test checks the fixtures, and that a large mesh survives each encoding.
func (f Format) Test(t *testing.T) {
	for file, want := range f.Good {
		for _, data := range asSaved(t, file) {
			if got, err := f.Read(t.Context(), []byte(data)); err != nil {
				t.Errorf("%q: %v", data, err)
			} else if Describe(got) != want {
				t.Errorf("%q:\n got %s\nwant %s", data, Describe(got), want)
			}
		}
		for n := range len(file) {
			f.mustBeSound(t, []byte(file[:n]))
		}
	}
	for file, want := range f.Bad {
		if _, err := f.Read(t.Context(), []byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", file, err, want)
		}
		f.mustBeSound(t, []byte(file))
	}
	if _, err := f.Read(t.Context(), []byte(" \n")); err == nil || err.Error() != "file is empty" {
		t.Errorf("blank file: got %v", err)
	}
	want := torus(t, 15000)
	for name, encode := range f.Encode {
		data := []byte(encode(want.Vertices().Points, want.Degree(2).Shapes))
		got, err := f.Read(t.Context(), data)
		if err != nil || !f.Sniff(data) {
			t.Fatalf("%s: recognised: %t, error: %v", name, f.Sniff(data), err)
		}
		if counts(got.Complex) != counts(want) || !slices.Equal(triangles(got.Complex), triangles(want)) {
			t.Errorf("%s: the mesh has changed", name)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := f.Read(ctx, data); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: cancelled, got %v", name, err)
		}
	}
	for _, other := range []string{"", "0 1 2\n", "v0,v1,value\n0,1,2\n", "\x89PNG\r\n\x1a\n\x00\x00"} {
		if f.Sniff([]byte(other)) {
			t.Errorf("%q is recognised", other)
		}
	}
}

// asSaved returns a file and, if it is text, the forms that editors give it.
func asSaved(t *testing.T, file string) []string {
	if strings.Contains(file, "\x00") {
		return []string{file}
	}
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(file)
	if err != nil {
		t.Fatal(err)
	}
	return []string{file, "\ufeff" + strings.ReplaceAll(file, "\n", "\r\n"), wide, strings.TrimSuffix(file, "\n")}
}

func torus(t testing.TB, size int) *chain.Complex {
	c, err := generate.Torus(t.Context(), size, generate.Options{Shuffle: true})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// triangles returns the triangles by their corners' coordinates, in a standard order.
func triangles(c *chain.Complex) (list [][3][3]float32) {
	compare := func(p, q [3]float32) int { return slices.Compare(p[:], q[:]) }
	for corners := range slices.Chunk(c.Degree(2).Shapes.Vertices, 3) {
		var t [3][3]float32
		for i, v := range corners {
			t[i] = Single(c.Vertices().Points[v])
		}
		slices.SortFunc(t[:], compare)
		list = append(list, t)
	}
	slices.SortFunc(list, func(s, t [3][3]float32) int { return slices.CompareFunc(s[:], t[:], compare) })
	return list
}

// Single returns a point in single precision.
func Single(p [3]float64) [3]float32 { return [3]float32{float32(p[0]), float32(p[1]), float32(p[2])} }

// mustBeSound checks that data is refused without much memory, or gives a
// valid complex and signals that fit it.
func (f Format) mustBeSound(t *testing.T, data []byte) {
	f.Sniff(data)
	before := allocated()
	file, err := f.Read(t.Context(), data)
	if err != nil {
		if used := allocated() - before; used > 1<<27+1000*uint64(len(data)) {
			t.Errorf("%q: refused after allocating %d bytes", data, used)
		}
		return
	}
	if err := file.Complex.Check(); err != nil {
		t.Errorf("%q: %v", data, err)
	}
	for _, field := range file.Fields {
		if s := field.Signal; s.Width < 1 || len(s.Values) != s.Width*file.Complex.Cells(s.Degree) {
			t.Errorf("%q: field %q does not fit", data, field.Name)
		}
	}
}

func allocated() uint64 {
	m := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(m)
	return m[0].Value.Uint64()
}

// Fuzz runs a fuzz target whose seeds are the fixtures.
func (f Format) Fuzz(z *testing.F) {
	for _, files := range []map[string]string{f.Good, f.Bad} {
		for file := range files {
			z.Add([]byte(file))
		}
	}
	z.Fuzz(f.mustBeSound)
}

// Samples checks the cell counts of the public meshes with the given extension.
func (f Format) Samples(t *testing.T, extension string) {
	read := func(name string) []byte {
		data, err := os.ReadFile(sample.Path(t, name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	found := false
	for line := range strings.Lines(string(read("homology.tsv"))) {
		row := strings.Split(line, "\t")
		if !strings.HasPrefix(row[0], "meshes/") {
			continue
		}
		data, ours := read(row[0]), strings.EqualFold(path.Ext(row[0]), extension)
		if f.Sniff(data) != ours {
			t.Errorf("%s: recognised: %t", row[0], !ours)
		}
		if !ours {
			continue
		}
		found = true
		if file, err := f.Read(t.Context(), data); err != nil {
			t.Errorf("%s: %v", row[0], err)
		} else if got, err := counts(file.Complex), file.Complex.Check(); got != row[1] || err != nil {
			t.Errorf("%s: cells %s, want %s; check: %v", row[0], got, row[1], err)
		}
	}
	if !found {
		t.Errorf("no sample ends in %s", extension)
	}
}

// Benchmark reads and builds 10⁵ and 10⁶ shuffled triangles in each encoding.
func (f Format) Benchmark(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(f.Encode)) {
		for _, n := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprintf("encoding=%s/n=%d", name, n), func(b *testing.B) {
				c := torus(b, n)
				data := []byte(f.Encode[name](c.Vertices().Points, c.Degree(2).Shapes))
				b.SetBytes(int64(len(data)))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := f.Read(b.Context(), data); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

package archive_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

var engine = morse.Engine{Backend: csr.Backend{}}

func compress(t testing.TB, c *chain.Complex, o morse.Options) *morse.Compressed {
	return trial.Must(engine.Compress(t.Context(), c, trial.Must(generate.Signal(c, "uniform", 1, 1)), o)).Compressed
}

func weigh(c *chain.Complex, degree int, weight float64) *chain.Complex {
	return trial.Must(c.WithInner(degree, trial.Must(chain.Diagonal(slices.Repeat([]float64{weight}, c.Size(degree))))))
}

// bare returns a complex of the given sizes whose boundaries are zero.
func bare(sizes ...int) *chain.Complex {
	var degrees []chain.Degree
	for _, size := range sizes {
		degrees = append(degrees, chain.Degree{Layout: backend.Scalars(size)})
	}
	return trial.Must(chain.Assemble(degrees, chain.Vertices{}))
}

func TestRoundTripIsExactAndSmall(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, partners := rapid.IntRange(0, 600).Draw(t, "size"), rapid.IntRange(0, 600).Draw(t, "partners")
		pairs, width := rapid.IntRange(0, min(size, partners)).Draw(t, "pairs"), rapid.IntRange(1, 3).Draw(t, "width")
		subset := func(n int) []bool {
			return rapid.Permutation(slices.Concat(slices.Repeat([]bool{true}, pairs), make([]bool, n-pairs))).Draw(t, "set")
		}
		count := (size - pairs) * width
		z := &morse.Compressed{
			Keep: morse.Keep(rapid.IntRange(0, 1).Draw(t, "keep")), Lift: morse.Lift(rapid.IntRange(0, 1).Draw(t, "lift")),
			Complete: rapid.Bool().Draw(t, "complete"), Dropped: subset(size), Partners: subset(partners),
			Values: &chain.Signal{Degree: 1, Width: width, Values: rapid.SliceOfN(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), count, count).Draw(t, "values")},
		}
		if rapid.Bool().Draw(t, "named") {
			z.Values.Names = []string{"débit", "", "=1+1\n"}[:width]
		}
		c := bare(partners, size, partners)
		data := trial.Must(archive.New(c, z)).Bytes()
		got := trial.Must(trial.Must(archive.Parse(data)).Compressed(c))
		if got.Keep != z.Keep || got.Lift != z.Lift || got.Complete != z.Complete || got.Values.Degree != 1 || got.Values.Width != width ||
			!slices.Equal(got.Dropped, z.Dropped) || !slices.Equal(got.Partners, z.Partners) ||
			!slices.Equal(got.Values.Values, z.Values.Values) || !slices.Equal(got.Values.Names, z.Values.Names) {
			t.Fatalf("got %+v, want %+v", got, z)
		}
		most := 26 + width + len(strings.Join(z.Values.Names, "")) + 8*count
		for _, n := range []int{size, partners} {
			if pairs != 0 && pairs != n {
				most += 1 + (n+7)/8
			}
		}
		if len(data) > most {
			t.Fatalf("archive has %d bytes, want at most %d", len(data), most)
		}
	})
}

func TestFewPairsCostLittle(t *testing.T) {
	const size = 100_000
	z := &morse.Compressed{Values: chain.NewSignal(0, make([]float64, size-1)), Dropped: make([]bool, size), Partners: make([]bool, size)}
	z.Dropped[size/2], z.Partners[size-1] = true, true
	if extra := len(trial.Must(archive.New(bare(size, size), z)).Bytes()) - 8*(size-1); extra > 40 {
		t.Errorf("one pair costs %d bytes", extra)
	}
}

func TestEveryCutAndEveryChangedByteIsRefused(t *testing.T) {
	c := weigh(trial.Must(generate.Torus(t.Context(), 18, generate.Options{})), 1, 2)
	data := trial.Must(archive.New(c, compress(t, c, morse.Options{Limit: morse.Pairs(7)}))).Bytes()
	refused := func(data []byte) bool {
		_, err := archive.Parse(data)
		return errors.Is(err, archive.ErrDamaged) || errors.Is(err, archive.ErrFormat)
	}
	if refused(data) || !refused(append(slices.Clone(data), 0)) {
		t.Fatal("the archive is refused, or is accepted with a further byte")
	}
	for i := range data {
		if !refused(data[:i]) {
			t.Errorf("accepted when cut to %d bytes", i)
		}
		changed := slices.Clone(data)
		for range 255 {
			if changed[i]++; !refused(changed) {
				t.Fatalf("accepted with byte %d set to %d", i, changed[i])
			}
		}
	}
}

func TestAnotherComplexIsRefused(t *testing.T) {
	edges := func(values ...float64) *chain.Complex { return trial.Must(chain.New(mat.NewDense(3, 2, values))) }
	c := edges(-1, 0, 1, -1, 0, 1)
	a := trial.Must(archive.New(c, compress(t, c, morse.Options{Keep: morse.Cycles})))
	blocks := trial.Must(chain.Assemble([]chain.Degree{{Layout: trial.Must(backend.NewLayout([]int{2, 1}))}, c.Degree(1)}, chain.Vertices{}))
	for name, other := range map[string]*chain.Complex{
		"size":        bare(3, 3),
		"empty":       {},
		"incidence":   edges(-1, -1, 1, 0, 0, 1),
		"orientation": edges(1, 0, -1, -1, 0, 1),
		"coefficient": edges(-1, 0, 1, -1, 0, math.Nextafter(1, 2)),
		"layout":      blocks,
	} {
		if _, err := a.Compressed(other); !errors.Is(err, archive.ErrComplex) {
			t.Errorf("other %s: Compressed gives %v", name, err)
		}
		if _, err := a.Retraction(t.Context(), engine, other); !errors.Is(err, archive.ErrComplex) {
			t.Errorf("other %s: Retraction gives %v", name, err)
		}
	}
	padded := trial.Must(chain.Assemble([]chain.Degree{c.Degree(0), c.Degree(1), {}}, chain.Vertices{}))
	if _, err := a.Compressed(padded); err != nil {
		t.Errorf("with an empty degree on top: %v", err)
	}
}

func TestWeightsMustMatchWhereTheLiftNeedsThem(t *testing.T) {
	c := trial.Must(generate.Torus(t.Context(), 18, generate.Options{}))
	twos, threes := weigh(c, 1, 2), weigh(c, 1, 3)
	for _, test := range []struct {
		made, given *chain.Complex
		options     morse.Options
		want        string
	}{
		{twos, twos, morse.Options{}, ""},
		{twos, c, morse.Options{}, "made with weights in degree 1"},
		{c, twos, morse.Options{}, "made without weights"},
		{twos, threes, morse.Options{}, "other weights"},
		{twos, threes, morse.Options{Keep: morse.Cycles, Lift: morse.Morse}, "other weights"},
		{twos, c, morse.Options{Lift: morse.Morse}, ""},
		{c, weigh(c, 1, 1), morse.Options{}, ""},
		{c, weigh(c, 2, 5), morse.Options{}, ""},
	} {
		z := compress(t, test.made, test.options)
		a := trial.Must(archive.New(test.made, z))
		got, err := a.Compressed(test.given)
		switch {
		case test.want != "":
			if !errors.Is(err, archive.ErrWeights) || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		case err != nil:
			t.Error(err)
		case !mat.EqualApprox(trial.Must(engine.Reconstruct(t.Context(), test.given, got)), trial.Must(engine.Reconstruct(t.Context(), test.made, z)), 1e-12):
			t.Errorf("%+v: weights were accepted that change the reconstruction", test.options)
		}
		if _, err := a.Retraction(t.Context(), engine, test.given); err != nil {
			t.Errorf("the matching needs no weights: %v", err)
		}
	}
}

func TestNewRefusesWhatDoesNotFit(t *testing.T) {
	c := trial.Must(generate.Torus(t.Context(), 18, generate.Options{}))
	for name, spoil := range map[string]func(z *morse.Compressed){
		"no values": func(z *morse.Compressed) { z.Values = nil },
		"lift":      func(z *morse.Compressed) { z.Lift = 2 },
		"degree":    func(z *morse.Compressed) { z.Values.Degree = 0 },
		"width":     func(z *morse.Compressed) { z.Values.Width = 0 },
		"partners":  func(z *morse.Compressed) { clear(z.Partners) },
		"names":     func(z *morse.Compressed) { z.Values.Names = []string{"a", "b"} },
		"NaN":       func(z *morse.Compressed) { z.Values.Values[0] = math.NaN() },
	} {
		z := compress(t, c, morse.Options{})
		spoil(z)
		if _, err := archive.New(c, z); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestFiles(t *testing.T) {
	c, z := golden()
	a, path := trial.Must(archive.New(c, z)), filepath.Join(t.TempDir(), "a.morsel")
	if err := a.WriteFile(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	if got := trial.Must(archive.ReadFile(t.Context(), path)); !bytes.Equal(got.Bytes(), a.Bytes()) {
		t.Error("the file does not read back")
	}
	if err := os.Truncate(path, 20); err != nil {
		t.Fatal(err)
	}
	if _, err := archive.ReadFile(t.Context(), path); !errors.Is(err, archive.ErrDamaged) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v, want damage to %s", err, path)
	}
}

// golden returns the content of testdata/version1.morsel: two signals on a
// weighted path of 40 vertices. One set takes a bitmap, the other a Rice code.
func golden() (*chain.Complex, *morse.Compressed) {
	d := mat.NewDense(40, 39, nil)
	z := &morse.Compressed{Dropped: make([]bool, 40), Partners: make([]bool, 39), Values: &chain.Signal{Width: 2, Names: []string{"heat", "débit"}}}
	for e := range 39 {
		d.Set(e, e, -1)
		d.Set(e+1, e, 1)
	}
	for _, e := range []int{0, 2, 3} {
		z.Dropped[e] = true
	}
	for _, e := range []int{9, 20, 38} {
		z.Partners[e] = true
	}
	for i := range 74 {
		z.Values.Values = append(z.Values.Values, float64(i-7)/4)
	}
	return weigh(trial.Must(chain.New(d)), 0, 0.5), z
}

func TestVersion1(t *testing.T) {
	c, z := golden()
	stored := trial.Must(archive.ReadFile(t.Context(), "testdata/version1.morsel"))
	if got := trial.Must(stored.Compressed(c)); !reflect.DeepEqual(got, z) {
		t.Errorf("read %+v, want %+v", got, z)
	}
	if got := trial.Must(archive.New(c, z)).Bytes(); !bytes.Equal(got, stored.Bytes()) {
		t.Errorf("wrote\n%x, want\n%x", got, stored.Bytes())
	}
}

func BenchmarkNew(b *testing.B) {
	c := trial.Must(generate.Torus(b.Context(), 1_000_000, generate.Options{}))
	z := compress(b, c, morse.Options{Lift: morse.Morse})
	for b.Loop() {
		trial.Must(archive.New(c, z))
	}
}

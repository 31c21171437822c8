package sheaf

import (
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
)

func TestPortableRotationsAgreeWithTheLibraries(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 20000 {
		angle := rng.NormFloat64() * math.Pow10(i%14-6)
		if i < 64 {
			angle = float64(i-32) * math.Pi / 4
		}
		q := [4]float64{rng.Float64(), -rng.Float64(), float64(rng.IntN(3) - 1), 2*rng.Float64() - 1}
		q[i%4] = 1
		for dim, e := range map[int]poseEdge{2: {rotation: [4]float64{angle}}, 3: {rotation: q}} {
			got, want := e.matrix(dim).values, e.nativeMatrix(dim)
			// Where nothing is fused they agree to the bit, as old archives need.
			if !floats.EqualApprox(got, want, 1e-14) || !fuses(1+0x1p-30) && !floats.Equal(got, want) {
				t.Fatalf("%v gives %v, want %v", e.rotation, got, want)
			}
		}
	}
	sin, cos := sincos(1e10)
	if math.Hypot(sin-math.Sin(1e10), cos-math.Cos(1e10)) > 1e10*0x1p-52 {
		t.Errorf("a huge angle gives %v and %v", sin, cos)
	}
}

// fuses reports whether x·x − 1 is rounded once, for an x whose square is not a float64.
//
//go:noinline
func fuses(x float64) bool { return x*x-1 != square(x)-1 }

//go:noinline
func square(x float64) float64 { return x * x }

func TestInvertDefinite(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := 1; n <= 12; n++ {
		factor := zeros(n, 2*n)
		for i := range factor.values {
			factor.values[i] = rng.NormFloat64()
		}
		gram := factor.times(factor.transposed())
		var want mat.Dense
		must(t, want.Inverse(gram))
		invertDefinite(gram)
		if !mat.EqualApprox(gram, &want, 1e-12) {
			t.Errorf("the inverse of size %d is wrong", n)
		}
	}
}

// Each folder of testdata/portable holds what "morsel compress --ratio 0.5" wrote:
// "any" with portable arithmetic, and the others with that of their architecture.
// .ci/run also runs this test on an emulated arm64.
func TestArchivesOpenOnEveryArchitecture(t *testing.T) {
	t.Chdir("testdata/portable")
	for name, degree := range map[string]int{"plane": -1, "space": -1, "gram0": 0, "gram1": 1} {
		weighted, graph := degree >= 0, name
		if weighted {
			graph = "space"
		}
		s, _, err := ReadFile(t.Context(), graph+".g2o")
		must(t, err)
		c := s.Complex()
		if weighted {
			m, err := format.ReadMatrix(t.Context(), name+".mtx")
			must(t, err)
			w, err := chain.Gram(m)
			must(t, err)
			c, err = Weigh(t.Context(), c, degree, w)
			must(t, err)
		}
		opens := func(folder string) bool {
			a, err := archive.ReadFile(t.Context(), folder+"/"+name+".morsel")
			must(t, err)
			_, err = a.Compressed(c)
			return err == nil
		}
		if !opens("any") {
			t.Errorf("%s: the portable archive is refused", name)
		}
		if !weighted && !opens("amd64") {
			t.Errorf("%s: the archive from amd64, whose rotations are the portable ones, is refused", name)
		}
		_, err = os.Stat(runtime.GOARCH)
		usual := fuses(1+0x1p-30) == (runtime.GOARCH == "arm64") // not so with GOAMD64=v3
		if err == nil && usual && !opens(runtime.GOARCH) {
			t.Errorf("%s: the archive from this architecture is refused", name)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

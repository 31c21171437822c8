package plugins

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/backendtest"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

func TestConformance(t *testing.T) {
	t.Parallel()
	eachPlugin(t, func(t *testing.T, spec string) {
		c := open(t, Host{}, spec)
		backendtest.Test(t, c)
		want := map[string][]string{
			"example":  {"blocks", "jobs", "solves"},
			"openblas": {"blocks", "jobs", "factorizations", "limit", "solves"},
			"cholmod":  {"blocks", "jobs", "solves"},
			"scipy":    {"solves"},
		}[c.Name()]
		got := c.offers.names()
		if !slices.Equal(got, want) {
			t.Errorf("capabilities are %q, want %q", got, want)
		}
	})
}

func random(rows, cols int) *mat.Dense {
	a, source := mat.NewDense(rows, cols, nil), rand.New(rand.NewPCG(1, 2))
	a.Apply(func(int, int, float64) float64 { return source.NormFloat64() }, a)
	return a
}

// A server of go-plugin's refuses messages over 4 MiB, as does one in Python.
func TestArraysBeyondTheMessageLimit(t *testing.T) {
	t.Parallel()
	for name, spec := range map[string]func(*testing.T) string{
		"go":     func(t *testing.T) string { return fake(t, "plain") },
		"python": func(t *testing.T) string { return shipped(t, "scipy") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const n, k = 200_000, 3
			m, x := cycle(n), random(n, k).RawMatrix().Data
			op, err := open(t, Host{}, spec(t)).Open(t.Context(), m)
			must(t, err)
			got, want := make([]float64, n*k), make([]float64, n*k)
			must(t, op.Apply(got, x, k, false))
			if spmat.Mul(want, m, x, k); !slices.Equal(got, want) {
				t.Error("the product is wrong")
			}
			back, err := op.Export()
			if err != nil || !reflect.DeepEqual(back, m) {
				t.Errorf("the export is wrong: %v", err)
			}
		})
	}
}

func TestOpenBLASAgreesWithGonum(t *testing.T) {
	t.Parallel()
	c := open(t, Host{}, shipped(t, "openblas"))
	for _, a := range []*mat.Dense{random(700, 30), random(30, 700), random(90, 90)} {
		for _, full := range []bool{false, true} {
			_, want, _, err := backend.SVD(t.Context(), nil, a, false)
			must(t, err)
			u, s, v, err := c.SVD(t.Context(), a, full)
			must(t, err)
			av, err := c.Mul(t.Context(), a, v)
			must(t, err)
			uav, err := c.Mul(t.Context(), mat.DenseCopyOf(u.T()), av)
			must(t, err)
			for i := range s {
				uav.Set(i, i, uav.At(i, i)-want[i])
				if math.Abs(s[i]-want[i]) > 1e-10 {
					t.Fatalf("singular value %d is %v, want %v", i, s[i], want[i])
				}
			}
			norm := mat.Norm(uav, 2)
			if norm > 1e-9 {
				t.Errorf("uᵀav is %g from the singular values", norm)
			}
		}
	}
}

func TestDeclinedWorkIsLeftToTheHost(t *testing.T) {
	t.Parallel()
	for _, role := range []string{"basic", "declines"} {
		c, a := open(t, Host{}, fake(t, role)), mat.NewDense(1, 2, []float64{3, 4})
		if _, _, _, err := c.SVD(t.Context(), a, false); !errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("%s: got %v, want ErrUnsupported", role, err)
		}
		_, s, _, err := backend.SVD(t.Context(), c, a, false)
		if err != nil || s[0] != 5 {
			t.Errorf("%s: got %v and %v, want 5", role, s, err)
		}
	}
}

func TestLimitIsPassedOn(t *testing.T) {
	t.Parallel()
	c := open(t, Host{}, fake(t, "dense"))
	must(t, backend.Fits(c, cycle(100)))
	wantError(t, backend.Fits(c, cycle(100_000)), `plugin "dense"`, "use the csr backend")
}

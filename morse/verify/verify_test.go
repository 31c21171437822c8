package verify

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

var engine = morse.Engine{Backend: csr.Backend{}}

func failures(checks []Check) (names []string) {
	for _, check := range Failed(checks, Threshold) {
		names = append(names, check.Name)
	}
	return names
}

// mixed takes each of its maps from a retraction of its own.
type mixed struct {
	complex     *chain.Complex
	psi, phi, h *morse.Retraction
}

func (m mixed) Complex() *chain.Complex   { return m.complex }
func (m mixed) Psi(n int) *morse.Map      { return m.psi.Psi(n) }
func (m mixed) Phi(n int) *morse.Map      { return m.phi.Phi(n) }
func (m mixed) Homotopy(n int) *morse.Map { return m.h.Homotopy(n) }

func TestEachIdentityCanFail(t *testing.T) {
	ctx := t.Context()
	c := trial.Must(generate.Torus(ctx, 50, generate.Options{}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 0))
	random := func(seed uint64) *morse.Retraction {
		return trial.Must(engine.Compress(ctx, c, s, morse.Options{Strategy: morse.Random{}, Lift: morse.Morse, Limit: morse.Pairs(20), Seed: seed})).Retraction
	}
	a, b := random(1), random(2)
	top := c.Degree(2)
	bent := *top.Boundary
	bent.Value = slices.Clone(bent.Value)
	bent.Value[0] *= 2
	top.Boundary = &bent
	noComplex := trial.Must(chain.Assemble([]chain.Degree{c.Degree(0), c.Degree(1), top}, chain.Vertices{}))
	for _, test := range []struct {
		maps mixed
		want []string
	}{
		{mixed{c, a, a, a}, nil},
		{mixed{c, a, a, b}, []string{"homotopy"}},
		{mixed{c, a, b, a}, []string{"inverse", "psi", "phi", "homotopy"}},
	} {
		if got := failures(trial.Must(Retract(ctx, test.maps, 0))); !slices.Equal(got, test.want) {
			t.Errorf("got failures %v, want %v", got, test.want)
		}
	}
	if got := failures(trial.Must(Retract(ctx, mixed{noComplex, a, a, a}, 0))); !slices.Contains(got, "complex") {
		t.Errorf("got failures %v for boundaries that are no complex", got)
	}
}

func TestEachPromiseOfALiftCanFail(t *testing.T) {
	ctx := t.Context()
	c := trial.Must(generate.Torus(ctx, 50, generate.Options{}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 0))
	for _, keep := range []morse.Keep{morse.Cocycles, morse.Cycles} {
		for lift, shape := range map[morse.Lift]string{morse.Morse: "sparsity", morse.Orthogonal: "orthogonal"} {
			z := trial.Must(engine.Compress(ctx, c, s, morse.Options{Keep: keep, Lift: lift, Limit: morse.Pairs(10)})).Compressed
			v := Case{Engine: engine, Complex: c, Compressed: z, Signal: s}
			if got := failures(trial.Must(v.Run(ctx)).Checks); got != nil {
				t.Errorf("%v, %v: %v fail", keep, lift, got)
			}

			m := newMeter(ctx, c, 0)
			v.liftShape(m, m.given(s))
			if !slices.Equal(failures(m.checks), []string{shape}) {
				t.Errorf("%v, %v: the signal passes for its own reconstruction", keep, lift)
			}
			z.Values.Values[0] += 100
			if got := failures(trial.Must(v.Run(ctx)).Checks); !slices.Equal(got, []string{"values", "kept", "bound"}) {
				t.Errorf("%v, %v: %v fail for a changed value", keep, lift, got)
			}
		}
	}
}

func TestAFalseClaimToBeCompleteFails(t *testing.T) {
	c := trial.Must(chain.New(mat.NewDense(3, 2, []float64{-1, 0, 1, -1, 0, 1})))
	s := chain.NewSignal(0, []float64{1, 2, 4})
	z := trial.Must(engine.Compress(t.Context(), c, s, morse.Options{Limit: morse.Pairs(1)})).Compressed
	z.Complete = true
	if got := failures(trial.Must(Case{Engine: engine, Complex: c, Compressed: z, Signal: s}.Run(t.Context())).Checks); !slices.Contains(got, "bound") {
		t.Errorf("got failures %v", got)
	}
}

package morse_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/verify"
	"github.com/morsel/morsel/sheaf"
)

func errorOf[T any](_ T, err error) error { return err }

func TestNilAndZeroValuesAreErrors(t *testing.T) {
	ctx, e := background, onCSR
	c := trial.Must(generate.Torus(ctx, 18, generate.Options{}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 0))
	good := trial.Must(e.Compress(ctx, c, s, morse.Options{Lift: morse.Morse}))
	_, _, _, pairErr := e.OptimalPair(ctx, nil, s, morse.Cocycles, 0)
	_, _, keptErr := verify.Kept(ctx, e, nil, morse.Cocycles, s, s)
	errs := []error{
		pairErr, keptErr,
		errorOf(e.Compress(ctx, nil, s, morse.Options{})),
		errorOf(e.Compress(ctx, c, nil, morse.Options{})),
		errorOf(e.Compress(ctx, c, s, morse.Options{Strategy: (*morse.Greedy)(nil)})),
		errorOf(e.Curve(ctx, nil, s, morse.Options{}, 2)),
		errorOf(e.Reconstruct(ctx, nil, good.Compressed)),
		errorOf(e.Reconstruct(ctx, c, nil)),
		errorOf(e.Restore(ctx, nil, good.Compressed)),
		errorOf(e.Retract(ctx, nil, nil)),
		errorOf(e.Reduce(ctx, nil)),
		errorOf(e.Betti(ctx, nil)),
		errorOf(verify.Case{}.Run(ctx)),
		errorOf(verify.Case{Engine: e, Complex: c, Compressed: good.Compressed, Signal: chain.NewSignal(1, nil)}.Run(ctx)),
		errorOf(verify.Retract(ctx, nil, 0)),
	}
	for _, r := range []*morse.Retraction{nil, {}} {
		errs = append(errs,
			errorOf(r.Compress(ctx, s, morse.Cocycles, morse.Morse)),
			errorOf(r.Orthogonal(ctx, 1, morse.Cocycles)),
			errorOf(r.Reduced(ctx)),
			errorOf(r.Class(ctx, s)),
			errorOf(r.Then(ctx, good.Retraction)),
			errorOf(good.Retraction.Then(ctx, r)),
			errorOf(r.Psi(1).Apply(ctx, s)),
			errorOf(r.Phi(0).Adjoint().Apply(ctx, chain.NewSignal(0, nil))),
			errorOf(r.Homotopy(1).Matrix(ctx)),
			errorOf(verify.Retract(ctx, r, 0)))
		if r.Complex() != nil || len(r.Matching())+len(r.Sizes())+len(r.Critical(0)) != 0 {
			t.Error("an empty retraction has something in it")
		}
	}
	if slices.Contains(errs, nil) {
		t.Errorf("call %d succeeds", slices.Index(errs, nil))
	}
}

func TestAPointerToAStrategyActsAsItsValue(t *testing.T) {
	mesh := trial.Must(generate.Alpha(background, 200, generate.Options{}))
	noisy := trial.Must(sheaf.Noisy(background, trial.Must(generate.Torus(background, 50, generate.Options{})), 2, 0.1, 1)).Complex()
	onMesh, onSheaf := trial.Must(generate.Signal(mesh, "normal", 1, 0)), trial.Must(generate.Signal(noisy, "uniform", 0, 0))
	for _, test := range []struct {
		c            *chain.Complex
		s            *chain.Signal
		limit        morse.Limit
		mustComplete bool
	}{
		{mesh, onMesh, morse.Limit{}, true},
		{noisy, onSheaf, morse.Limit{}, false},
		{noisy, onSheaf, morse.Ratio(0.5), false},
	} {
		for n, pointer := range []morse.Strategy{&morse.LeastEnergy{}, &morse.Greedy{}, &morse.Cumulative{}, &morse.Random{}} {
			got := trial.Must(onCSR.Compress(background, test.c, test.s, morse.Options{Strategy: pointer, Limit: test.limit}))
			want := trial.Must(onCSR.Compress(background, test.c, test.s, morse.Options{Strategy: strategies[n], Limit: test.limit}))
			if !slices.Equal(got.Retraction.Matching(), want.Retraction.Matching()) || got.Compressed.Complete != want.Compressed.Complete {
				t.Errorf("%s differs", pointer.Name())
			}
			if test.mustComplete && !got.Compressed.Complete {
				t.Errorf("%s is not known to be complete", pointer.Name())
			}
		}
	}
}

func TestAWrongCompleteChangesNothing(t *testing.T) {
	trials(t, 27, func(t *testing.T, tr specimen) {
		for _, keep := range bothKeeps {
			s := tr.signal(keep, 1)
			z := trial.Must(tr.Compress(background, tr.c, s, morse.Options{Keep: keep, Limit: morse.Pairs(1)})).Compressed
			z.Complete = true
			wantSame(t, "the reconstruction", tableOf(trial.Must(tr.Reconstruct(background, tr.c, z))), tableOf(s).plus(-1, closedForm(tr.c, s, z)))
		}
	})
}

func TestClassRefusesAPartialRetraction(t *testing.T) {
	c := trial.Must(generate.Torus(background, 18, generate.Options{}))
	cycle := chain.NewSignal(1, make([]float64, c.Size(1)))
	full := trial.Must(onCSR.Reduce(background, c))
	trial.Must(trial.Must(onCSR.Retract(background, c, full.Matching())).Class(background, cycle))
	for _, r := range []*morse.Retraction{
		trial.Must(onCSR.Retract(background, c, full.Matching()[:len(full.Matching())-1])),
		trial.Must(onCSR.Reduce(background, c, 1)),
		trial.Must(onCSR.Reduce(background, c, 2)),
	} {
		if _, err := r.Class(background, cycle); err == nil || !strings.Contains(err.Error(), "partial") {
			t.Errorf("got %v with %v critical cells", err, r.Sizes())
		}
	}
}

func TestSingularBlocksMatchOneError(t *testing.T) {
	c := trial.Must(simplicial.New(background, [][]int{{0, 1, 2}, {1, 2, 3}}))
	apart := morse.Matching{{Degree: 2, Upper: 1, Lower: 0}}
	z := &morse.Compressed{Values: chain.NewSignal(1, make([]float64, 4)), Dropped: []bool{true, false, false, false, false}, Partners: []bool{false, true}}
	weighted := trial.Must(c.WithInner(1, trial.Must(chain.Diagonal([]float64{1, 2, 3, 4, 5}))))
	for n, err := range []error{
		apart.Check(c),
		errorOf(onCSR.Retract(background, c, apart)),
		errorOf(onCSR.Restore(background, c, z)),
		errorOf(onCSR.Reconstruct(background, c, z)),
		errorOf(onCSR.Reconstruct(background, weighted, z)),
	} {
		if !errors.Is(err, morse.ErrSingular) {
			t.Errorf("call %d gives %v", n, err)
		}
	}
	if errors.Is(morse.Matching{{Degree: 3}}.Check(c), morse.ErrSingular) {
		t.Error("a pair out of range counts as singular")
	}
}

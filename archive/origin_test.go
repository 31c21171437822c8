package archive_test

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/orient"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

// goldenField returns the content of testdata/version2.morsel: a vector field
// on the vertices of two squares, as a cochain whose cocycles are kept.
func goldenField(t *testing.T) (*chain.Complex, *morse.Compressed, archive.Origin) {
	z := &morse.Compressed{
		Keep: morse.Cycles, Dropped: []bool{true, false, false, false, false, false, false}, Partners: []bool{true, false},
		Values: &chain.Signal{Degree: 1, Width: 1, Values: []float64{1, -2, 0.5, 4, 0, 6}, Names: []string{"U"}},
	}
	origin := archive.Origin{Geometric: true, Field: &archive.Field{Cells: 6, Components: []string{"u", "v"}}}
	return weigh(trial.Must(cubical.New(t.Context(), 2, 3)), 1, 0.5), z, origin
}

func TestVersion2(t *testing.T) {
	c, z, origin := goldenField(t)
	stored := trial.Must(archive.ReadFile(t.Context(), "testdata/version2.morsel"))
	if got := trial.Must(stored.Compressed(c.Dual())); !reflect.DeepEqual(got, z) {
		t.Errorf("read %+v, want %+v", got, z)
	}
	if h := stored.Header(); !h.Cochain || h.Keep != morse.Cocycles || !reflect.DeepEqual(h.Origin, origin) {
		t.Errorf("the header is %+v", h)
	}
	if got := trial.Must(archive.NewFrom(c.Dual(), z, origin)).Bytes(); !bytes.Equal(got, stored.Bytes()) {
		t.Errorf("wrote\n%x, want\n%x", got, stored.Bytes())
	}
}

func TestAnArchiveHasTheLowestVersionThatHoldsIt(t *testing.T) {
	c, z := golden()
	plain := trial.Must(archive.New(c, z))
	orientation := trial.Must(archive.NewOrientation(c, 0, slices.Repeat([]float64{1, -1}, 20)))
	for origin, want := range map[archive.Origin]int{{}: 1, {Frame: "f"}: 2, {Mesh: "0.5"}: 3, {Orientation: orientation}: 3} {
		a := trial.Must(plain.WithOrigin(origin))
		if version(a) != want || !reflect.DeepEqual(trial.Must(a.Compressed(c)), z) {
			t.Errorf("%+v gives version %d, want %d with the same content", origin, version(a), want)
		}
		if back := trial.Must(a.WithOrigin(archive.Origin{})); !bytes.Equal(back.Bytes(), plain.Bytes()) {
			t.Errorf("%+v leaves a trace", origin)
		}
	}
	ofEdges := trial.Must(archive.NewOrientation(c, 1, slices.Repeat([]float64{1}, 39)))
	for _, origin := range []archive.Origin{{Mesh: "../0.5"}, {Mesh: "/0.5"}, {Geometric: true}, {Promised: true}, {Orientation: ofEdges}} {
		if _, err := plain.WithOrigin(origin); err == nil {
			t.Errorf("%+v is accepted", origin)
		}
	}
}

func TestCellsThatAreOrientedAlikeCostNextToNothing(t *testing.T) {
	c := trial.Must(generate.Torus(t.Context(), 2000, generate.Options{Shuffle: true}))
	z := trial.Must(engine.Compress(t.Context(), c, chain.NewSignal(2, make([]float64, c.Cells(2))), morse.Options{})).Compressed
	signs := orient.Signs(c, 2)
	a := trial.Must(archive.NewFrom(c, z, archive.Origin{Orientation: trial.Must(archive.NewOrientation(c, 2, signs))}))
	extra := len(a.Bytes()) - len(trial.Must(archive.New(c, z)).Bytes())
	if extra > 8 || !slices.Equal(trial.Must(a.Header().Orientation.Signs(c, 2)), signs) {
		t.Errorf("the signs take %d bytes, or come back changed", extra)
	}
}

func TestAGeometricArchiveNeedsItsMesh(t *testing.T) {
	c, z, origin := goldenField(t)
	a := trial.Must(archive.NewFrom(c.Dual(), z, origin))
	points := slices.Clone(c.Vertices().Points)
	points[4][0] += 0.25
	moved := trial.Must(chain.Assemble([]chain.Degree{c.Degree(0), c.Degree(1), c.Degree(2)}, chain.Vertices{Points: points}))
	for name, test := range map[string]struct {
		given *chain.Complex
		want  error
	}{
		"the same":      {c.Dual(), nil},
		"other weights": {weigh(c, 1, 0.51).Dual(), archive.ErrWeights},
		"other places":  {moved.Dual(), archive.ErrPlaces},
		"no dual":       {c, archive.ErrComplex},
	} {
		if _, err := a.Compressed(test.given); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", name, err, test.want)
		}
	}
}

func TestACochainNeedsTheWeightsThatItsLiftUses(t *testing.T) {
	plain := trial.Must(generate.Torus(t.Context(), 18, generate.Options{}))
	weights := trial.Must(generate.Signal(plain, "uniform", 1, 2)).Values
	for i := range weights {
		weights[i] += 2
	}
	c := trial.Must(plain.WithInner(1, trial.Must(chain.Diagonal(weights))))
	for _, o := range []morse.Options{{}, {Keep: morse.Cycles}, {Lift: morse.Morse}, {Keep: morse.Cycles, Lift: morse.Morse}} {
		z := compress(t, c.Dual(), o)
		a := trial.Must(archive.New(c.Dual(), z))
		with, without := trial.Must(engine.Reconstruct(t.Context(), c.Dual(), z)), trial.Must(engine.Reconstruct(t.Context(), plain.Dual(), z))
		_, err := a.Compressed(plain.Dual())
		matter, free := !mat.EqualApprox(with, without, 1e-9), o == morse.Options{Lift: morse.Morse}
		if matter && !errors.Is(err, archive.ErrWeights) || free && err != nil {
			t.Errorf("%+v: the weights matter: %v, but without them: %v", o, matter, err)
		}
		// The matching serves chains and cochains alike.
		onDual, onPrimal := trial.Must(a.Retraction(t.Context(), engine, c.Dual())).Sizes(), trial.Must(a.Retraction(t.Context(), engine, c)).Sizes()
		slices.Reverse(onDual)
		if !slices.Equal(onDual, onPrimal) {
			t.Errorf("%+v: critical cells %v and %v", o, onDual, onPrimal)
		}
	}
}

// version returns the byte after the magic.
func version(a *archive.Archive) int { return int(a.Bytes()[4]) }

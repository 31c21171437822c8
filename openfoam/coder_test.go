package openfoam_test

import (
	"bytes"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/openfoam"
)

func TestTheCheckerNamesEachBrokenPromise(t *testing.T) {
	d := newDuct(12, 10, 4)
	flux, wave := d.flux(phi, 0), d.scalar(pressure, func(_ int, x, y, _ float64) float64 { return math.Sin(5*x) * math.Cos(4*y) })
	spike := d.scalar(pressure, func(cell int, x, _, _ float64) float64 { return x + float64(cell/479)*1e3 })
	zones := d.scalar(pressure, func(cell int, _, _, _ float64) float64 { return float64(cell) })
	stress := d.cells(spec{"R", "", 6, 64}, func(_ int, x, _, _ float64) []float64 { return []float64{x, x, 0, x, 0, x} })
	for promise, c := range map[openfoam.Promise]struct {
		field  *foam.Field
		at     int
		change float64
	}{
		openfoam.Bound:        {wave, 30, 0.003},
		openfoam.Outliers:     {spike, 30, 0.01},
		openfoam.Local:        {wave, 7, 0.0019},
		openfoam.Range:        {wave, slices.Index(wave.Signal.Values, slices.Max(wave.Signal.Values)), 1e-9},
		openfoam.Integral:     {wave, 100, 0.001},
		openfoam.Exact:        {zones, 30, 1e-9},
		openfoam.SemiDefinite: {stress, 6*30 + 1, 1e-6},
		openfoam.Balance:      {flux, 200, 1e-6},
		openfoam.Totals:       {flux, d.Patches[0].Start, 1e-7},
		openfoam.Walls:        {flux, d.Patches[2].Start, 1e-30},
		openfoam.Opposite:     {flux, d.Patches[4].Start + 20, 1e-15},
	} {
		l := usual
		l.LocalError = 0.001
		if err := trial.Must(d.coder.Check(c.field, c.field, l)).Err(); err != nil {
			t.Errorf("%v: a field differs from itself: %v", promise, err)
		}
		back, s := *c.field, c.field.Signal
		back.Signal = &chain.Signal{Degree: s.Degree, Width: s.Width, Values: slices.Clone(s.Values)}
		back.Signal.Values[c.at] += c.change
		if r := trial.Must(d.coder.Check(c.field, &back, l)); r.Used[promise] <= 1 || r.Err() == nil {
			t.Errorf("%v is not broken: %v", promise, r)
		}
	}
	if r := trial.Must(d.coder.Check(wave, d.scalar(spec{"p", "", 1, 64}, func(int, float64, float64, float64) float64 { return 0 }), usual)); r.Used[openfoam.Entries] <= 1 {
		t.Errorf("other dimensions pass: %v", r)
	}
}

func TestReferencesMakeAFieldSmaller(t *testing.T) {
	d := newDuct(24, 20, 3)
	rough := func(time float64) *foam.Field { // which its neighbours say little about
		return d.scalar(pressure, func(cell int, _, _, _ float64) float64 { return math.Sin(float64(cell*cell) + time) })
	}
	var earlier []*openfoam.Decoded
	var sizes []int
	for time := range 4 {
		_, r := d.roundTrip(t, rough(float64(time)), usual, earlier...)
		earlier, sizes = slices.Insert(earlier, 0, r.Decoded), append(sizes, len(r.Data))
	}
	if 2*sizes[3] > sizes[0] {
		t.Errorf("four times of an oscillation take %v bytes", sizes)
	}
	_, u := d.roundTrip(t, d.velocity(velocity, 0), usual)
	if got := d.coder.Suggest(d.flux(phi, 0), []*openfoam.Decoded{earlier[0], u.Decoded}); !slices.Equal(got, []int{1}) {
		t.Errorf("of a pressure and the velocity, %v are suggested for the flux", got)
	}
	_, r := d.roundTrip(t, rough(4), usual, earlier...)
	if _, err := d.coder.Decode(t.Context(), r.Data, earlier[1:]...); !errors.Is(err, codec.ErrMismatch) {
		t.Errorf("other references give %v", err)
	}
}

func TestAnArchiveKeepsThePromisesAndOpensWithTheComplex(t *testing.T) {
	d := newDuct(10, 9, 3)
	for _, f := range []*foam.Field{d.flux(phi, 0), d.velocity(velocity, 0)} {
		a, r, err := d.coder.Archive(t.Context(), f, usual)
		if err != nil {
			t.Fatal(err)
		}
		back := &foam.Field{Name: f.Name, Frame: []byte(a.Header().Frame)}
		back.Signal = trial.Must(a.Reconstruct(t.Context(), morse.Engine{}, trial.Must(d.Complex(t.Context()))))
		if !slices.Equal(back.Signal.Values, r.Decoded.Signal.Values) || trial.Must(d.coder.Check(f, back, usual)).Err() != nil {
			t.Errorf("%s does not come back as promised", f.Name)
		}
	}
}

func TestALoneFluxTakesHalfItsLocalErrorInAnArchiveToo(t *testing.T) {
	d := newDuct(10, 9, 3)
	f := d.flux(phi, 0)
	_, archived, err := d.coder.Archive(t.Context(), f, usual)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range []*openfoam.Result{archived, trial.Must(d.coder.Encode(t.Context(), f, usual))} {
		if used := r.Report.Used[openfoam.Local]; used > 0.5 || used < 0.25 {
			t.Errorf("a flux without references uses %.2g of its local error, and should use up to half", used)
		}
	}
}

func TestAMovedMeshKeepsItsOwnIntegral(t *testing.T) {
	d := newDuct(12, 10, 3)
	points := slices.Clone(d.Points)
	for i := range points {
		points[i][1] = math.Sqrt(points[i][1]) // which makes all cells alike
	}
	f := d.scalar(pressure, func(cell int, _, _, _ float64) float64 { return math.Sin(float64(cell * cell)) })
	d.coder, d.volumes = trial.Must(d.coder.Moved(points)), slices.Repeat([]float64{1 / float64(d.Cells)}, d.Cells)
	back, _ := d.roundTrip(t, f, usual)
	checkCells(t, d, f, back, usual, false)
}

func TestTheBytesDoNotDependOnThreads(t *testing.T) {
	encode := func(threads int) []byte {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		d := newDuct(20, 30, 6)
		return trial.Must(d.coder.Encode(t.Context(), d.flux(phi, 0), usual)).Data
	}
	if !bytes.Equal(encode(1), encode(5)) {
		t.Error("one thread and five give other bytes")
	}
}

func FuzzDecode(f *testing.F) {
	d := newDuct(5, 4, 2)
	_, u := d.roundTrip(f, d.velocity(velocity, 0), usual)
	_, flux := d.roundTrip(f, d.flux(phi, 0), usual, u.Decoded)
	references := []*openfoam.Decoded{u.Decoded, flux.Decoded}
	fraction := d.scalar(spec{"alpha", "0 0 0 0 0 0 0", 1, 0}, func(_ int, x, y, _ float64) float64 { return math.Pow(x, 20*y) })
	for _, field := range []*foam.Field{d.velocity(velocity, 1), d.flux(phi, 1), fraction} {
		_, r := d.roundTrip(f, field, usual, references...)
		f.Add(r.Data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		back, err := openfoam.NewCoder(morse.Engine{}, d.Mesh).Decode(t.Context(), data, references...)
		if err == nil && slices.ContainsFunc(back.Signal.Values, math.IsNaN) {
			t.Error("a decoded field has NaN")
		}
	})
}

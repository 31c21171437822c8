package report

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// elbow returns the input of a field of a flow on 918 prisms, one deep, at 0.1%.
func elbow(t *testing.T, name string) Input {
	dir := sample.Path(t, "foam/elbow")
	m := trial.Must(foam.ReadMesh(t.Context(), dir))
	f := trial.Must(m.ReadField(t.Context(), filepath.Join(dir, "10", name)))
	request := archive.Request{Options: codec.Options{Keep: codec.Nothing}, Limits: codec.Limits{MaxError: codec.Bound{Value: 0.1, Percent: true}}}
	if name == "phi" {
		request.Keep = codec.Cycles
	}
	return encoded(Input{Title: name, Complex: trial.Must(m.Complex(t.Context())), Signal: f.Signal, Case: m, Class: f.Class, Bounded: &request})
}

func TestAFluxLooksLikeTheSolversVelocity(t *testing.T) {
	flux, velocity := build(t, elbow(t, "phi")), build(t, elbow(t, "U"))
	got, want := flux.signals[0].Values, velocity.signals[0].Values
	if off := floats.Distance(got, want, 2) / floats.Norm(want, 2); len(got) != 918 || !(off < 0.1) {
		t.Errorf("%d speeds differ from those of U by %v", len(got), off)
	}
	if names := velocity.pageData().Names; len(names) != 4 || len(velocity.notes)+len(flux.notes) > 0 {
		t.Errorf("U is drawn as %q, with the notes %q and %q", names, velocity.notes, flux.notes)
	}
	// Of the 3290 faces, each prism has two on the empty patch.
	if got, want := flux.plainSizes()[0], (plainSize{"float64", 8 * (3290 - 2*918)}); got != want {
		t.Errorf("the flux counts as %v, want %v", got, want)
	}
}

func TestALeakIsAShareOfItsCellsFlow(t *testing.T) {
	in := elbow(t, "phi")
	r, m, flux := build(t, in), in.Case, in.Signal.Values
	const face = 100
	lost, flow := make([]float64, len(flux)), make([]float64, m.Cells)
	lost[face] = 1e-3
	for f, phi := range flux {
		flow[m.Owner[f]] += math.Abs(phi) / 2
		if f < len(m.Neighbour) {
			flow[m.Neighbour[f]] += math.Abs(phi) / 2
		}
	}
	want := make([]float64, m.Cells)
	for _, cell := range []int32{m.Owner[face], m.Neighbour[face]} {
		want[cell] = 1e-3 / flow[cell]
	}
	if got := r.leakShares(flux, lost); !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("the leaks are at most %v, want %v", slices.Max(got), slices.Max(want))
	}
	leaks := r.frames[r.chosen].outcomes[0].Leaks
	if own, rounded := slices.Max(leaks[0].Values), slices.Max(leaks[1].Values); own > rounded-2 {
		t.Errorf("the archive leaks 10^%v, and rounding 10^%v", own, rounded)
	}
}

func TestThePageShowsAFlow(t *testing.T) {
	browser, paired := startBrowser(t), elbow(t, "phi")
	paired.Bounded, paired.Options = nil, morse.Options{Keep: morse.Cycles, Limit: morse.Ratio(0.1)}
	for _, c := range []struct {
		in     Input
		panels string
	}{
		{elbow(t, "phi"), "signal reconstruction error rounding"},
		{elbow(t, "U"), "signal reconstruction error"},
		{paired, "signal compressed reconstruction error"},
	} {
		b := open(browser, t, build(t, c.in))
		for panel := range strings.FieldsSeq(c.panels) {
			// The axes and their text are grey.
			if colors := eval[int](b, "new Set("+pixels(panel)+".filter(p => Math.abs((p & 255) - (p >> 16 & 255)) > 40)).size"); colors < 20 {
				t.Errorf("%s: the panel %s has %d colours", c.in.Title, panel, colors)
			}
		}
	}
}

package report

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/geometry"
	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/sheaf"
)

// vortex returns the input of the vector field (−y, x) on a disc.
func vortex(t *testing.T) Input {
	c := trial.Disc(4, 0)
	mesh := trial.Must(geometry.New(c))
	field := trial.Sample(c, 0, 2, func(x, y, _ float64) [3]float64 { return [3]float64{-y, x} })
	dual := trial.Must(c.WithInner(1, trial.Must(mesh.Inner(t.Context(), 1)))).Dual()
	return Input{
		Complex: dual, Signal: dual.PrimalSignal(trial.Must(mesh.Integrate(field))), Field: field, Mesh: mesh,
		Options: morse.Options{Keep: morse.Cycles.Primal(dual)},
	}
}

func TestAVectorFieldIsDrawnAsItself(t *testing.T) {
	r := build(t, vortex(t))
	f := r.frames[r.chosen]
	for _, field := range []scene.Field{r.signals[0], f.outcomes[0].Reconstruction, r.partFields[2]} {
		for i, p := range r.scene.Sites {
			if v := field.Vectors[i]; math.Hypot(v[0]+p[1], v[1]-p[0]) > 0.02 {
				t.Fatalf("%s: the arrow at %v is %v", field.Title, p, v)
			}
		}
	}
	if want := []int{1, 96, 96}; len(r.scene.Sites) != 61 || !slices.Equal(f.Critical, want) || len(f.matching.Arrows) != 60 {
		t.Errorf("%d sites, %d pairs drawn and the critical cells %v, want %v", len(r.scene.Sites), len(f.matching.Arrows), f.Critical, want)
	}
}

func TestDarkMeansOneThingInAllPanels(t *testing.T) {
	for _, image := range []bool{true, false} {
		in := on(trial.Must(cubical.New(t.Context(), 5, 5)), 0)
		in.Drawing.Image = image
		r := build(t, in)
		f := r.frames[r.chosen]
		o := f.outcomes[0]
		for _, field := range []scene.Field{r.signals[0], o.Compressed, o.Reconstruction, o.Error, f.matching.Field} {
			if low, high := field.Color(field.Low), field.Color(field.High); low.G < high.G != image {
				t.Errorf("image %v: %s runs from %v to %v", image, field.Title, low, high)
			}
		}
		if c := r.signals[0].Color(0.5); (c.R == c.G && c.G == c.B) != image {
			t.Errorf("image %v: a middle value has the colour %v", image, c)
		}
	}
}

func TestHeadingsAreThoseOfThePoses(t *testing.T) {
	const poses = `VERTEX_SE2 0 0 0 0
VERTEX_SE2 1 1 0 0.5
VERTEX_SE2 2 2 1 -1
EDGE_SE2 0 1 1 0 0.5 1 0 0 1 0 1
EDGE_SE2 1 2 1 0 -1.5 1 0 0 1 0 1
`
	c := trial.Must(format.Read(t.Context(), "-", format.Options{Readers: sheaf.Readers(), Stdin: strings.NewReader(poses)})).Complex
	section := trial.Must(hodge.Full(c, 0).Lowest(t.Context(), 1, hodge.Options{})).Vectors
	r := build(t, Input{Complex: c, Signal: section, Drawing: scene.Options{Headings: true}})
	for pose, want := range []float64{0, 0.5, -1} {
		v := r.signals[0].Vectors[pose]
		if got := r.signals[0].Values[pose] * math.Pi / 180; math.Abs(got-want) > 1e-6 || math.Abs(math.Atan2(v[1], v[0])-want) > 1e-6 {
			t.Errorf("pose %d has the heading %v and the arrow %v, want %v", pose, got, v, want)
		}
	}
}

func bounded(t *testing.T) Input {
	in := generated(t, "alpha", 100, 1)
	in.Bounded, in.InputBytes = &archive.Request{Limits: codec.Limits{MaxError: codec.Bound{Value: 1, Percent: true}}}, 12345
	return encoded(in)
}

func encoded(in Input) Input {
	in.Encode = func(ctx context.Context, e morse.Engine, r archive.Request) (z Encoded, err error) {
		z.Archive, z.Back, err = archive.Encode(ctx, e, in.Complex, in.Signal, r)
		return z, err
	}
	return in
}

func TestEachBoundIsKept(t *testing.T) {
	in := bounded(t)
	r := build(t, in)
	for _, f := range r.frames {
		limit := trial.Must(codec.ParseBound(f.Bound)).Of(in.Signal.Values)
		drawn := slices.Max(f.outcomes[0].Error.Values)
		if f.Largest > limit || math.Abs(drawn-f.Largest/limit) > 1e-12 || *f.Kept > 0.01*limit {
			t.Errorf("at %s, the largest error is %v, drawn as %v, and the kept part moves by %v", f.Bound, f.Largest, drawn, *f.Kept)
		}
	}
	if first, last := r.frames[0], r.frames[len(r.frames)-1]; r.frames[r.chosen].Bound != "1%" || last.Bytes >= first.Bytes || len(r.Figures()) != 7 {
		t.Errorf("the frames run from %+v to %+v, with %d figures", first.figures, last.figures, len(r.Figures()))
	}
}

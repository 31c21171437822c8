package report

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/cmd/morsel/internal/report/figure"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

func hasNote(r *Report, text string) bool {
	return slices.ContainsFunc(r.Notes(), func(note string) bool { return strings.Contains(note, text) })
}

func TestFramesAreCompressions(t *testing.T) {
	for _, o := range []morse.Options{{}, {Keep: morse.Cycles}, {Strategy: morse.Greedy{}, Lift: morse.Morse, Seed: 3}} {
		in := generated(t, "alpha", 80, 1)
		in.Options, in.Options.Limit = o, morse.Pairs(17)
		r, e, c := build(t, in), engineFor(in.Complex), in.Complex
		all := trial.Must(e.Compress(t.Context(), c, in.Signal, o))
		if first, chosen, last := r.frames[0].Pairs, r.frames[r.chosen].Pairs, r.frames[len(r.frames)-1].Pairs; first != 0 || chosen != 17 || last != len(all.Retraction.Matching()) {
			t.Errorf("%s: the slider goes from %d through %d to %d", r.method, first, chosen, last)
		}
		changed := slices.Index(r.partNames(), map[morse.Keep]string{morse.Cocycles: "curl", morse.Cycles: "gradient"}[o.Keep])
		for _, f := range r.frames {
			o.Limit = morse.Pairs(f.Pairs)
			want := trial.Must(e.Compress(t.Context(), c, in.Signal, o))
			if size := len(trial.Must(archive.New(c, want.Compressed)).Bytes()); f.Bytes != size {
				t.Errorf("%s, %d pairs: %d bytes, want %d", r.method, f.Pairs, f.Bytes, size)
			}
			// The loss, the drawn error and the change of one part are the same length.
			lengths := []float64{f.Loss, floats.Norm(f.outcomes[0].Error.Values, 2), f.Change[changed], floats.Sum(f.Change)}
			if floats.Max(lengths)-want.Loss > 1e-8 || want.Loss-floats.Min(lengths) > 1e-8 {
				t.Errorf("%s, %d pairs: lengths %v, want %v", r.method, f.Pairs, lengths, want.Loss)
			}
			if len(f.matching.Arrows) != f.Pairs || int(floats.Sum(f.matching.Values)) != c.Cells(1)-f.Pairs {
				t.Errorf("%s, %d pairs: %d arrows and %v critical cells", r.method, f.Pairs, len(f.matching.Arrows), floats.Sum(f.matching.Values))
			}
		}
	}
}

func TestGivenPairsAreTakenInOrder(t *testing.T) {
	in := generated(t, "alpha", 60, 1)
	in.Options = morse.Options{Strategy: morse.Random{}, Lift: morse.Morse, Limit: morse.Pairs(12)}
	e := engineFor(in.Complex)
	in.Result, in.Given = trial.Must(e.Compress(t.Context(), in.Complex, in.Signal, in.Options)), "given matching"
	in.Options.Strategy = nil
	steps := trial.Must(e.Steps(t.Context(), in.Complex, in.Signal, morse.Cocycles, in.Result.Retraction.Matching()))
	r := build(t, in)
	if len(r.frames) != 13 {
		t.Fatalf("%d frames for 12 pairs", len(r.frames))
	}
	for i, step := range steps {
		if got := r.frames[i+1].Loss; math.Abs(got-step.Loss) > 1e-12 {
			t.Errorf("loss after %d pairs is %v, want %v", i+1, got, step.Loss)
		}
	}
}

func TestFillEndsCurvesNotTheReport(t *testing.T) {
	in := generated(t, "tetrahedral", 600, 1)
	in.Options = morse.Options{Strategy: morse.Greedy{}, Lift: morse.Morse, Limit: morse.Pairs(10)}
	e := engineFor(in.Complex)
	e.MaxBytes = 460_000
	r, err := New(t.Context(), e, in)
	if err != nil {
		t.Fatal(err)
	}
	if !hasNote(r, "The slider ends at") || !hasNote(r, `"random, Morse lift" ends at`) || len(r.curves) != 2 {
		t.Errorf("%d curves, with the notes %q", len(r.curves), r.Notes())
	}
	in.Options.Limit = morse.Limit{}
	if _, err = New(t.Context(), e, in); !errors.As(err, new(*morse.FillError)) {
		t.Errorf("asked for all pairs, got the error %v", err)
	}
}

func TestCancel(t *testing.T) {
	in := generated(t, "alpha", 80, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	e := engineFor(in.Complex)
	e.Progress = func(stage string, done, _ int) {
		if strings.Contains(stage, "report") && done == 20 {
			cancel()
		}
	}
	if _, err := New(ctx, e, in); !errors.Is(err, context.Canceled) {
		t.Errorf("got the error %v", err)
	}
}

// oddInputs returns inputs of every kind, most of them degenerate.
func oddInputs(t *testing.T) map[string]Input {
	ctx := t.Context()
	inputs := map[string]Input{
		"no coordinates": on(trial.Must(simplicial.New(ctx, [][]int{{0, 1, 2}, {1, 2, 3}})), 1),
		"no cells":       {Complex: trial.Must(simplicial.New(ctx, [][]int{{0, 1}})), Signal: chain.NewSignal(2, nil)},
		"sheaf":          on(trial.Must(sheaf.Random(ctx, generated(t, "alpha", 12, 0).Complex, 3, 1)).Complex(), 1),
		"vertices":       generated(t, "cubical", 9, 0),
	}
	point := on(trial.Must(simplicial.New(ctx, [][]int{{0}})), 0)
	point.Drawing.Points = [][3]float64{{5, 5, 5}}
	path := on(trial.Must(chain.New(mat.NewDense(3, 2, []float64{-1, 0, 1, -1, 0, 1}))), 1)
	path.Drawing.Points = [][3]float64{{0, 2}, {1, 2}, {2, 2}}
	inputs["one point"], inputs["straight path"] = point, path
	for _, factor := range []float64{0, 1e-200, 1e200} {
		in := generated(t, "alpha", 8, 1)
		floats.Scale(factor, in.Signal.Values)
		inputs[fmt.Sprint("signal times ", factor)] = in
	}
	for degree := range 4 {
		inputs[fmt.Sprint("volume, degree ", degree)] = generated(t, "tetrahedral", 14, degree)
	}
	return inputs
}

func TestFiguresOfOddInputs(t *testing.T) {
	for name, in := range oddInputs(t) {
		r := build(t, in)
		if drawn := !strings.HasPrefix(name, "no "); drawn == hasNote(r, "Nothing is drawn") {
			t.Errorf("%s: the notes are %q", name, r.Notes())
		}
		for _, f := range figure.Files(20, r.Figures()...) {
			var data bytes.Buffer
			err := f.Write(&data)
			if err == nil && strings.HasSuffix(f.Path, ".png") {
				_, err = png.Decode(&data)
			} else if text := data.String(); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
				err = errors.New("a number is not finite")
			} else if err == nil {
				err = xml.Unmarshal(data.Bytes(), new(struct{}))
			}
			if err != nil {
				t.Errorf("%s: %s: %v", name, f.Path, err)
			}
		}
	}
}

func BenchmarkReport(b *testing.B) {
	for _, size := range []int{250, 70_000, 1_000_000} {
		for degree := range 2 {
			b.Run(fmt.Sprintf("triangles=%d/degree=%d", size, degree), func(b *testing.B) {
				in := generated(b, "torus", size, degree)
				for b.Loop() {
					if err := build(b, in).WritePage(io.Discard); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

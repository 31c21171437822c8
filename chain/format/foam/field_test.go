package foam_test

import (
	"encoding/binary"
	"encoding/hex"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func cubes(t testing.TB) *foam.Mesh { return trial.Must(parseMesh(t, text.twoCubes())) }

func squeezed(s string) string { return strings.Join(strings.Fields(s), " ") }

func TestFieldsLoseNoDigitInAnyStyle(t *testing.T) {
	m := cubes(t)
	for _, s := range styles() {
		for content, want := range map[string][]float64{s.flux(): fluxValues, s.velocity(): {1, 2, 3, 4, 5, 6}} {
			f := trial.Must(parseField(m, content))
			if !slices.Equal(f.Signal.Values, want) || !foam.IsField([]byte(content)) {
				t.Fatalf("%+v: read %v, want %v", s, f.Signal.Values, want)
			}
			if strings.Contains(written(t, m, f), "binary") != (s.order != nil) {
				t.Errorf("%+v: the format changed", s)
			}
			f.Signal.Values[0] = math.Pi
			if back := rewritten(t, m, f); !slices.Equal(back.Signal.Values, f.Signal.Values) {
				t.Errorf("%+v: wrote %v and read %v", s, f.Signal.Values, back.Signal.Values)
			}
		}
	}
}

func TestPatchEntriesSurvive(t *testing.T) {
	m := cubes(t)
	f := trial.Must(parseField(m, style{binary.BigEndian, 64, 32, false, false}.velocity()))
	f.Signal.Values[0] = 0.1 // which turns the file into text
	f.Frame = trial.Must(m.EditPatchValues(f.Frame, func(p foam.Patch, condition string, values []float64) {
		if p.Name == "walls" && condition == "mixed" {
			values[0] = 9
		}
	}))
	got := written(t, m, f)
	for _, want := range []string{
		"dimensions [ 0 1 -1 0 0 0 0 ];", `#includeEtc "caseDicts/setConstraintTypes" walls {`, "name div(phi,U);",
		"code #{ if (a) { b; } // c #};", "faces List<label> 2 ( 7 -1 );", "4 ( (9 1 1) (2 2 2)", `"(left|right)" { type cyclic; }`,
	} {
		if !strings.Contains(squeezed(got), want) {
			t.Errorf("%s is missing from\n%s", want, got)
		}
	}
}

func TestPatternsGroupsAndMacros(t *testing.T) {
	m := cubes(t)
	f := trial.Must(parseField(m, text.header("surfaceScalarField", "phi")+`internalField uniform 3; boundaryField {
		wall { type calculated; value uniform 7; }
		".*" { type cyclic; value $internalField; }
		left { type cyclic; value uniform -3; } }`))
	if want := []float64{3, -3, 3, 7, 7, 7, 7, 0, 0, 0, 0}; !slices.Equal(f.Signal.Values, want) || !f.Uniform {
		t.Errorf("read %v, want %v", f.Signal.Values, want)
	}
	f.Signal.Values = fluxValues
	if back := rewritten(t, m, f); !slices.Equal(back.Signal.Values, fluxValues) {
		t.Errorf("read back %v", back.Signal.Values)
	}

	f = trial.Must(parseField(m, text.header("volScalarField", "p")+
		`internalField uniform 3; boundaryField { walls { type fixedValue; value $internalField; } }`))
	f.Signal.Values[0] = 4
	if got := written(t, m, f); !strings.Contains(squeezed(got), "value uniform 3;") {
		t.Errorf("the wall lost its value in\n%s", got)
	}
}

// Archives hold frames, so these bytes must keep their meaning.
func TestAStoredFrame(t *testing.T) {
	const stored = "001e2400066f626a656374000370686930292b2d3838373a11"
	m := cubes(t)
	if got := hex.EncodeToString(m.FluxFrame()); got != stored {
		t.Errorf("the frame is %s", got)
	}
	f := &foam.Field{Frame: trial.Must(hex.DecodeString(stored)), Signal: chain.NewSignal(2, fluxValues)}
	const want = `FoamFile { format ascii; version 2.0; class surfaceScalarField; object phi; }
		dimensions [ 0 3 -1 0 0 0 0 ]; oriented oriented; internalField uniform 2.5; boundaryField {
		left { type cyclic; value uniform -2; } right { type cyclic; value uniform 2; }
		walls { type calculated; value nonuniform List<scalar> 4 ( -0.25 0.125 -0.25 0.375 ); }
		sides { type empty; value nonuniform 0(); } }`
	if got := written(t, m, f); squeezed(got) != squeezed(want) {
		t.Errorf("wrote\n%s", got)
	}
}

func TestBadFields(t *testing.T) {
	m := cubes(t)
	for _, c := range []struct{ old, new, want string }{
		{"1(2.5 )", "2(1 2)", "field:4: the field has 2 values, but the mesh has 1 internal faces"},
		{"1{2}", "3{2}", `field:7: the field has 3 values, but patch "right" has 1 faces`},
		{"2.5", "nan", `field:4: found "nan" where a finite number`},
		{"2.5", "2,5", `found "2,5"`},
		{"uniform -2", "$speed", `field:6: found "$speed" where uniform or nonuniform`},
		{"walls", "wals", `no entry for the mesh's patch "walls"`},
		{"surfaceScalarField", "dictionary", "not a field"},
		{"internalField", "internal", "has no internalField"},
		{"boundaryField", "boundary", "has no boundaryField"},
		{"object", "{object", `found "{" where a keyword`},
		{"// end", "/* end", "has no closing */"},
	} {
		_, err := parseField(m, strings.Replace(text.flux(), c.old, c.new, 1))
		wantError(t, err, c.want)
	}
	raw := style{binary.LittleEndian, 32, 64, false, false}
	_, err := parseField(m, strings.Replace(raw.flux(), raw.scalars(1, 2.5), raw.scalars(1, math.NaN()), 1))
	wantError(t, err, "entry 0 of a binary list is NaN")
	_, err = parseField(m, strings.Replace(raw.flux(), "scalar=64", "scalar=32", 1))
	wantError(t, err, "does not end where arch")
	for _, size := range []string{"scalar=128", " scalar=128"} {
		_, err = parseField(m, strings.Replace(raw.flux(), "scalar=64", size, 1))
		wantError(t, err, "scalar=128")
	}
	for n := range len(raw.flux()) {
		if _, err := parseField(m, raw.flux()[:n]); err == nil {
			t.Errorf("the first %d bytes pass for a field", n)
		}
	}
}

func TestValuesThatDoNotFitTheFrame(t *testing.T) {
	m := cubes(t)
	write := func(values []float64) error {
		return m.WriteField(io.Discard, m.FluxFrame(), chain.NewSignal(2, values))
	}
	wantError(t, write(fluxValues[1:]), "is 11×1 values of degree 2")
	wantError(t, write(slices.Repeat([]float64{1}, 11)), `not zero on the empty patch "sides"`)
	wantError(t, write(slices.Repeat([]float64{math.Inf(1)}, 11)), "value 0 of the field is +Inf")
	frame := m.FluxFrame()
	for n := range frame {
		wantError(t, m.WriteField(io.Discard, frame[:n], chain.NewSignal(2, fluxValues)), "damaged")
	}
}

func FuzzField(f *testing.F) {
	for _, s := range styles()[:4] {
		f.Add(s.flux())
		f.Add(s.velocity())
	}
	f.Add(text.header("surfaceScalarField", "phi") + `a 1; boundaryField { ".*" { value $internalField; } wall { value 2; } } internalField uniform ${a};`)
	m := cubes(f)
	f.Fuzz(func(t *testing.T, content string) {
		field, err := parseField(m, content)
		if err != nil {
			return
		}
		trial.Must(m.Describe(field.Frame))
		if back := rewritten(t, m, field); !slices.Equal(back.Signal.Values, field.Signal.Values) {
			t.Fatalf("wrote %v and read %v", field.Signal.Values, back.Signal.Values)
		}
	})
}

func FuzzFrame(f *testing.F) {
	m := cubes(f)
	flux, velocity := trial.Must(parseField(m, text.flux())), trial.Must(parseField(m, text.velocity()))
	f.Add(flux.Frame)
	f.Add(velocity.Frame)
	f.Fuzz(func(t *testing.T, frame []byte) {
		_, _ = m.Describe(frame)
		_, _ = m.EditPatchValues(frame, func(foam.Patch, string, []float64) {})
		for _, s := range []*chain.Signal{flux.Signal, velocity.Signal} {
			var file strings.Builder
			if err := m.WriteField(&file, frame, s); (err == nil) != (file.Len() > 0) {
				t.Fatalf("wrote %d bytes with the error %v", file.Len(), err)
			}
		}
	})
}

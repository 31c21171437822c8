package foam_test

import (
	"encoding/binary"
	"fmt"
	"io"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
)

var raw, single = style{binary.LittleEndian, 32, 64, true, false}, style{binary.LittleEndian, 32, 32, true, false}

// edited returns the mesh of two cubes after changes, each a file with an old and a new text.
func edited(t *testing.T, s style, changes ...string) *foam.Mesh {
	t.Helper()
	files := s.twoCubes()
	for c := range slices.Chunk(changes, 3) {
		if !strings.Contains(files[c[0]], c[1]) {
			t.Fatalf("%s lacks %q", c[0], c[1])
		}
		files[c[0]] = strings.Replace(files[c[0]], c[1], c[2], 1)
	}
	return trial.Must(parseMesh(t, files))
}

func TestDialectsOfAMesh(t *testing.T) {
	want := cubes(t)
	offsets := func(s style) string {
		return "offsets nonuniform List<vector> " + s.scalars(3, 0x1p-1022, 59, 125) + "; nFaces 4;"
	}
	for i, got := range []*foam.Mesh{
		edited(t, text, "owner", "11(", "List<label> 11(", "faces", "11\n", "List<face> 11", "points", "12(", "List<vector> 12("),
		edited(t, text, "boundary", "left {", `"left" {;`, "boundary", "}\nwalls", "};\nwalls"),
		edited(t, raw, "boundary", "nFaces 4;", offsets(raw)),
		edited(t, raw, "boundary", "nFaces 4;", offsets(text)),
		edited(t, raw, "neighbour", raw.labels(1), "(1)"),
		// foam-extend keeps a face and a point that are not in use.
		edited(t, text, "faces", "11\n", "12", "faces", "\n)", "3(0 1 12))", "points", "12(", "13(", "points", ") )", ") (9 9 9))",
			"owner", "11(", "12(", "owner", "1 )", "1 -1)"),
	} {
		public := &foam.Mesh{Points: got.Points, Faces: got.Faces, Owner: got.Owner, Neighbour: got.Neighbour, Cells: got.Cells, Patches: got.Patches}
		if !reflect.DeepEqual(public, want) {
			t.Errorf("dialect %d gives %+v", i, got)
		}
	}
	m := edited(t, text, "boundary", "startFace 7; }", "startFace 3; } none { type patch; nFaces 0; startFace 0; }",
		"boundary", "startFace 3", "startFace 7", "boundary", "4 (", "5 (")
	if got := trial.Must(parseField(m, text.flux())).Signal.Values; !slices.Equal(got[7:], fluxValues[3:7]) {
		t.Errorf("patches out of order give %v", got)
	}
}

func TestAFaceThatACMIListsTwice(t *testing.T) {
	m := edited(t, text, "faces", "11\n", "12", "faces", "\n)", "4(10 11 9 8))", "owner", "11(", "12(", "owner", "1 )", "1 1)",
		"boundary", "4 (", "5 (", "boundary", "7; }", "7; } couple { type cyclicACMI; nFaces 1; startFace 11; }")
	c := trial.Must(m.Complex(t.Context()))
	if err := c.Check(); err != nil || c.Boundary(3).At(2, 1) != 1 || c.Boundary(3).At(11, 1) != 1 {
		t.Errorf("both copies must count in the flux out of cell 1, and ∂∂ be zero: %v", err)
	}
}

func TestCyclicPairsOfEveryKind(t *testing.T) {
	const right = "right { type cyclic; nFaces 1; startFace 2; neighbourPatch left; }"
	for want, m := range map[string]*foam.Mesh{
		"[[1 2]] named":       cubes(t),
		"[[1 2]] by a group":  edited(t, text, "boundary", "neighbourPatch right", "coupleGroup g", "boundary", "neighbourPatch left", "coupleGroup g"),
		"[[1 2]] in a patch":  edited(t, text, "boundary", right, "", "boundary", "4 (", "3 (", "boundary", "1; startFace 1; neighbourPatch right", "2; startFace 1"),
		"[[1 2] [3 5] [4 6]]": edited(t, text, "boundary", "type wall", "type cyclic"),
		"[] that interpolate": edited(t, text, "boundary", "cyclic;", "cyclicAMI;", "boundary", "cyclic;", "cyclicAMI;"),
	} {
		if got := fmt.Sprint(m.CyclicPairs()); !strings.HasPrefix(want, got) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestDialectsOfAField(t *testing.T) {
	m := cubes(t)
	const patches = "boundaryField { left { value uniform -2; } cyclic { value uniform 2; } wall { value uniform 0.5; } }"
	want := []float64{2.5, -2, 2, 0.5, 0.5, 0.5, 0.5, 0, 0, 0, 0}
	for _, body := range []string{
		"internalField 2.5;" + strings.ReplaceAll(patches, "uniform", ""),
		patches + "internalField nonuniform (2.5);",
		"a 2.5; b $a; half uniform 0.5; internalField uniform ${b};" + strings.Replace(patches, "uniform 0.5", "$:half", 1),
		"dimensions [m^3/s]; c ${{ 1 + 2 }}; internalField uniform 25E-1;; sources { s { type internal; } }" + patches,
	} {
		f, err := parseField(m, "FoamFile { format ascii; meta { a 1; class b; } class surfaceScalarField; }"+body)
		if err != nil || !slices.Equal(f.Signal.Values, want) || !slices.Equal(rewritten(t, m, f).Signal.Values, want) {
			t.Errorf("%s: read %v, %v", body, f, err)
		}
	}
	for body, want := range map[string]string{
		"a 1;\n#include \"b\"\ninternalField uniform $a;":                                       `found "$a"`,
		"a $a; internalField $a;":                                                               `found "$a"`,
		"a 1; internalField 0; boundaryField { left { a 2; value $a; } }":                       `found "$a"`,
		"#if 1\ninternalField 0;\n#else\ninternalField 1;":                                      "internalField is repeated",
		`internalField 0; boundaryField { ".*" { value 1; } "(?!left).*" { value 2; } }`:        "not in the syntax of RE2",
		"internalField uniform 1; extra List<vector2D> " + raw.scalars(2, 1, 2) + ";" + patches: "of a type that is not known",
	} {
		_, err := parseField(m, raw.header("surfaceScalarField", "phi")+body)
		wantError(t, err, want)
	}
	if f := trial.Must(parseField(m, text.header("volScalarField::DimensionedInternalField", "V0")+"value nonuniform 2(1 2);")); f.Signal.Values[1] != 2 {
		t.Errorf("read %v", f.Signal.Values)
	}
}

func TestNonConformalPatchesKeepTheirValues(t *testing.T) {
	m := edited(t, text, "boundary", "4 (", "5 (", "boundary", "7; }", "7; } nc { type nonConformalCyclic; nFaces 0; startFace 11; }")
	for _, value := range []string{"uniform 0.25", "nonuniform List<scalar> 3 ( 0.1 -2 3 )", "nonuniform List<scalar> 0 ( )"} {
		entry := "nc { type nonConformalCyclic; value " + value + "; }"
		for _, content := range []string{text.flux(), text.header("volScalarField", "p") + "internalField uniform 1; boundaryField { sides { type empty; } }"} {
			f := trial.Must(parseField(m, strings.Replace(content, "sides {", entry+" sides {", 1)))
			if got := squeezed(written(t, m, f)); !strings.Contains(got, entry) {
				t.Errorf("%s is missing from %s", entry, got)
			}
		}
	}
}

func TestSinglePrecisionStaysSo(t *testing.T) {
	m := cubes(t)
	f := trial.Must(parseField(m, strings.Replace(single.flux(), "uniform -2", "uniform 0.1", 1)))
	if got := written(t, m, f); f.Signal.Values[1] != float64(float32(0.1)) || !strings.Contains(got, "scalar=32") {
		t.Errorf("read %v, and wrote %q", f.Signal.Values, got)
	}
}

func TestDescribe(t *testing.T) {
	m := cubes(t)
	describe := func(content string) *foam.Description {
		return trial.Must(m.Describe(m.DeflateFrame(trial.Must(parseField(m, content)).Frame)))
	}
	for want, got := range map[string]*foam.Description{
		"&{true true 0 1 -1 0 0 0 0 false [{cyclic []} {cyclic []} {mixed [1 1 1 2 2 2 3 3 3 4 4 4]} { []}]}": describe(single.velocity()),
		"&{false false 0 3 -1 0 0 0 0 true [{cyclic []} {cyclic []} {calculated []} {empty []}]}":             trial.Must(m.Describe(m.FluxFrame())),
		"&{true false m/s false [{a [1 2 3]} {b [4 5 6]} {noSlip [0 0 0 0 0 0 0 0 0 0 0 0]} { []}]}": describe(raw.header("volVectorField", "U") +
			`dimensions [m/s]; internalField uniform (1 2 3); boundaryField { wall { type noSlip; }
			left { type a; f { value 7; } value $internalField; } ".*" { value uniform (4 5 6); type b; } }`),
		"&{false false 0 0 0 1 0 0 0 false [{a []} { []} {b [300 300 300 300]} { []}]}": describe(text.header("volScalarField", "T") +
			"dimensions [0 0 0 1 0]; internalField uniform 1; boundaryField { left { type a; value $T0; } walls { type b; value uniform 300; } }"),
	} {
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestAFrameIsDeflatedOnlyIfItInflatesAgain(t *testing.T) {
	m := cubes(t)
	for n, deflates := range map[int]bool{1000: true, 1_000_000: false} {
		f := trial.Must(parseField(m, text.flux()+fmt.Sprintf("extra List<scalar> %d{1};", n)))
		f.Frame = m.DeflateFrame(f.Frame)
		if len(f.Frame) < n != deflates || !slices.Equal(rewritten(t, m, f).Signal.Values, fluxValues) {
			t.Errorf("%d values take %d bytes", n, len(f.Frame))
		}
	}
}

func TestHugeEntriesAreRefusedInLittleMemory(t *testing.T) {
	m := cubes(t)
	for _, unit := range []string{"a ", "(", "a", "List<tensor> 99999{(1 1 1 1 1 1 1 1 1)} "} {
		file := foam.File{Data: []byte(text.flux() + "extra " + strings.Repeat(unit, 20<<20/len(unit)) + ";")}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := m.ParseField(file)
		runtime.ReadMemStats(&after)
		wantError(t, err, "exceed the limit")
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 400<<20 {
			t.Errorf("%q takes %d MiB", unit, allocated>>20)
		}
	}
}

func BenchmarkBinaryField(b *testing.B) {
	for _, cells := range []int{100, 100_000} {
		m := cubes(b)
		m.Cells = cells
		values := make([]float64, 3*cells)
		for i := range values {
			values[i] = float64(i)
		}
		file := foam.File{Data: []byte(strings.Replace(raw.velocity(), raw.scalars(3, 1, 2, 3, 4, 5, 6), raw.scalars(3, values...), 1))}
		f := trial.Must(m.ParseField(file))
		for name, run := range map[string]func(){
			"parse": func() { trial.Must(m.ParseField(file)) },
			"write": func() { trial.Must(0, m.WriteField(io.Discard, f.Frame, f.Signal)) },
		} {
			b.Run(fmt.Sprint(name, "/", cells), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					run()
				}
			})
		}
	}
}

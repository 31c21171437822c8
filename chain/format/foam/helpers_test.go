package foam_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format/foam"
)

// A style is a way to write files, spelled out apart from the package's own.
type style struct {
	order         binary.ByteOrder // nil for text
	label, scalar int
	compact       bool
	noArch        bool
}

var text style

func styles() []style {
	all := []style{text, {compact: true}}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		for _, label := range []int{32, 64} {
			all = append(all, style{order, label, 32, label == 32, false}, style{order, label, 64, label == 64, false})
		}
	}
	return append(all, style{binary.LittleEndian, 64, 64, true, true}, style{binary.LittleEndian, 32, 32, false, true})
}

func (s style) header(class, object string) string {
	format := "format ascii;"
	if s.order != nil {
		order := map[binary.ByteOrder]string{binary.LittleEndian: "LSB", binary.BigEndian: "MSB"}[s.order]
		format = fmt.Sprintf(`format binary; arch "%s;label=%d;scalar=%d";`, order, s.label, s.scalar)
	}
	if s.noArch {
		format = "format binary;"
	}
	return fmt.Sprintf("/* banner */\nFoamFile { version 2.0; %s class %s; object %s; } // end\n", format, class, object)
}

func numbers[T int32 | int64 | float32 | float64, U int | float64](order binary.ByteOrder, width int, values []U) string {
	var b bytes.Buffer
	fmt.Fprintf(&b, "%d(", len(values)/width)
	for i, v := range values {
		switch {
		case order != nil:
			_ = binary.Write(&b, order, T(v))
		case width > 1 && i%width == 0:
			fmt.Fprint(&b, "(", v, " ")
		case width > 1 && i%width == width-1:
			fmt.Fprint(&b, v, ") ")
		default:
			fmt.Fprint(&b, v, " ")
		}
	}
	return b.String() + ")"
}

func (s style) labels(values ...int) string {
	if s.label == 64 {
		return numbers[int64](s.order, 1, values)
	}
	return numbers[int32](s.order, 1, values)
}

func (s style) scalars(width int, values ...float64) string {
	if s.scalar == 32 {
		return numbers[float32](s.order, width, values)
	}
	return numbers[float64](s.order, width, values)
}

// twoCubes returns the files of two unit cubes along x. Point 4x+2y+z is at (x, y, z).
func (s style) twoCubes() map[string]string {
	var places []float64
	for p := range 12 {
		places = append(places, float64(p/4), float64(p/2%2), float64(p%2))
	}
	faces := [][]int{
		{4, 6, 7, 5},
		{0, 1, 3, 2}, {8, 10, 11, 9},
		{0, 4, 5, 1}, {4, 8, 9, 5}, {2, 3, 7, 6}, {6, 7, 11, 10},
		{0, 2, 6, 4}, {4, 6, 10, 8}, {1, 5, 7, 3}, {5, 9, 11, 7},
	}
	list, offsets, flat := s.header("faceList", "faces")+"11\n(\n", []int{0}, []int(nil)
	for _, face := range faces {
		list += s.labels(face...) + "\n"
		flat = append(flat, face...)
		offsets = append(offsets, len(flat))
	}
	list += ")"
	if s.compact {
		list = s.header("faceCompactList", "faces") + s.labels(offsets...) + "\n" + s.labels(flat...)
	}
	return map[string]string{
		"points":    s.header("vectorField", "points") + s.scalars(3, places...),
		"faces":     list,
		"owner":     s.header("labelList", "owner") + s.labels(0, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1),
		"neighbour": s.header("labelList", "neighbour") + s.labels(1),
		"boundary": s.header("polyBoundaryMesh", "boundary") + `4 (
left { type cyclic; nFaces 1; startFace 1; neighbourPatch right; }
right { type cyclic; nFaces 1; startFace 2; neighbourPatch left; }
walls { type wall; inGroups List<word> 1(wall); nFaces 4; startFace 3; }
sides { type empty; nFaces 4; startFace 7; }
)`,
	}
}

func (s style) flux() string {
	return s.header("surfaceScalarField", "phi") + `dimensions [0 3 -1 0 0 0 0];
internalField nonuniform List<scalar> ` + s.scalars(1, 2.5) + `;
boundaryField {
left { type cyclic; value uniform -2; }
right { type cyclic; value nonuniform List<scalar> 1{2}; }
walls { type calculated; value nonuniform List<scalar> ` + s.scalars(1, -0.25, 0.125, -0.25, 0.375) + `; }
sides { type empty; value nonuniform 0; }
}`
}

var fluxValues = []float64{2.5, -2, 2, -0.25, 0.125, -0.25, 0.375, 0, 0, 0, 0}

func (s style) velocity() string {
	return s.header("volVectorField", "U") + `dimensions [0 1 -1 0 0 0 0];
internalField nonuniform List<vector> ` + s.scalars(3, 1, 2, 3, 4, 5, 6) + `;
boundaryField {
#includeEtc "caseDicts/setConstraintTypes"
walls { type mixed; name div(phi,U); code #{ if (a) { b; } // c
#}; faces List<label> ` + s.labels(7, -1) + `; table { type inner; }
value nonuniform List<vector> ` + s.scalars(3, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4) + `; }
"(left|right)" { type cyclic; }
}`
}

func parseMesh(t testing.TB, files map[string]string) (*foam.Mesh, error) {
	return foam.ParseMesh(t.Context(), func(name string) (foam.File, error) {
		return foam.File{Name: name, Data: []byte(files[name])}, nil
	})
}

func parseField(m *foam.Mesh, content string) (*foam.Field, error) {
	return m.ParseField(foam.File{Name: "field", Data: []byte(content)})
}

func written(t testing.TB, m *foam.Mesh, f *foam.Field) string {
	t.Helper()
	var file strings.Builder
	if err := m.WriteField(&file, f.Frame, f.Signal); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

// rewritten writes a field and reads it again.
func rewritten(t testing.TB, m *foam.Mesh, f *foam.Field) *foam.Field {
	t.Helper()
	file := written(t, m, f)
	back, err := parseField(m, file)
	if err != nil {
		t.Fatalf("%v in\n%.2000s", err, file)
	}
	return back
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

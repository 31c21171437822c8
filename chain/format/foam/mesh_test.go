package foam_test

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestEveryStyleGivesTheSameMesh(t *testing.T) {
	want := trial.Must(parseMesh(t, text.twoCubes()))
	if p := want.Patches; want.Cells != 2 || p[0].Partner != 1 || p[1].Partner != 0 || p[2].Partner != -1 || p[3].Start != 7 {
		t.Fatalf("read %+v", want)
	}
	for _, s := range styles() {
		if got, err := parseMesh(t, s.twoCubes()); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%+v: %v, %+v", s, err, got)
		}
	}
	for _, neighbour := range []string{"1{1}", "(1)", "3(1 -1 -1)", "1 /* a */ ( // b\r\n1\r\n)"} {
		files := text.twoCubes()
		files["neighbour"] = "\uFEFF" + text.header("labelList", "neighbour") + neighbour
		if got, err := parseMesh(t, files); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %v, %+v", neighbour, err, got)
		}
	}
}

// The divergence theorem gives each cube's volume from the complex alone.
func TestTheComplexIsOrientedOutwards(t *testing.T) {
	c := trial.Must(trial.Must(parseMesh(t, text.twoCubes())).Complex(t.Context()))
	if err := c.Check(); err != nil || c.Cells(1) != 20 {
		t.Fatalf("%d edges, and %v", c.Cells(1), err)
	}
	place := func(p int32) r3.Vec {
		x := c.Vertices().Points[p]
		return r3.Vec{X: x[0], Y: x[1], Z: x[2]}
	}
	areas := make([]r3.Vec, c.Cells(2))
	c.Boundary(2).DoNonZero(func(edge, face int, sign float64) {
		ends := c.Degree(1).Shapes.Cell(edge)
		areas[face] = r3.Add(areas[face], r3.Scale(sign/2, r3.Cross(place(ends[0]), place(ends[1]))))
	})
	var volumes [2]float64
	c.Boundary(3).DoNonZero(func(face, cell int, sign float64) {
		volumes[cell] += sign * r3.Dot(areas[face], place(c.Degree(2).Shapes.Cell(face)[0]))
	})
	if volumes != [2]float64{3, 3} {
		t.Errorf("three times the volumes are %v", volumes)
	}
}

func TestAGzippedCase(t *testing.T) {
	dir := t.TempDir()
	if foam.IsCase(dir) {
		t.Error("an empty folder is a case")
	}
	folder := filepath.Join(dir, "constant", "polyMesh")
	trial.Must(0, os.MkdirAll(folder, 0o777))
	for name, content := range text.twoCubes() {
		var b bytes.Buffer
		w := gzip.NewWriter(&b)
		trial.Must(w.Write([]byte(content)))
		trial.Must(0, w.Close())
		trial.Must(0, os.WriteFile(filepath.Join(folder, name+".gz"), b.Bytes(), 0o666))
	}
	if m := trial.Must(foam.ReadMesh(t.Context(), dir)); m.Cells != 2 || !foam.IsCase(dir) {
		t.Errorf("read %+v", m)
	}
}

func TestBadMeshes(t *testing.T) {
	for _, c := range []struct{ file, old, new, want string }{
		{"faces", "4(0 1 3 2 )", "4(0 1 3 )", "faces:6: a list has 3 entries, but declares 4"},
		{"faces", "4(0 1 3 2 )", "4(0 1 3 12)", "faces: face 1 has point 12"},
		{"faces", "4(0 1 3 2 )", "2(0 1)", "faces: face 1 has only 2 points"},
		{"faces", "4(0 1 3 2 )", "4(0 2 3 1)", "the faces of cell 0 do not close"},
		{"points", "(0 0 1)", "(0 nan 1)", `points:3: found "nan" where a finite number`},
		{"points", "12(", "2000000000(", "points:3: a list has 12 entries"},
		{"points", "FoamFile", "", "where the header FoamFile is expected"},
		{"owner", "11(0 ", "10(", "owner: 10 owners for 11 faces"},
		{"owner", "11(0 ", "11(99 ", "owner: face 0 has cell 99"},
		{"neighbour", "1(1 )", "1(0)", "cell 0 on both sides"},
		{"neighbour", "1(1 )", "2000000000{1}", "exceed the limit"},
		{"neighbour", "1(1 )", "1(1", "the file ends"},
		{"boundary", "startFace 3", "startFace 4", `patch "walls" starts at face 4`},
		{"boundary", "nFaces 4; startFace 7", "nFaces 3; startFace 7", "the patches end at face 10"},
		{"boundary", "neighbourPatch left", "neighbourPatch walls", "has no other half"},
		{"boundary", "type wall;", "", `boundary:6: patch "walls" needs a type`},
		{"boundary", "sides", "walls", "two patches have the name"},
	} {
		files := text.twoCubes()
		files[c.file] = strings.Replace(files[c.file], c.old, c.new, 1)
		m, err := parseMesh(t, files)
		if err == nil {
			_, err = m.Complex(t.Context())
		}
		wantError(t, err, c.want)
	}
}

func FuzzMesh(f *testing.F) {
	names := []string{"points", "faces", "owner", "neighbour", "boundary"}
	for _, s := range styles()[:4] {
		for i, name := range names {
			f.Add(uint8(i), s.twoCubes()[name])
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, content string) {
		files := text.twoCubes()
		files[names[int(which)%len(names)]] = content
		m, err := parseMesh(t, files)
		if err != nil {
			return
		}
		if c, err := m.Complex(t.Context()); err == nil && c.Check() != nil {
			t.Fatal(c.Check())
		}
	})
}

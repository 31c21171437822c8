package foam_test

import (
	"errors"
	"io/fs"
	"testing"
	"testing/fstest"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func wholeMesh(folder string) foam.MeshFiles {
	p := folder + "/polyMesh/"
	return foam.MeshFiles{Points: p + "points", Faces: p + "faces", Owner: p + "owner", Neighbour: p + "neighbour", Boundary: p + "boundary"}
}

func TestFindMesh(t *testing.T) {
	fsys := fstest.MapFS{"2/polyMesh/points.gz": {}, "30/polyMesh/boundary": {}, "5": {}, "3.orig/polyMesh/faces": {}, "4/gas/polyMesh/points": {}}
	for _, folder := range []string{"constant", "1e+01", "-180/fluid", "constant/fluid", "processor1/constant", "processors8_4-7/0/fluid"} {
		for name := range text.twoCubes() {
			fsys[folder+"/polyMesh/"+name] = &fstest.MapFile{}
		}
	}
	constant, moved, patched := wholeMesh("constant"), wholeMesh("constant"), wholeMesh("1e+01")
	moved.Points, patched.Boundary = "2/polyMesh/points.gz", "30/polyMesh/boundary"
	c := foam.NewCase(fsys)
	for folder, want := range map[string]foam.MeshFiles{
		"constant": constant, "0": constant, "1.99": constant, "2": moved, "9": moved, "10": wholeMesh("1e+01"), "100": patched,
		"-200/fluid": wholeMesh("constant/fluid"), "-90/fluid": wholeMesh("-180/fluid"),
		"processor1/100": wholeMesh("processor1/constant"), "processors8_4-7/1/fluid": wholeMesh("processors8_4-7/0/fluid"),
	} {
		if got, err := c.FindMesh(folder); err != nil || got != want {
			t.Errorf("%s: found %+v, %v", folder, got, err)
		}
	}
	for _, folder := range []string{"", "0.orig", "inf", "system", "5/gas", "1/solid", "processor0/1", "processor1"} {
		if got, err := c.FindMesh(folder); !errors.Is(err, foam.ErrNoMesh) {
			t.Errorf("%s: found %+v, %v", folder, got, err)
		}
	}
	if !moved.SameFaces(constant) || patched.SameFaces(wholeMesh("1e+01")) {
		t.Error("only points may differ between meshes with the same faces")
	}
	if _, err := foam.NewCase(locked{fsys}).FindMesh("10"); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("a mesh that cannot be listed gives %v", err)
	}
}

type locked struct{ fstest.MapFS }

func (l locked) ReadDir(name string) ([]fs.DirEntry, error) {
	if name == "1e+01/polyMesh" {
		return nil, fs.ErrPermission
	}
	return l.MapFS.ReadDir(name)
}

func TestPointsAndLabelsOnTheirOwn(t *testing.T) {
	m := cubes(t)
	points := func(list string) ([][3]float64, error) {
		return m.ParsePoints(foam.File{Name: "points", Data: []byte(text.header("vectorField", "points") + list)})
	}
	if got := trial.Must(points("12{(1 2 3)}")); len(got) != 12 || got[11] != [3]float64{1, 2, 3} {
		t.Errorf("read %v", got)
	}
	_, err := points("11{(1 2 3)}")
	wantError(t, err, "has 11 points, but the mesh has 12")
	if got := trial.Must(foam.ParseLabels(foam.File{Data: []byte(text.header("labelList", "a") + "2(7 -1)")})); len(got) != 2 || got[1] != -1 {
		t.Errorf("read %v", got)
	}
}

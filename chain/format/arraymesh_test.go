package format_test

import (
	"archive/zip"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format"
)

// meshBundle returns the path of a .npz file. Each array is given as its name
// and rows of digits, as in "faces 012 023".
func meshBundle(t *testing.T, arrays ...string) string {
	var members []string
	for _, a := range arrays {
		words := strings.Fields(a)
		digits := strings.Map(func(r rune) rune { return r - '0' }, strings.Join(words[1:], ""))
		members = append(members, words[0]+".npy", array("|u1", "False", fmt.Sprint(len(words)-1, ", ", len(words[1])), digits))
	}
	return files(t, "mesh.npz", zipped(zip.Store, members...))
}

const (
	cubeCorners   = "points 000 100 110 010 001 101 111 011"
	squareCorners = "points 00 10 11 01"
)

func TestMeshesInArrays(t *testing.T) {
	for _, test := range []struct {
		arrays         []string
		cells, warning string
	}{
		{[]string{cubeCorners, "faces 013", "tets 0134"}, "8,6,4,1", ""},
		{[]string{squareCorners, "edges 01 23", "triangles 012"}, "4,4,1", ""},
		{[]string{cubeCorners, "hexahedra 01234567"}, "8,12,6,1", ""},
		{[]string{squareCorners, "cells 0123"}, "4,4,1", ""},
		{[]string{cubeCorners, "cells 0134"}, "8,6,4,1", "read as tetrahedra"},
		{[]string{cubeCorners, "simplices 0134"}, "8,6,4,1", ""},
		{[]string{squareCorners, "faces 3012 3023"}, "4,5,2", "number of corners"},
		{[]string{squareCorners, "faces 201 230"}, "4,5,2", ""},
	} {
		f := read(t, meshBundle(t, test.arrays...), format.Options{})
		wantWarning(t, fmt.Sprint(test.arrays), strings.Join(f.Warnings, ""), test.warning)
		if cells(f.Complex) != test.cells || len(f.Fields) > 0 {
			t.Errorf("%v: got %s cells and %d fields, want %s and none", test.arrays, cells(f.Complex), len(f.Fields), test.cells)
		}
	}
	for list, want := range map[string]string{
		"edges 015 123":  "3 columns, not 2",
		"triangles 0121": "4 columns, not 3",
		"cells 01234567": "name it faces or hexahedra",
		"faces 018":      "vertex 8 is not among the 8 points",
	} {
		_, err := format.Read(t.Context(), meshBundle(t, cubeCorners, list), format.Options{})
		wantError(t, list, err, want)
	}
}

func TestAFieldLiesOnTheArrayOfItsLength(t *testing.T) {
	f := read(t, meshBundle(t, squareCorners, "triangles 012 023", "edges 01 02 03 12 32", "flow 1 2 3 4 5", "area 6 7"), format.Options{})
	if len(f.Fields) != 2 || !slices.Equal(f.Fields[0].Signal.Values, []float64{1, 2, 3, 4, -5}) || !slices.Equal(f.Fields[1].Signal.Values, []float64{6, 7}) {
		t.Errorf("got the fields %v", f.Fields)
	}
}

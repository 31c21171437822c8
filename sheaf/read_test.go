package sheaf_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/sheaf"
)

const edgeJSON = `{"cells": [
  {"id": "a", "degree": 0, "stalk": 2, "inner": [[2, 0], [0, 4]], "point": [0, 1]},
  {"id": "b", "degree": 0, "stalk": 0, "point": [1, 1, 5]},
  {"id": "e", "degree": 1, "stalk": 1}],
 "maps": [
  {"face": "a", "coface": "e", "sign": -1, "matrix": [[1, 3]]},
  {"face": "b", "coface": "e", "sign": 1, "matrix": [[]]}]}
`

const planeG2O = `VERTEX_SE2 7 1 2 0
VERTEX_SE2 3 0 0 0
EDGE_SE2 7 3 1 0 1.5707963267948966 1 0 0 1 0 1
EDGE_SE2 7 3 1 0 0 1 0 0 1 0 1
EDGE_SE2 3 3 0 0 3.141592653589793 1 0 0 1 0 1
`

// A quarter turn about the third axis, by a quaternion that is not of length 1.
const spaceG2O = "EDGE_SE3:QUAT 0 1  9 9 9  0 0 5 5\n"

func parse(text string) (*sheaf.Sheaf, error) {
	s, _, err := sheaf.Parse(context.Background(), []byte(text))
	return s, err
}

func roundTrip(t *testing.T, s *sheaf.Sheaf) {
	t.Helper()
	var text strings.Builder
	if err := s.WriteJSON(t.Context(), &text); err != nil {
		t.Fatal(err)
	}
	if back, err := parse(text.String()); err != nil || !same(s, back) {
		t.Errorf("reading back gives another sheaf, or the error %v, for\n%s", err, &text)
	}
}

func TestJSON(t *testing.T) {
	s := trial.Must(parse(edgeJSON))
	c := s.Complex()
	if !mat.Equal(c.Boundary(1), mat.NewDense(2, 1, []float64{-0.5, -0.75})) {
		t.Errorf("boundary is %v", c.Boundary(1))
	}
	if c.CellName(0, 1) != "b" || !slices.Equal(c.Vertices().Points, [][3]float64{{0, 1, 0}, {1, 1, 5}}) {
		t.Errorf("vertices are %v at %v", c.Degree(0).Names, c.Vertices().Points)
	}
	if ends := c.Degree(1).Shapes; ends == nil || !slices.Equal(ends.Vertices, []int32{0, 1}) {
		t.Errorf("the edge has the ends %v", ends)
	}
	wide := []byte{0xff, 0xfe}
	for _, u := range utf16.Encode([]rune(edgeJSON)) {
		wide = append(wide, byte(u), byte(u>>8))
	}
	cells, maps, _ := strings.Cut(strings.Trim(edgeJSON, "{}\n"), ",\n \"maps\"")
	for _, text := range []string{
		string(wide),
		"\ufeff" + strings.ReplaceAll(edgeJSON, "\n", "\r\n"),
		`{"maps"` + maps + "," + cells + "}",
		strings.NewReplacer(`"a"`, `"\u0061"`, `-1`, `-1.0`, `, 3]`, `, 0.3E+1]`, `[[]]`, `[]`).Replace(edgeJSON),
		strings.NewReplacer(`, "matrix": [[]]`, ``, `"stalk": 1`, `"stalk": 1, "inner": null`).Replace(edgeJSON),
	} {
		if u, err := parse(text); err != nil || !same(s, u) {
			t.Errorf("another sheaf, or the error %v, for %q", err, text)
		}
	}
	u, warnings, err := sheaf.Parse(t.Context(), []byte(strings.Replace(edgeJSON, `"stalk": 1`, `"stalk": 1, "iner": [{"x": "]"}]`, 1)))
	if err != nil || !same(s, u) || !slices.Equal(warnings, []string{`ignored the key "iner"`}) {
		t.Errorf("an unknown key gives %q and %v", warnings, err)
	}
	if name := trial.Must(parse(strings.ReplaceAll(edgeJSON, `"a"`, `12`))).Complex().CellName(0, 0); name != "12" {
		t.Errorf("the id 12 became %q", name)
	}
}

func TestJSONRoundTrip(t *testing.T) {
	for _, x := range spaces() {
		roundTrip(t, withInner(trial.Must(sheaf.Random(t.Context(), x.complex, 3, 1)), 1))
	}
	for _, text := range []string{`{"cells": []}`, strings.ReplaceAll(edgeJSON, `"a"`, `"<\"é\\\u2028>"`), planeG2O, spaceG2O} {
		roundTrip(t, trial.Must(parse(text)))
	}
}

func TestBadFilesNameLineAndCell(t *testing.T) {
	const entry = `6: map from "a" to "e": matrix has an entry that is not a finite number, in row 0 and column 1`
	for _, c := range []struct{ text, old, new, want string }{
		{edgeJSON, `[[1, 3]]`, `[[1, NaN]]`, entry},
		{edgeJSON, `[[1, 3]]`, `[[1, -Infinity]]`, entry},
		{edgeJSON, `[[1, 3]]`, `[[1, 1e999]]`, entry},
		{edgeJSON, `[[1, 3]]`, `[[1, null]]`, entry},
		{edgeJSON, `[[1, 3]]`, `[[1, "NaN"]]`, `6: map from "a" to "e": found "\"NaN\"]]}," where a number`},
		{edgeJSON, `[[1, 3]]`, `[[1], [3]]`, `6: map from "a" to "e": matrix is 2×1, but must be 1×2`},
		{edgeJSON, `[[1, 3]]`, `[[1], [3, 4]]`, `6: map from "a" to "e": matrix has a row of length 2 after one of length 1`},
		{edgeJSON, `[[1, 3]]`, `[1, 3]`, `6: map from "a" to "e": found "1, 3]}," where a row`},
		{edgeJSON, `[[1, 3]]`, `[]`, `6: map from "a" to "e": matrix is 0×0, but must be 1×2`},
		{edgeJSON, `"face": "b"`, `"face": "c"`, `7: map from "c" to "e": unknown cell "c"`},
		{edgeJSON, `"sign": 1, `, ``, `7: map from "b" to "e": "sign" is missing`},
		{edgeJSON, `"sign": 1`, `"sign": 1, "sign": -1`, `7: map from "b" to "e": "sign" is given twice`},
		{edgeJSON, `"sign": 1`, `"sign": 0.5`, `7: map from "b" to "e": "0.5" is not an integer`},
		{edgeJSON, `"id": "b"`, `"id": "a"`, `3: cell "a": another cell has the same id`},
		{edgeJSON, `"id": "b", `, ``, `3: "id" is missing`},
		{edgeJSON, `"stalk": 1`, `"stalk": 1000000000000`, `4: cell "e": stalk has dimension`},
		{edgeJSON, `"degree": 1`, `"degree": 1000000000000`, `4: cell "e": degree is`},
		{edgeJSON, `[0, 4]`, `[0, -4]`, `2: cell "a": inner product is not positive definite`},
		{edgeJSON, `[[]]}]}`, `[[]]}`, `7: file ends where a comma or ] is expected`},
		{edgeJSON, `[[]]}]}`, `[[]]},]}`, `7: found "]}" where a map is expected`},
		{edgeJSON, `[[]]}]}`, `[[]]}]} {}`, `7: found "{}" where the end of the file is expected`},
		{edgeJSON, `{"cells"`, "// an edge\n{\"cells\"", `1: found "// an edge" where an object with cells and maps is expected`},
		{edgeJSON, `"maps"`, `"Maps"`, ` sheaf has no "maps"`},
		{edgeJSON, `"cells"`, `"nodes"`, ` JSON has no "cells"`},
		{planeG2O, `7 3 1 0 0`, `7 4 1 0 0`, `4: edge 7->4: unknown pose 4`},
		{planeG2O, `7 3 1 0 0`, `7 3 1 0 nan`, `4: edge 7->3: "nan" is not a finite number`},
		{planeG2O, `93 1 0 0 1 0 1`, ``, `5: edge 3->3: has 3 numbers after its ids, but needs 9`},
		{planeG2O, `SE2 3 0 0 0`, `SE2 7 0 0 0`, `2: pose 7: is given twice`},
		{planeG2O, `SE2 3 0 0 0`, `SE2 3 0 0`, `2: pose 3: has 2 numbers`},
		{planeG2O, `SE2 3 0 0 0`, `SE2 x 0 0 0`, `2: "x" is not an integer`},
		{planeG2O, `VERTEX_SE2 3`, `VERTEX_SE3:QUAT 3`, `2: VERTEX_SE3:QUAT is of 3 dimensions`},
		{planeG2O, `EDGE_SE2 3`, `EDGE_SIM2 3`, `5: "EDGE_SIM2" is not a record`},
		{spaceG2O, `5 5`, `0 0`, `1: edge 0->1: quaternion is zero`},
		{spaceG2O, spaceG2O, "FIX 0\n", ` pose graph has no poses`},
		{spaceG2O, spaceG2O, "\n", ` file is empty`},
	} {
		path := filepath.Join(t.TempDir(), "sheaf")
		trial.Must(0, os.WriteFile(path, []byte(strings.Replace(c.text, c.old, c.new, 1)), 0o600))
		_, _, err := sheaf.ReadFile(t.Context(), path)
		wantError(t, err, path+":"+c.want)
	}
}

func TestSmallFileCannotClaimHugeStalks(t *testing.T) {
	var cells []string
	for i := range 5000 {
		cells = append(cells, fmt.Sprintf(`{"id":%d,"degree":0,"stalk":1024}`, i))
	}
	_, err := parse(`{"cells":[` + strings.Join(cells, ",") + `]}`)
	wantError(t, err, `cell "4096"`, "too many for a file")
}

func TestG2O(t *testing.T) {
	plane := mat.NewDense(6, 4, []float64{
		0, -1, -1, 0,
		1, 0, 0, -1,
		1, 0, -1, 0,
		0, 1, 0, -1,
		-2, 0, 0, 0,
		0, -2, 0, 0,
	})
	space := mat.NewDense(3, 6, []float64{
		-1, 0, 0, 0, -1, 0,
		0, -1, 0, 1, 0, 0,
		0, 0, -1, 0, 0, 1,
	})
	for text, want := range map[string]*mat.Dense{
		planeG2O: plane,
		planeG2O[strings.Index(planeG2O, "EDGE"):]:         plane,
		"# a comment\n\nFIX 3\n" + planeG2O:                plane,
		spaceG2O:                                           space,
		strings.Replace(spaceG2O, "5 5", "1e308 1e308", 1): space,
	} {
		if got := trial.Must(parse(text)).Complex().Boundary(1).T(); !mat.EqualApprox(got, want, 1e-15) {
			t.Errorf("coboundary is\n%.3v\nfor\n%s", mat.Formatted(got), text)
		}
	}
	s, warnings, err := sheaf.Parse(t.Context(), []byte(planeG2O+"VERTEX_XY 9 0 0\nEDGE_SE2_XY 3 9 0 0 1 0 1\n"))
	if err != nil || len(warnings) != 2 {
		t.Fatalf("landmarks give %q and %v", warnings, err)
	}
	c := s.Complex()
	if got := slices.Concat(c.Degree(0).Names, c.Degree(1).Names); !slices.Equal(got, []string{"3", "7", "7->3", "7->3/2", "3->3"}) {
		t.Errorf("names are %q", got)
	}
	if got := c.Vertices().Points; !slices.Equal(got, [][3]float64{{}, {1, 2}}) {
		t.Errorf("points are %v", got)
	}
}

func TestReaders(t *testing.T) {
	for name, text := range map[string]string{"sheaf": edgeJSON, "g2o": "# poses\n" + planeG2O} {
		f, err := format.Read(t.Context(), "-", format.Options{Readers: sheaf.Readers(), Stdin: strings.NewReader(text)})
		if err != nil || f.Format != name || !mat.Equal(f.Complex.Boundary(1), trial.Must(parse(text)).Complex().Boundary(1)) {
			t.Errorf("%s is read as %+v, with the error %v", name, f, err)
		}
	}
}

func TestSignalsAreKeyedByCellAtEveryRank(t *testing.T) {
	for dim := 1; dim <= 2; dim++ {
		c := trial.Must(sheaf.Constant(t.Context(), simplices([]int{0, 1, 2}), dim)).Complex()
		path := filepath.Join(t.TempDir(), "signal.csv")
		trial.Must(0, format.SaveSignal(t.Context(), path, c, randomSignal(c, 1, 1)))
		if text := string(trial.Must(os.ReadFile(path))); !strings.HasPrefix(text, "cell,coordinate,") {
			t.Errorf("a signal on a sheaf of rank %d is written as\n%s", dim, text)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, os.ErrInvalid }

func TestReadingAndWritingStop(t *testing.T) {
	done, cancel := context.WithCancel(t.Context())
	cancel()
	for _, text := range []string{edgeJSON, planeG2O} {
		if _, _, err := sheaf.Parse(done, []byte(text)); !errors.Is(err, context.Canceled) {
			t.Errorf("reading: error is %v", err)
		}
	}
	s := trial.Must(parse(edgeJSON))
	if err := s.WriteJSON(done, new(bytes.Buffer)); !errors.Is(err, context.Canceled) {
		t.Errorf("writing: error is %v", err)
	}
	if err := s.WriteJSON(t.Context(), fullDisk{}); !errors.Is(err, os.ErrInvalid) {
		t.Errorf("writing to a full disk: error is %v", err)
	}
}

// fuzz checks that whatever is accepted is well formed and survives writing.
func fuzz(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := parse(text)
		if err != nil {
			return
		}
		for n := range s.Complex().Dim() + 1 {
			if err := s.Complex().Boundary(n).Validate(); err != nil {
				t.Errorf("boundary %d: %v", n, err)
			}
		}
		roundTrip(t, s)
	})
}

func FuzzJSON(f *testing.F) {
	var triangle strings.Builder
	trial.Must(0, trial.Must(sheaf.Constant(f.Context(), simplices([]int{0, 1, 2}), 1)).WriteJSON(f.Context(), &triangle))
	fuzz(f, edgeJSON, triangle.String(), `{"x": [{}], "cells": [{"id": 1, "degree": 2, "stalk": 0, "inner": []}], "maps": []}`)
}

func TestG2OPassesOverAllButPoses(t *testing.T) {
	want := trial.Must(sheafText(planeG2O))
	for line := range strings.Lines(`EDGE_BEARING_SE2_XY 3 9 0.5 100
EDGE_PRIOR_SE2_XY 3 0 0 1 0 1
EDGE_PRIOR_XY 9 0 0 1 0 1
EDGE_SE2_LOTSOFXY 3 9 10 || 2 0 0 1 1
VERTEX_LINE2D 11 0.1 2 -1 -1
EDGE_SE3_XYZ_PRIOR 3 0 0 0 1 0 0 1 0 1
PARAMS_CAMERACALIB 0 0 0 0 0 0 0 1 500 500 320 240
EDGE_PROJECT_DEPTH 3 9 0 1 1 1 1 0 0 1 0 1
VERTEX_TAG door 0 0 0 1 2 0 12.5 robot 12.6
`) {
		_, warnings, err := sheaf.Parse(t.Context(), []byte(line+planeG2O))
		got, _ := sheafText(line + planeG2O)
		if err != nil || got != want || len(warnings) != 1 || !strings.Contains(warnings[0], strings.Fields(line)[0]) {
			t.Errorf("%s gives %q and %v", line, warnings, err)
		}
	}
	// These relate two poses, so the graph would be another without them.
	for _, tag := range []string{"EDGE_SE2_OFFSET", "EDGE_SE2_CALIB", "EDGE_SE3_OFFSET", "EDGE_SE3:EXPMAP", "EDGE3"} {
		_, err := sheafText(planeG2O + tag + " 3 7 0 0 0\n")
		wantError(t, err, tag)
	}
}

// sheafText returns the JSON of the sheaf that a text describes.
func sheafText(text string) (string, error) {
	s, _, err := sheaf.Parse(context.Background(), []byte(text))
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = s.WriteJSON(context.Background(), &out)
	return out.String(), err
}

func FuzzG2O(f *testing.F) {
	fuzz(f, planeG2O, spaceG2O, "VERTEX_SE3:QUAT 0 1 2 3 0 0 0 1 # origin\nFIX 0\n")
}

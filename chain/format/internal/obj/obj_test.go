package obj

import (
	"fmt"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh/meshtest"
)

func TestRead(t *testing.T)      { format.Test(t) }
func TestSamples(t *testing.T)   { format.Samples(t, ".obj") }
func FuzzRead(f *testing.F)      { format.Fuzz(f) }
func BenchmarkRead(b *testing.B) { format.Benchmark(b) }

const square = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 2\n"

var format = meshtest.Format{
	Read: Read, Sniff: Sniff,
	Good: map[string]string{
		"mtllib a b.mtl\no é\n" + square + "vt 0 0\nvn 0 0 1\ns off\nf 1/1/1 2/1/1 3/1/1\nf 1//1 3//1 4//1 # x\n": "4,5,2 [0 1 2]",
		square + "f -4 -3 -2 -1\nv 5 5 5 1\nf -1 -2 -3\n":                                                         "5,6,2 [5 5 5]",
		"f 1 2 3\n" + square:                              "4,3,1 [0 1 2]",
		square + "l 1 2 3/1 1\np 4\n":                     "4,3 [0 1 2]",
		square + "# in C:\\\nf 1 2 \\\n 3 \\\n 4\n":       "4,4,1 [0 1 2]",
		"\tv\t1 2 3 0.5 0 1\n":                            "1 [1 2 3] color/0=[0.5 0 1]",
		square + "cstype bezier\ncurv 0 1 1 2 3 4\nend\n": "4 [0 1 2] ! line 6: free-form curves and surfaces and included files are left out",
	},
	Bad: map[string]string{
		square + "f 1 2 5\n":               "line 5: vertex 5 is not among the 4",
		square + "f 0 1 2\n":               "line 5: vertex 0 is not among",
		square + "f -1 -2 -5\n" + square:   "line 5: vertex -5 lies before",
		square + "f 1 2\n":                 "line 5: element has 2 vertices",
		square + "f 1 2 \\\n3\nf 1 2 3x\n": `line 7: "3x" is not a vertex number`,
		square + "face 1 2 3\n":            `line 5: "face" is not an OBJ statement`,
		"v 1,5 2 3\n":                      `line 1: "1,5" is not a number`,
		"v":                                "line 1: line ends",
		"# nothing\n":                      "no vertices",
	},
	Encode: map[string]func([][3]float64, *chain.Shapes) string{
		"text": func(points [][3]float64, faces *chain.Shapes) string {
			return meshtest.Lines(len(points), func(i int) string { return fmt.Sprint("v ", points[i]) }) +
				meshtest.Lines(faces.Len(), func(i int) string {
					f := faces.Cell(i)
					return fmt.Sprint("f ", f[0]+1, f[1]+1, int(f[2])-len(points))
				})
		},
	},
}

func TestLineNumberInLaterChunk(t *testing.T) {
	_, err := Read(t.Context(), []byte(strings.Repeat(square, 20000)+"f 1 2 x\n"))
	if err == nil || !strings.HasPrefix(err.Error(), "line 80001: ") {
		t.Errorf("got %v", err)
	}
}

package medit

import (
	"fmt"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh/meshtest"
)

func TestRead(t *testing.T)      { format.Test(t) }
func FuzzRead(f *testing.F)      { format.Fuzz(f) }
func BenchmarkRead(b *testing.B) { format.Benchmark(b) }

const (
	start = "MeshVersionFormatted 2\n"
	space = start + "Dimension\n3\nVertices\n6\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0\n1 0 1 0\n0 1 1 0\n"
)

var format = meshtest.Format{
	Read: Read, Sniff: Sniff,
	Good: map[string]string{
		"# by hand\n" + start + "Dimension 2\nVertices 3\n0 0 1\n1 0 2\n0 1 3\nTriangles 1\n1 3 2 7\nCorners 1\n1\nEnd\nmore": "3,3,1 [0 1 0] ref/0=[1 2 3] ref/2=[-7]",
		space + "Prisms\n1\n1 2 3 4 5 6 5\n":                      "6,9,5,1 [0 1 1] ref/3=[5]",
		space + "Tetrahedra 1\n1 2 3 4 5\nEdges 1\n5 6 0\n":       "6,7,4,1 [0 1 1] ref/3=[5]",
		space + "Quadrilaterals 1\n1 2 5 4 0\nPolyhedra 1\n1 2\n": `6,4,1 [0 1 1] ! section "Polyhedra" and any others that are unknown are left out`,
		space + "TrianglesP2 1\n1 2 3 4 5 6 0\n":                  "3,3,1 [0 1 0] ! elements of higher order are read by their corners, which leaves out 3 nodes",
	},
	Bad: map[string]string{
		"OFF\n":                            `line 1: starts with "OFF"`,
		start + "Vertices 1000000000000\n": "line 2: claims 1000000000000 vertices",
		space + "Triangles 1\n0 1 2 0\n":   "line 13: vertex 0 is not among the 6",
		space + "Edges 1\n1 2 0\n2 3 0\n":  `line 14: found "2" where a keyword is expected`,
		start + "SolAtVertices\n1\n":       "Medit solution",
	},
	Encode: map[string]func([][3]float64, *chain.Shapes) string{
		"text": func(points [][3]float64, faces *chain.Shapes) string {
			return fmt.Sprintf("%sDimension 3\nVertices\n%d\n%sTriangles\n%d\n%sEnd\n", start,
				len(points), meshtest.Lines(len(points), func(i int) string { return fmt.Sprint(points[i], 0) }),
				faces.Len(), meshtest.Lines(faces.Len(), func(i int) string {
					f := faces.Cell(i)
					return fmt.Sprint(f[0]+1, f[1]+1, f[2]+1, 0)
				}))
		},
	},
}

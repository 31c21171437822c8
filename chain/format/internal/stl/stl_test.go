package stl

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh/meshtest"
)

func TestRead(t *testing.T)      { format.Test(t) }
func TestSamples(t *testing.T)   { format.Samples(t, ".stl") }
func FuzzRead(f *testing.F)      { format.Fuzz(f) }
func BenchmarkRead(b *testing.B) { format.Benchmark(b) }

func facet(corners ...string) string {
	return "facet normal 0 0 1.#QNAN\n outer loop\n  vertex " + strings.Join(corners, "\n  vertex ") + "\n endloop\nendfacet\n"
}

func packed(count int, facets ...[3][3]float32) string {
	parts := []any{fmt.Sprintf("%-80s", "solid, but binary"), uint32(count)}
	for _, f := range facets {
		parts = append(parts, make([]float32, 3), f[0][:], f[1][:], f[2][:], uint16(0))
	}
	return meshtest.Binary(binary.LittleEndian, parts...)
}

var (
	lower = facet("0 0 0", "1 0 0", "1 1 0")
	upper = facet("-0.0 0 0", "1e0 1 0", "0 1 2")
	half  = [3][3]float32{{0, 0, 0}, {1, 0, 0}, {0, 1, 2}}
)

var format = meshtest.Format{
	Read: Read, Sniff: Sniff,
	Good: map[string]string{
		"solid a facet\n" + lower + upper + "endsolid a facet\n":                           "4,5,2 [0 1 2]",
		strings.ToUpper("solid\n" + lower + "endsolid\nsolid b\n" + upper + "end solid\n"): "4,5,2 [0 1 2]",
		"solid\n" + lower + lower + facet("0 0 0", "0 0 0", "3 3 3") + "endsolid\n":        "4,4,1 [3 3 3]",
		packed(1, half):          "3,3,1 [0 1 2]",
		packed(1, half) + "\r\n": "3,3,1 [0 1 2]",
	},
	Bad: map[string]string{
		"solid\n" + lower: `line 8: file ends where "endsolid" is expected`,
		"solid\n" + facet("0 0 0", "1 0 0") + "endsolid\n":            "line 6: facet has 2 vertices",
		"solid\n" + facet("0 0 0", "1 0 0 0", "1 1 0") + "endsolid\n": `line 5: found "0" where "endloop"`,
		packed(4000000000, half):                                      "claims 4000000000 triangles",
		packed(1, half, half):                                         "50 bytes follow the 1 triangles",
	},
	Encode: map[string]func([][3]float64, *chain.Shapes) string{
		"text": func(points [][3]float64, faces *chain.Shapes) string {
			return "solid\n" + meshtest.Lines(faces.Len(), func(i int) string {
				f := faces.Cell(i)
				return facet(fmt.Sprint(points[f[0]]), fmt.Sprint(points[f[1]]), fmt.Sprint(points[f[2]]))
			}) + "endsolid\n"
		},
		"binary": func(points [][3]float64, faces *chain.Shapes) string {
			facets := make([][3][3]float32, faces.Len())
			for p, v := range faces.Vertices {
				facets[p/3][p%3] = meshtest.Single(points[v])
			}
			return packed(len(facets), facets...)
		},
	},
}

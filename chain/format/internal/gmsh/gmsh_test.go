package gmsh

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh/meshtest"
)

func TestRead(t *testing.T)      { format.Test(t) }
func TestSamples(t *testing.T)   { format.Samples(t, ".msh") }
func FuzzRead(f *testing.F)      { format.Fuzz(f) }
func BenchmarkRead(b *testing.B) { format.Benchmark(b) }

const (
	v2     = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
	v4     = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
	nodes2 = "$Nodes\n4\n9 0 0 0\n3 1 0 0\n5000000000 1 1 0\n4 0 1 2\n$EndNodes\n"
	faces2 = "$Elements\n3\n1 1 2 0 1 3 9\n2 2 0 9 4 5000000000\n3 2 3 1 1 1 9 3 5000000000\n$EndElements\n"
	nodes4 = "$Nodes\n2 4 1 4\n0 1 0 1\n4\n0 0 0\n2 1 1 3\n1\n2\n3\n1 0 0 .5 .5\n0 1 0 .5 .5\n0 0 2 .5 .5\n$EndNodes\n"
	solid4 = "$Elements\n1 1 7 7\n3 1 4 1\n7 1 4 2 3\n$EndElements\n"
)

func data(section string, step int, rows ...string) string {
	return fmt.Sprintf("$%s\n1\n\"heat flux\"\n1\n0.5\n4\n%d\n1\n%d\n0\n%s\n$End%[1]s\n", section, step, len(rows), strings.Join(rows, "\n"))
}

func binary2(order binary.ByteOrder) string {
	return meshtest.Binary(order, "$MeshFormat\n2.2 1 8\n", int32(1), "\n$EndMeshFormat\n$Nodes\n3\n",
		int32(10), []float64{0, 0, 0}, int32(2), []float64{1, 0, 0}, int32(3), []float64{0, 1, 2},
		"\n$EndNodes\n$Elements\n3\n", []int32{15, 2, 0, 1, 10, 2, 3}, []int32{2, 1, 2, 3, 0, 0, 2, 10, 3},
		"\n$EndElements\n$ElementData\n1\n\"e\"\n0\n3\n0\n2\n1\n", int32(3), []float64{4, 5}, "\n$EndElementData\n")
}

func binary4(order binary.ByteOrder, points [][3]float64, faces *chain.Shapes) string {
	n, m := uint64(len(points)), uint64(faces.Len())
	var tags, elements []uint64
	var coordinates []float64
	for v, p := range points {
		tags, coordinates = append(tags, uint64(v+1)), append(coordinates, p[:]...)
	}
	for p, v := range faces.Vertices {
		if p%3 == 0 {
			elements = append(elements, uint64(p/3+1))
		}
		elements = append(elements, uint64(v+1))
	}
	return meshtest.Binary(order, "$MeshFormat\n4.1 1 8\n", int32(1), "\n$EndMeshFormat\n$Entities\n", make([]uint64, 4), "\n$EndEntities\n$Nodes\n",
		[]uint64{1, n, 1, n}, []int32{2, 1, 0}, n, tags, coordinates, "\n$EndNodes\n$Elements\n",
		[]uint64{1, m, 1, m}, []int32{2, 1, 2}, m, elements, "\n$EndElements\n")
}

var format = meshtest.Format{
	Read: Read, Sniff: Sniff,
	Good: map[string]string{
		"$Comments\nany $Nodes\n$EndComments\n" + v2 + nodes2 + faces2:                                                       "4,5,2 [0 1 2]",
		v2 + nodes2 + faces2 + data("ElementData", 0, "1 8", "2 7", "3 6"):                                                   "4,5,2 [0 1 2] heat flux/2=[6 -7]",
		v2 + nodes2 + faces2 + data("NodeData", 0, "9 1"):                                                                    `4,5,2 [0 1 2] ! field "heat flux" is not a signal of degree 0: it has values for only 1 of the 4 cells`,
		v2 + nodes2 + "$Elements\n1\n1 8 0 9 4 3\n$EndElements\n" + data("NodeData", 0, "9 1", "3 2", "4 3", "5000000000 4"): "3,1 [0 1 2] heat flux/0=[1 4 3] ! elements of higher order are read by their corners, which leaves out 1 nodes",
		v2 + "$ParametricNodes\n2\n1 0 0 0 1 1 .5\n2 1 2 3 3 1\n$EndParametricNodes\n":                                       "2 [1 2 3]",
		v4 + nodes4 + solid4 + data("ElementData", 0, "7 2") + data("ElementData", 3, "7 5"):                                 "4,6,4,1 [0 0 2] heat flux/3=[-2] heat flux@3/3=[-5]",
		v4 + nodes4 + data("NodeData", 0, "1 1", "2 2") + data("NodeData", 0, "3 3", "4 4", "2 2"):                           "4 [0 0 2] heat flux/0=[4 1 2 3]",
		binary2(binary.LittleEndian): "3,3,1 [0 1 2] e/2=[-4 -5]",
		binary2(binary.BigEndian):    "3,3,1 [0 1 2] e/2=[-4 -5]",
		binary4(binary.BigEndian, [][3]float64{{}, {1}, {0, 1, 2}}, &chain.Shapes{Vertices: []int32{0, 1, 2}, Width: 3}): "3,3,1 [0 1 2]",

		v2 + nodes2 + faces2 + v2 + nodes2 + faces2 + data("ElementData", 0, "1 8", "2 7", "3 6"): "4,5,2 [0 1 2] heat flux/2=[6 -7]",
		v4 + nodes4 + solid4 + v4 + data("ElementData", 0, "7 2"):                                 "4,6,4,1 [0 0 2] heat flux/3=[-2]",
	},
	Bad: map[string]string{
		"$NOD\n":                                               "does not start with $MeshFormat",
		strings.Replace(v4, "4.1", "4", 1):                     "line 2: version 4 of the MSH format is not read",
		v2 + "$Nodes\n1000000000000\n":                         "line 5: claims 1000000000000 nodes",
		v2 + strings.Replace(nodes2, "4\n", "3\n", 1):          `line 9: found "4" where the section's counts call for "$EndNodes"`,
		v2 + strings.Replace(nodes2, "4 0", "3 0", 1):          "line 9: node 3 is listed twice",
		v2 + nodes2 + strings.Replace(faces2, "3 9", "3 8", 1): "line 13: there is no node 8",
		v2 + nodes2 + "$Elements\n1\n1 34 0 9\n$EndElements\n": "line 13: element type 34 is not",
		v4 + strings.Replace(nodes4, "2 4 1 4", "2 5 1 4", 1):  "claims 5 nodes, but its blocks have 4",
		v4 + nodes4 + solid4 + data("ElementData", 0, "8 2"):   "there is no element 8",
		v4 + "$Entities\n0 0 0 0\n":                            `section "$Entities" has no end`,

		v2 + nodes2 + v2 + strings.Replace(nodes2, "3 1 0", "3 7 0", 1): "line 17: node 3 is listed twice",
		v4 + data("NodeData", 0, "1 1"):                                 "holds data without a mesh",
	},
	Encode: map[string]func([][3]float64, *chain.Shapes) string{
		"text": func(points [][3]float64, faces *chain.Shapes) string {
			return fmt.Sprintf("%s$Nodes\n%d\n%s$EndNodes\n$Elements\n%d\n%s$EndElements\n", v2,
				len(points), meshtest.Lines(len(points), func(i int) string { return fmt.Sprint(i+1, points[i]) }),
				faces.Len(), meshtest.Lines(faces.Len(), func(i int) string {
					f := faces.Cell(i)
					return fmt.Sprint(i+1, 2, 0, f[0]+1, f[1]+1, f[2]+1)
				}))
		},
		"binary": func(points [][3]float64, faces *chain.Shapes) string {
			return binary4(binary.LittleEndian, points, faces)
		},
	},
}

func TestDataAloneFollowsTheTags(t *testing.T) {
	f, err := Read(t.Context(), []byte(v2+nodes2+faces2))
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		data("NodeData", 0, "3 1", "4 2", "9 3", "5000000000 4"): "4,5,2 [0 1 2] heat flux/0=[3 1 4 2]",
		data("ElementData", 0, "3 6", "2 7"):                     "4,5,2 [0 1 2] heat flux/2=[6 -7]",
	} {
		if got, err := f.ReadData(t.Context(), []byte(v4+text)); err != nil || meshtest.Describe(got) != want {
			t.Errorf("got %v, %v; want %s", got, err, want)
		}
	}
}

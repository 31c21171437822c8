package off

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh/meshtest"
)

func TestRead(t *testing.T)      { format.Test(t) }
func TestSamples(t *testing.T)   { format.Samples(t, ".off") }
func FuzzRead(f *testing.F)      { format.Fuzz(f) }
func BenchmarkRead(b *testing.B) { format.Benchmark(b) }

const (
	square = "0 0 0\n1 0 0\n1 1 0\n0 1 2\n"
	halves = "3 0 1 2\n3 0 3 2\n"
)

// triangle returns a binary file whose face is followed by the given numbers.
func triangle(order binary.ByteOrder, after ...int32) string {
	return meshtest.Binary(order, "OFF BINARY\n", []int32{3, 1, 0}, []float32{0, 0, 0, 1, 0, 0, 0, 1, 2}, []int32{3, 0, 2, 1}, after)
}

var format = meshtest.Format{
	Read: Read, Sniff: Sniff,
	Good: map[string]string{
		"OFF\n4 2 0\n" + square + halves:                               "4,5,2 [0 1 2]",
		"# a note\n\nOFF 4 2 5 # counts\n" + square + "\n#\n" + halves: "4,5,2 [0 1 2]",
		"4 2\n" + square + halves:                                      "4,5,2 [0 1 2]",
		"OFF4 2 0\n" + square + halves:                                 "4,5,2 [0 1 2]",
		"OFF\n4\n2\n0\n0 0 0 1 0\n0 1 1 0 0 1 2 3 0 1\n2 3 0 3 2\n":    "4,5,2 [0 1 2]",
		"OFF\n4 3 0\n" + square + "4 0 1 2 3\n2 0 2\n1 3\n":            "4,5,1 [0 1 2]",
		"OFF\n4 0 0\n" + square:                                        "4 [0 1 2]",
		"OFF\n4 2 0\n" + square + "3 0 3 2 7\n3 1 2 0 5\n":             "4,5,2 [0 1 2] color/2=[5 -7]",
		"OFF\n4 2 0\n" + square + "3 0 3 2 7\n3 1 2 0\n":               "4,5,2 [0 1 2] ! the faces' colours differ in length, and are left out",
		"STCNOFF\n1 0 0\n1 2 3 4 5 6 7 8 9 10 11 12\n":                 "1 [1 2 3] normal/0=[4 5 6] color/0=[7 8 9 10] texture/0=[11 12]",
		"COFF\n1 0 0\n1 2 3 255 0 9\n":                                 "1 [1 2 3] color/0=[255 0 9]",
		"4OFF\n1 0 0\n2 4 6 2\n":                                       "1 [1 2 3]",
		"nOFF\n2\n3 1 0\n0 0\n1 0\n0 1\n3 0 1 2\n":                     "3,3,1 [0 1 0]",
		"4nOFF\n5\n1 0 0\n2 4 6 8 10 2\n":                              "1 [1 2 3]",
		meshtest.Binary(binary.BigEndian, "OFF BINARY\n", []int32{3, 1, 0}, []float32{0, 0, 0, 1, 0, 0, 0, 1, 2},
			[]int32{3, 0, 2, 1, 3}, []float32{1, 0, 0.5}): "3,3,1 [0 1 2] color/2=[-1 0 -0.5]",

		triangle(binary.BigEndian):                                                                 "3,3,1 [0 1 2]",
		triangle(binary.LittleEndian):                                                              "3,3,1 [0 1 2]",
		triangle(binary.LittleEndian, 0):                                                           "3,3,1 [0 1 2]",
		"{ = " + triangle(binary.BigEndian, 0) + "}\n":                                             "3,3,1 [0 1 2]",
		"appearance { +edge }\nOFF\n4 2 0\n" + square + halves:                                     "4,5,2 [0 1 2]",
		"(geometry g {OFF 4 2 0 # (note)\n" + square + halves + "})\n":                             "4,5,2 [0 1 2]",
		"LIST\n{ OFF 4 1 0\n" + square + "3 0 1 2 5 }\n{ = OFF 4 1 0\n" + square + "3 0 2 1 6 }\n": "8,6,2 [0 1 2] color/2=[5 -6]",
		"LIST { SPHERE 1 0 0 0 } { INST transform : t geom { OFF 4 0 0\n" + square + "} }\n": "4 [0 1 2]" +
			" ! objects that are not OFF, or that lie in other files, are left out ! transforms are ignored",
	},
	Bad: map[string]string{
		"ply\n":                                                          `line 1: starts with "ply", not with OFF`,
		"OFF\n1000000000000 1 0\n" + square:                              "line 2: claims 1000000000000 vertices",
		"OFF\n4 -1 0\n" + square:                                         "line 2: claims -1 faces",
		"OFF\n4 3 0\n" + square + halves:                                 "line 8: file ends after 6 of the 7",
		"OFF\n4 1 0\n" + square + halves:                                 `line 8: unexpected "3 0 3 2"`,
		"OFF\n4 1 0\n" + square + "3 0 1 4\n":                            "line 7: vertex 4 is not among the 4",
		"OFF\n4 2 0\n" + square + "3 0 1\n3 0 3 2\n":                     "line 7: line ends where an integer",
		"OFF\n3 1 0\n0 0 0\n1 0\n0 1 0\n3 1 0 2\n":                       "line 4: line ends where a number",
		"OFF\n4 2 0\n" + strings.Replace(square, "2", "nan", 1) + halves: `line 6: "nan" is not a finite number`,
		"OFF\n0 0 0\n":                                                   "no vertices",

		"{\n= OFF\n4 1 0\n" + square + "3 0 1 4\n}\n": "line 8: vertex 4 is not among the 4",
		triangle(binary.LittleEndian, 0, 1):           "more data follows",
	},
	Encode: map[string]func([][3]float64, *chain.Shapes) string{
		"text": func(points [][3]float64, faces *chain.Shapes) string {
			return fmt.Sprintf("OFF\n%d %d 0\n", len(points), faces.Len()) +
				meshtest.Lines(len(points), func(i int) string { return fmt.Sprint(points[i]) }) +
				meshtest.Lines(faces.Len(), func(i int) string { return fmt.Sprint(3, faces.Cell(i)) })
		},
	},
}

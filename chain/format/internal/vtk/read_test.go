package vtk

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh/meshtest"
)

func TestRead(t *testing.T)      { format.Test(t) }
func TestSamples(t *testing.T)   { format.Samples(t, ".vtk") }
func FuzzRead(f *testing.F)      { format.Fuzz(f) }
func BenchmarkRead(b *testing.B) { format.Benchmark(b) }

const (
	text      = "# vtk DataFile Version 3.0\n\nASCII\nDATASET "
	square    = "POINTS 4 float\n0 0 0 1 0 0 0 1 0\n1 1 2\n"
	polydata  = text + "POLYDATA\n" + square
	cells     = text + "UNSTRUCTURED_GRID\n" + square
	cube      = text + "UNSTRUCTURED_GRID\nPOINTS 8 int\n0 0 0 1 0 0 0 1 0 1 1 0 0 0 1 1 0 1 0 1 1 1 1 1\n"
	pentagons = text + "UNSTRUCTURED_GRID\nPOINTS 10 int\n0 0 0 2 0 0 3 1 0 1 2 0 -1 1 0\n0 0 1 2 0 1 3 1 1 1 2 1 -1 1 1\n"
	metadata  = "METADATA\nCOMPONENT_NAMES\nx\n\nz\nINFORMATION 1\nNAME L2_NORM_RANGE LOCATION vtkDataArray\nDATA 2 0 1\n\n"
	oneGhost  = " ! 1 cell(s) that the file marks as hidden or as ghosts are left out, with the points that only they use"
	oneValue  = "CELL_DATA 1\nSCALARS s float\nLOOKUP_TABLE default\n7\n"
)

var format = meshtest.Format{
	Read: Read, Sniff: Sniff,
	Good: map[string]string{
		strings.Replace(polydata, " ", "\u00a0", 2):                                                       "4 [1 1 2]",
		cells + "CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n8\n" + oneValue:                                      "4,4,1 [1 1 2] s/2=[7]",
		cells + "cells 1 5\n4 1 0 2 3\ncell_types 1\n10\n" + oneValue:                                     "4,6,4,1 [1 1 2] s/3=[-7]",
		cube + "CELLS 1 9\n8 0 1 2 3 4 5 6 7\nCELL_TYPES 1\n11\n" + oneValue:                              "8,12,6,1 [1 1 1] s/3=[7]",
		cube + "CELLS 1 7\n6 0 2 1 4 6 5\nCELL_TYPES 1\n13\n" + oneValue:                                  "8,9,5,1 [1 1 1] s/3=[7]",
		pentagons + "CELLS 1 11\n10 0 1 2 3 4 5 6 7 8 9\nCELL_TYPES 1\n15\n" + oneValue:                   "10,15,7,1 [-1 1 1] s/3=[7]",
		pentagons + "CELLS 1 11\n10 5 6 7 8 9 0 1 2 3 4\nCELL_TYPES 1\n15\n" + oneValue:                   "10,15,7,1 [-1 1 1] s/3=[-7]",
		cube + "CELLS 1 6\n5 0 1 3 2 7\nCELL_TYPES 1\n14\n" + oneValue:                                    "8,8,5,1 [1 1 1] s/3=[7]",
		cube + "CELLS 2 8\n0\n6 0 1 7 2 3 4\nCELL_TYPES 2\n0 22\n":                                        "5,3,1 [1 1 1] ! elements of higher order are read by their corners, which leaves out 3 nodes",
		polydata + "TRIANGLE_STRIPS 1 5\n4 0 1 2 3\n" + oneValue:                                          "4,5,2 [1 1 2] s/2=[7 -7]",
		polydata + "LINES 1 4\n3 3 1 2\nVERTICES 1 5\n4 0 1 2 3\nCELL_DATA 2\nSCALARS a%20b int 1\n5 6\n": "4,2 [1 1 2] a b/1=[6 -6] a b/0=[5 5 5 5]",
		polydata + metadata + "POLYGONS 2 4\nOFFSETS vtktypeint64\n0 4\nCONNECTIVITY vtktypeint64\n0 1 3 2\nCELL_DATA 1\nVECTORS v double\n1 2 3\n" + metadata +
			"FIELD f 4\nn 1 1 string\n\nNULL_ARRAY\nw 3 1 float\n4 5 nan\n" + metadata + "b 1 1 bit\n1\nLOOKUP_TABLE t 1\n0 0 0 1\nTEXTURE_COORDINATES uv 2 float\n8 9\n": "4,4,1 [1 1 2] v/2=[1 2 3] w/2=[4 5 NaN] b/2=[1] uv/2=[8 9]",
		text + "STRUCTURED_POINTS\nFIELD FieldData 1\nTIME 1 1 double\n3\nDIMENSIONS 2 1 3\nORIGIN 1 1 1\nSPACING 2 2 .5\nCELL_DATA 2\nCOLOR_SCALARS c 1\n0 .5\n": "6,7,2 [3 1 2] c/2=[0 128]",
		text + "RECTILINEAR_GRID\nDIMENSIONS 2 2 2\nX_COORDINATES 2 float\n0 1\nY_COORDINATES 2 float\n0 2\nZ_COORDINATES 2 float\n0 3\n" + oneValue:              "8,12,6,1 [1 2 3] s/3=[7]",
		text + "STRUCTURED_GRID\nDIMENSIONS 2 2 1\n" + square + "POINT_DATA 4\nSCALARS p float 1\nLOOKUP_TABLE default\n1 2 3 4\n":                                "4,4,1 [1 1 2] p/0=[1 2 3 4]",
		meshtest.Binary(binary.BigEndian, "# vtk DataFile Version 5.1\ntitle\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS 3 float\n", []float32{0, 0, 0, 1, 0, 0, 0, 1, 2},
			"\nCELLS 2 3\nOFFSETS vtktypeint64\n", []int64{0, 3}, "\nCONNECTIVITY vtktypeint32\n", []int32{0, 2, 1}, "\nCELL_TYPES 1\n", int32(5),
			"\nCELL_DATA 1\nSCALARS s short\nLOOKUP_TABLE default\n", int16(0x0a20), "\nPOINT_DATA 3\nCOLOR_SCALARS c 1\n", []uint8{0, 51, 255},
			"\nFIELD f 2\nn 1 3 string\n\xc1a\xc0\x80\x02\n\n\nb 1 3 bit\n\xa0\n"): "3,3,1 [0 1 2] s/2=[-2592] c/0=[0 51 255] b/0=[1 0 1]",

		cube + "CELLS 2 23\n17 4 3 0 1 2 3 0 1 4 3 1 2 4 3 0 2 4\n4 1 2 4 7\nCELL_TYPES 2\n42 10\nCELL_DATA 2\nSCALARS s int\n5 6\n":                   "8,9,7,2 [1 1 1] s/3=[6 5]",
		cube + "CELLS 1 7\n6 0 1 2 4 5 6\nCELL_TYPES 1\n73\n" + oneValue:                                                                               "8,9,5,1 [1 1 1] s/3=[7]",
		cube + "CELLS 1 7\n6 0 1 2 4 5 6\nCELL_TYPES 1\n80\n" + oneValue:                                                                               "8,9,5,1 [1 1 1] s/3=[7]",
		polydata + "POLYGONS 2 8\n3 0 1 2\n3 1 3 2\nCELL_DATA 2\nSCALARS s int\n5 6\nSCALARS vtkGhostType unsigned_char\n16 1\n":                       "3,3,1 [0 1 0] s/2=[5]" + oneGhost,
		text + "STRUCTURED_POINTS\nDIMENSIONS 3 1 2\nPOINT_DATA 6\nSCALARS vtkGhostType unsigned_char\n2 0 1 0 0 0\nCELL_DATA 2\nSCALARS s int\n5 6\n": "4,4,1 [2 0 1] s/2=[6]" + oneGhost,
	},
	Bad: map[string]string{
		"<VTKFile>": `not "# vtk DataFile"`,
		cube + "CELLS 1 14\n13 3 3 0 1 2 3 0 1 4 3 1 2 4\nCELL_TYPES 1\n42\n": "polyhedron 0 do not enclose a solid",
		cube + "CELLS 1 4\n3 0 1 2\nCELL_TYPES 1\n42\n":                       "cell 0: the list of a polyhedron's faces does not fit",
		text + "TABLE\n": `line 4: dataset "TABLE" is not`,
		text + "POLYDATA\nPOINTS 1000000000000 float\n0 0 0\n":            "line 5: claims 1000000000000 points",
		text + "STRUCTURED_POINTS\nDIMENSIONS 1000 1000 100\n":            "without data the limit is",
		text + "STRUCTURED_POINTS\nDIMENSIONS 1000 1000 100\n" + oneValue: "CELL_DATA claims 1 rows for 98802099 cells",
		text + "STRUCTURED_GRID\nDIMENSIONS 2 3 1\n" + square:             "lists 4 points",
		strings.Replace(polydata, "4", "3", 1):                            `line 7: found "1" where a keyword of POLYDATA is expected`,
		polydata + "POLYGONS 1 4\n3 0 1 4\n":                              "line 9: vertex 4 is not among",
		polydata + "POLYGONS 1 4\n4 0 1 2 3\n":                            "line 9: cell 0 claims 4 points",
		polydata + "LINES 2 2\nOFFSETS int\n0 3\nCONNECTIVITY int\n0 1\n": "the offsets do not rise from 0 to 2",
		cells + "CELLS 1 4\n3 0 1 2\n":                                    "1 cells and 0 cell types",
		cells + "CELLS 1 4\n3 0 1 2\nCELL_TYPES 1\n10\n":                  "cell 0: has 3 points, but type 10 has 4",
		cells + "CELLS 1 4\n3 0 1 2\nCELL_TYPES 1\n17\n":                  "cell 0: type 17 is not",
	},
	Encode: map[string]func([][3]float64, *chain.Shapes) string{
		"text": func(points [][3]float64, faces *chain.Shapes) string {
			return fmt.Sprintf("%sPOLYDATA\nPOINTS %d double\n%sPOLYGONS %d %d\n%s", text,
				len(points), meshtest.Lines(len(points), func(i int) string { return fmt.Sprint(points[i]) }),
				faces.Len(), 4*faces.Len(), meshtest.Lines(faces.Len(), func(i int) string { return fmt.Sprint(3, faces.Cell(i)) }))
		},
		"binary": func(points [][3]float64, faces *chain.Shapes) string {
			offsets := make([]int64, faces.Len()+1)
			for i := range offsets {
				offsets[i] = int64(3 * i)
			}
			return meshtest.Binary(binary.BigEndian, fmt.Sprintf("# vtk DataFile Version 5.1\n\nBINARY\nDATASET POLYDATA\nPOINTS %d double\n", len(points)), points,
				fmt.Sprintf("\nPOLYGONS %d %d\nOFFSETS vtktypeint64\n", len(offsets), len(faces.Vertices)), offsets, "\nCONNECTIVITY int\n", faces.Vertices)
		},
	},
}

package ply

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh/meshtest"
)

func TestRead(t *testing.T)      { format.Test(t) }
func TestSamples(t *testing.T)   { format.Samples(t, ".ply") }
func FuzzRead(f *testing.F)      { format.Fuzz(f) }
func BenchmarkRead(b *testing.B) { format.Benchmark(b) }

const (
	text     = "ply\nformat ascii 1.0\ncomment end_header\n"
	vertices = "element vertex 4\nproperty float x\nproperty float y\nproperty float z\n"
	faces    = "element face 2\nproperty list uchar int vertex_indices\n"
	square   = "end_header\n0 0 0\n1 0 0\n1 1 0\n0 1 2\n"
	halves   = "3 0 1 2\n3 0 3 2\n"
)

func everyType(name string, order binary.ByteOrder) string {
	return meshtest.Binary(order, "ply\r\nformat "+name+" 1.0\r\nelement face 1\nproperty short s\nproperty list ushort uint vertex_index\n",
		"property list uchar float texcoord\nelement vertex 3\nproperty double x\nproperty char y\nproperty uchar red\nend_header\n",
		int16(-300), uint16(3), []uint32{1, 0, 2}, uint8(2), []float32{0, 1},
		0.0, int8(0), uint8(10), 1.0, int8(0), uint8(13), 0.5, int8(-2), uint8(255))
}

func head(encoding string, points [][3]float64, f *chain.Shapes) string {
	return strings.NewReplacer("ascii", encoding, "vertex 4", fmt.Sprint("vertex ", len(points)), "face 2", fmt.Sprint("face ", f.Len())).
		Replace(text + vertices + faces + "end_header\n")
}

var format = meshtest.Format{
	Read: Read, Sniff: Sniff,
	Good: map[string]string{
		text + vertices + faces + square + halves:                                                                                         "4,5,2 [0 1 2]",
		text + vertices + faces + square + "3 0 1\n2 3 0 3 2\n":                                                                           "4,5,2 [0 1 2]",
		text + vertices + faces + "property float q\n" + square + "3 0 3 2 7\n3 0 1 2 nan\n":                                              "4,5,2 [0 1 2] q/2=[NaN -7]",
		text + vertices + faces + "property float q\n" + square + "3 0 1 2 7\n3 0 2 1 7\n":                                                `4,3,1 [0 1 2] ! field "q" is not a signal of degree 2: cell (0,1,2) is listed twice with different values`,
		text + vertices + "element edge 2\nproperty int vertex2\nproperty int vertex1\nproperty float flow\n" + square + "1 3 5\n1 0 6\n": "4,2 [0 1 2] flow/1=[6 -5]",
		text + vertices + "element tristrips 1\nproperty list int int vertex_indices\n" + square + "8 1 2 0 3 -1 0 1 3\n":                 "4,6,3 [0 1 2]",
		text + vertices + "element face 0\nelement material 1\nproperty list uchar int a\n" + square + "2 9 9\n":                          `4 [0 1 2] ! element "material" is left out`,
		everyType("binary_little_endian", binary.LittleEndian):                                                                            "3,3,1 [0.5 -2 0] s/2=[300] red/0=[10 13 255]",
		everyType("binary_big_endian", binary.BigEndian):                                                                                  "3,3,1 [0.5 -2 0] s/2=[300] red/0=[10 13 255]",

		text + vertices + faces + square + "3 0 1 2 3\n3 0 3 2\n3 1 2 3\n": "4,5,2 [0 1 2] ! values that the header does not announce are skipped, from line 15 on" +
			" ! 1 row(s) after the 6 that the header announces are skipped",
		text + "by me\n" + vertices + square:  `4 [0 1 2] ! line 4 and any others like it do not belong in a PLY header, and are skipped: "by me"`,
		text + vertices + square + "\x00\x00": "4 [0 1 2] ! 2 zero byte(s) after the text are skipped",
		text + "element vertex 5\nproperty float q\nend_header\n1\n-1.#IND00\n1.#QNAN\n-nan(ind)\n-1.#INF\n": "5 q/0=[1 NaN NaN NaN -Inf]",
		everyType("binary_big_endian", binary.BigEndian) + "more":                                            "3,3,1 [0.5 -2 0] s/2=[300] red/0=[10 13 255] ! 4 byte(s) after the 4 records that the header announces are skipped",
	},
	Bad: map[string]string{
		text + "element vertex 1000000000000\nproperty float x\n" + square: `claims 1000000000000 "vertex" records`,
		text + vertices: "file ends before end_header",
		text + "element vertex 4\nproperty real x\n" + square:                        `line 5: unknown type "real"`,
		text + vertices + faces + square + "3 0 1 2\n3 0 3 4\n":                      "line 16: vertex 4 is not among",
		text + vertices + faces + square + "3 0 1 2\n":                               "line 15: file ends after 5 of the 6",
		text + vertices + "element face 1\nproperty int a\n" + square + "1\n":        "element face has no list vertex_indices",
		strings.TrimSuffix(everyType("binary_big_endian", binary.BigEndian), "\xff"): "file ends where more data is expected",

		text + vertices + "propety float q\n" + square:        `line 8: "propety float q" does not belong`,
		text + vertices + faces + square + "1 1 1\n" + halves: `line 15: "1" follows a face of 1 vertices`,
	},
	Encode: map[string]func([][3]float64, *chain.Shapes) string{
		"text": func(points [][3]float64, f *chain.Shapes) string {
			return head("ascii", points, f) + meshtest.Lines(len(points), func(i int) string { return fmt.Sprint(points[i]) }) +
				meshtest.Lines(f.Len(), func(i int) string { return fmt.Sprint(3, f.Cell(i)) })
		},
		"binary": func(points [][3]float64, f *chain.Shapes) string {
			parts := []any{head("binary_little_endian", points, f)}
			for _, p := range points {
				parts = append(parts, meshtest.Single(p))
			}
			for i := range f.Len() {
				parts = append(parts, uint8(3), f.Cell(i))
			}
			return meshtest.Binary(binary.LittleEndian, parts...)
		},
	},
}

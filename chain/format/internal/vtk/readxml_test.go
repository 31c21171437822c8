package vtk

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh/meshtest"
)

func TestReadXML(t *testing.T)      { xmlFormat.Test(t) }
func FuzzReadXML(f *testing.F)      { xmlFormat.Fuzz(f) }
func BenchmarkReadXML(b *testing.B) { xmlFormat.Benchmark(b) }

func xmlOf(kind, attributes, pieces string) string {
	return fmt.Sprintf("<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n<VTKFile type=%q %s>\n<%[1]s>%[3]s</%[1]s></VTKFile>\n", kind, attributes, pieces)
}

func dataArray(kind, name, format, text string) string {
	return fmt.Sprintf("<DataArray type=%q Name=%q format=%q>%s</DataArray>\n", kind, name, format, text)
}

// polygons returns a piece with the arrays that encode makes of the numbers.
func polygons(points [][3]float64, faces *chain.Shapes, cellData string, encode func(kind, name string, numbers any) string) string {
	offsets := make([]int32, faces.Len())
	for i := range offsets {
		offsets[i] = int32(3 * (i + 1))
	}
	return fmt.Sprintf("<Piece NumberOfPoints=\"%d\" NumberOfPolys=\"%d\"><Points>%s</Points><Polys>%s%s</Polys><CellData>%s</CellData></Piece>",
		len(points), faces.Len(), encode("Float64", "p", points), encode("Int32", "connectivity", faces.Vertices), encode("Int32", "offsets", offsets), cellData)
}

func asText(kind, name string, numbers any) string {
	return dataArray(kind, name, "ascii", strings.NewReplacer("[", "", "]", "").Replace(fmt.Sprint(numbers)))
}

func base64Of(parts ...any) string {
	return base64.StdEncoding.EncodeToString([]byte(meshtest.Binary(binary.LittleEndian, parts...)))
}

func asBinary(kind, name string, numbers any) string {
	return dataArray(kind, name, "binary", base64Of(uint32(binary.Size(numbers)), numbers))
}

func asZlib(kind, name string, numbers any) string {
	const block = 1 << 15
	data := []byte(meshtest.Binary(binary.LittleEndian, numbers))
	header := []uint32{uint32(len(data)+block-1) / block, block, uint32(len(data) % block)}
	var packed bytes.Buffer
	for part := range slices.Chunk(data, block) {
		before, z := packed.Len(), zlib.NewWriter(&packed)
		_, _ = z.Write(part) // a buffer takes everything
		z.Close()
		header = append(header, uint32(packed.Len()-before))
	}
	return dataArray(kind, name, "binary", base64Of(header)+base64Of(packed.Bytes()))
}

const withZlib = `compressor="vtkZLibDataCompressor"`

func piece(cellData string, encode func(kind, name string, numbers any) string) string {
	return polygons([][3]float64{{}, {1}, {0, 1, 2}}, &chain.Shapes{Vertices: []int32{0, 2, 1}, Width: 3}, cellData, encode)
}

// appendedImage has two points whose values lie at the offset.
func appendedImage(attributes, extent string, offset int, data ...any) string {
	return meshtest.Binary(binary.BigEndian, slices.Concat([]any{fmt.Sprintf(`<VTKFile type="ImageData" byte_order="BigEndian" %s><ImageData Origin="1 1 1" Spacing="2 2 2">`+
		`<Piece Extent=%q><PointData><DataArray type="Int16" Name="v" format="appended" offset="%d"/></PointData></Piece></ImageData>`+
		`<AppendedData encoding="raw"> _`, attributes, extent, offset)}, data, []any{"</AppendedData></VTKFile>"})...)
}

// numberedPolyhedra has a point, and two tetrahedra that share face 0.
var numberedPolyhedra = xmlOf("UnstructuredGrid", "", `<Piece NumberOfPoints="5" NumberOfCells="3"><Points>`+asText("Int8", "p", "0 0 0 1 0 0 0 1 0 0 0 1 0 0 -1")+"</Points><Cells>"+
	asText("Int8", "connectivity", "0 1 2 3 0 0 1 2 4")+asText("Int8", "offsets", "4 5 9")+asText("Int8", "types", "42 1 42")+
	asText("Int8", "face_connectivity", "0 2 1 0 1 3 1 2 3 2 0 3 1 0 4 2 1 4 0 2 4")+asText("Int8", "face_offsets", "3 6 9 12 15 18 21")+
	asText("Int8", "polyhedron_to_faces", "0 1 2 3 0 4 5 6")+asText("Int8", "polyhedron_offsets", "4 4 8")+"</Cells></Piece>")

var xmlFormat = meshtest.Format{
	Read: ReadXML, Sniff: SniffXML,
	Good: map[string]string{
		xmlOf("PolyData", "", piece(asText("Int8", "s", 7)+dataArray("String", "t", "ascii", "65 0"), asText)): "3,3,1 [0 1 2] s/2=[-7]",
		xmlOf("PolyData", "", piece(asBinary("Int8", "s", int8(-7)), asBinary)):                                "3,3,1 [0 1 2] s/2=[7]",
		xmlOf("UnstructuredGrid", "", `<Piece NumberOfPoints="4" NumberOfCells="2"><Points>`+asText("Int8", "p", "0 0 0 1 0 0 0 1 0 0 0 1")+"</Points><Cells>"+
			asText("Int8", "connectivity", "0 0 1 2 3")+asText("Int8", "offsets", "1 5")+asText("Int8", "types", "1 42")+asText("Int8", "faceoffsets", "-1 17")+
			asText("Int8", "faces", "4 3 0 1 2 3 0 1 3 3 1 2 3 3 0 2 3")+"</Cells></Piece>"): "4,6,4,1 [0 0 1]",
		numberedPolyhedra: "5,9,7,2 [0 0 -1]",
		xmlOf("PolyData", withZlib, piece("", asZlib)): "3,3,1 [0 1 2]",
		xmlOf("PolyData", "", piece(asText("Int8", "s", 7), asText)+piece(asText("Int8", "s", 8), asText)): "6,6,2 [0 1 2] s/2=[-7 -8]" +
			" ! the 2 pieces are not joined where they touch; ParaView's filter Clean to Grid joins them",
		appendedImage("", "1 2 0 0 0 0", 1, "<", uint32(4), []int16{5, -6}):                                                                                                    "2,1 [5 1 1] v/0=[5 -6]",
		appendedImage(`compressor="vtkLZ4DataCompressor"`, "1 2 0 0 0 0", 0, []uint32{1, 4, 0, 5}, "\x40", []int16{5, -6}):                                                     "2,1 [5 1 1] v/0=[5 -6]",
		appendedImage(`compressor="vtkLZMADataCompressor"`, "1 2 0 0 0 0", 0, []uint32{1, 4, 0, 24}, "\xfd7zXZ\x00", make([]byte, 10), "\x01\x00\x03", []int16{5, -6}, "\x00"): "2,1 [5 1 1] v/0=[5 -6]",
	},
	Bad: map[string]string{
		"<VTKFile>\n<a></b>": "line 2: XML is damaged",
		strings.Replace(numberedPolyhedra, "0 4 5 6", "0 4 5 7", 1): `array "face_offsets"`,
		strings.Replace(numberedPolyhedra, "4 4 8", "5 4 8", 1):     "polyhedron_offsets does not rise",
		xmlOf("Table", "", ""):                                                             "holds no polygonal data or grid",
		xmlOf("PolyData", `compressor="x"`, ""):                                            `the compressor "x" is not`,
		xmlOf("PolyData", "", piece(asText("Int8", "s", "1\n2"), asText)):                  `line 7: array "s": has more than the 1 values`,
		xmlOf("PolyData", "", piece(asBinary("Int8", "s", int16(1)), asText)):              `line 6: array "s": has 2 bytes where 1 are expected`,
		strings.Replace(xmlOf("PolyData", "", piece("", asText)), "0 2 1", "0 3 1", 1):     "vertex 3 is not among the 3",
		strings.Replace(xmlOf("PolyData", "", piece("", asText)), `"3"`, `"700000000"`, 1): "claims 2100000000 values",
		appendedImage("", "0 1 0 0 0 0", 99, uint32(4)):                                    "offset 99 lies outside",
		appendedImage("", "0 999 0 999 0 9", 0, uint32(2e7)):                               "data ends early",
		appendedImage(withZlib, "0 999 0 999 0 999", 0, []uint32{1, 2e9, 0, 1}, "x"):       "expand past the limit of 64 MiB",
		appendedImage(withZlib, "0 1 0 0 0 0", 0, []uint32{1, 4, 0, 2}, "xx"):              "compressed data is damaged",
	},
	Encode: map[string]func([][3]float64, *chain.Shapes) string{
		"text": func(p [][3]float64, f *chain.Shapes) string { return xmlOf("PolyData", "", polygons(p, f, "", asText)) },
		"base64": func(p [][3]float64, f *chain.Shapes) string {
			return xmlOf("PolyData", "", polygons(p, f, "", asBinary))
		},
		"zlib": func(p [][3]float64, f *chain.Shapes) string {
			return xmlOf("PolyData", withZlib, polygons(p, f, "", asZlib))
		},
	},
}

package vtk

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"strings"
)

// xml writes a .vtu file whose arrays are inline, in base 64.
func (w *writer) xml(onPoints, onCells []array) {
	w.order = binary.LittleEndian
	points := w.c.Cells(0)
	fmt.Fprintf(w, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid>
<Piece NumberOfPoints="%d" NumberOfCells="%d">
<Points>
`, points, w.count)
	w.xmlArray("Float64", "Points", 3, points, w.points)
	fmt.Fprint(w, "</Points>\n<Cells>\n")
	w.xmlArray("Int32", "connectivity", 1, w.corners, func() { w.eachCell(w.cell) })
	w.xmlArray("Int32", "offsets", 1, w.count, func() {
		end := 0
		w.eachCell(func(_ int32, vertices []int32) {
			end += len(vertices)
			w.integer(int32(end))
		})
	})
	w.xmlArray("UInt8", "types", 1, w.count, func() {
		w.eachCell(func(kind int32, _ []int32) { _ = w.WriteByte(byte(kind)) })
	})
	if len(w.selected[maxDegree]) > 0 && w.c.Degree(maxDegree).Shapes == nil {
		w.xmlFaces()
	}
	fmt.Fprint(w, "</Cells>\n")
	w.xmlData("PointData", points, onPoints)
	w.xmlData("CellData", w.count, onCells)
	fmt.Fprint(w, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
}

// xmlFaces lists the faces of the polyhedra, and where each list ends. Other cells have the end −1.
func (w *writer) xmlFaces() {
	w.withFaces = true
	end := 0
	w.xmlArray("Int32", "faceoffsets", 1, w.count, func() {
		w.eachCell(func(kind int32, list []int32) {
			if kind != polyhedron {
				w.integer(-1)
				return
			}
			end += len(list)
			w.integer(int32(end))
		})
	})
	w.xmlArray("Int32", "faces", 1, end, func() {
		w.eachCell(func(kind int32, list []int32) {
			if kind == polyhedron {
				w.cell(kind, list)
			}
		})
	})
}

func (w *writer) xmlData(section string, rows int, arrays []array) {
	switch {
	case len(arrays) == 0:
		return
	case arrays[0].isVector:
		fmt.Fprintf(w, "<%s Vectors=\"%s\">\n", section, escapeXML(arrays[0].name))
	default:
		fmt.Fprintf(w, "<%s>\n", section)
	}
	for _, a := range arrays {
		w.xmlArray("Float64", a.name, a.width(), rows, func() { w.array(a) })
	}
	fmt.Fprintf(w, "</%s>\n", section)
}

// xmlArray encodes what write puts out, after the number of its bytes.
func (w *writer) xmlArray(kind, name string, width, rows int, write func()) {
	fmt.Fprintf(w, `<DataArray type="%s" Name="%s" format="binary"`, kind, escapeXML(name))
	if width > 1 {
		fmt.Fprintf(w, ` NumberOfComponents="%d"`, width)
	}
	fmt.Fprint(w, ">\n")
	file := w.Writer
	encoder := base64.NewEncoder(base64.StdEncoding, file)
	w.Writer = bufio.NewWriter(encoder)
	_, _ = w.Write(w.order.AppendUint64(nil, uint64(rows*width*xmlTypes[kind].Size())))
	write()
	_ = w.Flush() // the file keeps the error
	_ = encoder.Close()
	w.Writer = file
	fmt.Fprint(w, "\n</DataArray>\n")
}

func escapeXML(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a builder takes everything
	return b.String()
}

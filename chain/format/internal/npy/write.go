package npy

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/internal/linalg/vec"
)

// Write writes values as rows of the given width, or as a vector if that is 1.
func Write(w io.Writer, values []float64, width int) error {
	shape := fmt.Sprintf("%d,", len(values))
	if width > 1 {
		shape = fmt.Sprintf("%d, %d", len(values)/width, width)
	}
	return write(w, "<f8", shape, values)
}

// WriteArray writes a with its type, shape and order.
func WriteArray(w io.Writer, a *array.Array) error {
	shape := strings.ReplaceAll(strings.Trim(fmt.Sprint(a.Shape), "[]"), " ", ", ")
	if len(a.Shape) == 1 {
		shape += ","
	}
	_, err := w.Write(header(string(a.Type), a.Fortran, shape))
	if err == nil {
		_, err = w.Write(a.Data)
	}
	return err
}

// header returns all that comes before the data, which starts at a multiple of 64 bytes.
func header(kind string, fortran bool, shape string) []byte {
	order := map[bool]string{false: "False", true: "True"}[fortran]
	text := fmt.Sprintf("%-117s", "{'descr': '"+kind+"', 'fortran_order': "+order+", 'shape': ("+shape+"), }")
	text += strings.Repeat(" ", (117-len(text))&63) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(text))), text...)
}

func write[T byte | int32 | float64](w io.Writer, kind, shape string, values []T) error {
	block := header(kind, false, shape)
	_, err := w.Write(block)
	for part := range slices.Chunk(values, 1<<14) {
		if err == nil {
			block, err = binary.Append(block[:0], binary.LittleEndian, part)
		}
		if err == nil {
			_, err = w.Write(block)
		}
	}
	return err
}

// A bundleWriter writes a .npz file. Its first error sticks. Like numpy.savez
// it does not compress, so that no file of its own is over the limit on expansion.
type bundleWriter struct {
	zip *zip.Writer
	err error
}

func (b *bundleWriter) add(name string, write func(io.Writer) error) {
	if b.err != nil {
		return
	}
	var w io.Writer
	w, b.err = b.zip.CreateHeader(&zip.FileHeader{Name: name + ".npy", Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)})
	if b.err == nil {
		b.err = write(w)
	}
}

func (b *bundleWriter) close() error { return cmp.Or(b.err, b.zip.Close()) }

// WriteColumns writes a .npz file with a vector for each named column of values.
// Without names it has the one array "value", as by [Write].
func WriteColumns(w io.Writer, values []float64, width int, names []string) error {
	b := bundleWriter{zip: zip.NewWriter(w)}
	if names == nil {
		b.add("value", func(w io.Writer) error { return Write(w, values, width) })
	}
	column, taken := make([]float64, len(values)/width), map[string]bool{}
	for j, name := range names {
		// A name must not lead out of the folder in which the file is unpacked.
		name = strings.NewReplacer("/", "_", `\`, "_").Replace(name)
		for taken[name] {
			name += "_" + strconv.Itoa(j+1)
		}
		taken[name] = true
		vec.Column(column, values, width, j)
		b.add(name, func(w io.Writer) error { return Write(w, column, 1) })
	}
	return b.close()
}

// WriteSparse writes m as scipy.sparse.save_npz writes a matrix in CSC form.
func WriteSparse(w io.Writer, m *backend.Matrix) error {
	b := bundleWriter{zip: zip.NewWriter(w)}
	integers := func(name string, values []int32) {
		b.add(name, func(w io.Writer) error { return write(w, "<i4", fmt.Sprintf("%d,", len(values)), values) })
	}
	integers("indices", m.Index)
	integers("indptr", m.Start)
	b.add("format", func(w io.Writer) error { return write(w, "|S3", "", []byte("csc")) })
	integers("shape", []int32{int32(m.Rows), int32(m.Cols)})
	b.add("data", func(w io.Writer) error { return Write(w, m.Value, 1) })
	return b.close()
}

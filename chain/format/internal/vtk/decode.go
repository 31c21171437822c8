package vtk

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz/lzma"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
)

var xmlTypes = map[string]mesh.Type{
	"Int8": mesh.Int8, "Int16": mesh.Int16, "Int32": mesh.Int32, "Int64": mesh.Int64,
	"UInt8": mesh.Uint8, "UInt16": mesh.Uint16, "UInt32": mesh.Uint32, "UInt64": mesh.Uint64,
	"Float32": mesh.Float32, "Float64": mesh.Float64,
}

// An xmlArray is the element DataArray.
type xmlArray struct {
	Type               string `xml:"type,attr"`
	Name               string `xml:",attr"`
	NumberOfComponents int64  `xml:",attr"`
	Format             string `xml:"format,attr"`
	Offset             int64  `xml:"offset,attr"`
	Text               []byte `xml:",chardata"`

	line int // at which the text starts
}

// UnmarshalXML implements [xml.Unmarshaler], to note the line.
func (a *xmlArray) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	type plain xmlArray
	a.line, _ = d.InputPos()
	return d.DecodeElement((*plain)(a), &start)
}

// A decoder reads the arrays of one XML file. Its first fault sticks.
//
// A binary array is its length in bytes and then the bytes. If the file is
// compressed, it is instead the number of blocks, the size of a block, that of
// the last one or 0, the compressed size of each, and then the blocks.
type decoder struct {
	ctx      context.Context
	order    binary.ByteOrder
	header   mesh.Type                   // of those numbers
	inflate  func(dst, src []byte) error // nil without compression
	appended source
	room     int64 // the bytes that arrays may still take
	limit    int64
	err      error
}

func newDecoder(ctx context.Context, file *xmlFile, appended []byte, fileSize int) (*decoder, error) {
	d := &decoder{ctx: ctx, order: binary.LittleEndian, header: mesh.Uint32, limit: textio.MaxExpansion(fileSize)}
	d.room, d.appended = d.limit, source{text: appended, raw: file.Appended.Encoding == "raw"}
	if file.ByteOrder == "BigEndian" {
		d.order = binary.BigEndian
	}
	if file.HeaderType == "UInt64" {
		d.header = mesh.Uint64
	}
	switch file.Compressor {
	case "":
	case "vtkZLibDataCompressor":
		d.inflate = inflateZlib
	case "vtkLZ4DataCompressor":
		d.inflate = inflateLZ4
	case "vtkLZMADataCompressor":
		d.inflate = inflateXZ
	default:
		return nil, fmt.Errorf("the compressor %s is not zlib, LZ4 or LZMA", textio.Quote(file.Compressor))
	}
	return d, nil
}

func (d *decoder) failf(format string, args ...any) {
	d.err = cmp.Or(d.err, fmt.Errorf(format, args...))
}

// read has consume take all the numbers of an array, once it is sure that they can be there.
func (d *decoder) read(a *xmlArray, rows, width int64, consume func(r *reader, t mesh.Type)) {
	if d.err != nil {
		return
	}
	line := a.line
	r, err := d.open(a, rows, width)
	if err == nil {
		consume(r, xmlTypes[a.Type])
		if r.Order == nil && r.Word() != nil {
			r.Failf("has more than the %d values expected", rows*width)
		}
		err = r.Err()
	}
	at, ok := errors.AsType[*textio.Error](err)
	if ok {
		line, err = at.Line, at.Err
	}
	if err != nil {
		d.err = cmp.Or(d.ctx.Err(), textio.Errorf(line, "array %s: %w", textio.Quote(a.Name), err))
	}
}

// open returns a reader on the numbers of an array.
func (d *decoder) open(a *xmlArray, rows, width int64) (*reader, error) {
	t, ok := xmlTypes[a.Type]
	if !ok {
		return nil, fmt.Errorf("%s is not a type of number", textio.Quote(a.Type))
	}
	if rows < 0 || rows > math.MaxInt32 || width < 1 || width > math.MaxInt32 || rows*width > math.MaxInt32 {
		return nil, fmt.Errorf("claims %d rows of %d components", rows, width)
	}
	var src source
	switch a.Format {
	case "ascii", "":
		r := &reader{Stream: mesh.StreamOf(d.ctx, a.Text, a.line)}
		r.Flow = true
		r.Claim(rows*width, "values", 1, t)
		return r, r.Err()
	case "binary":
		src.text = bytes.TrimSpace(a.Text)
		if bytes.IndexByte(src.text, '\n') >= 0 {
			src.text = bytes.Join(bytes.Fields(src.text), nil)
		}
	case "appended":
		if a.Offset < 0 || a.Offset > int64(len(d.appended.text)) {
			return nil, fmt.Errorf("offset %d lies outside the appended data", a.Offset)
		}
		src = d.appended
		src.text = src.text[a.Offset:]
	default:
		return nil, fmt.Errorf("the format %s is not ascii, binary or appended", textio.Quote(a.Format))
	}
	data, err := d.binary(&src, rows*width*int64(t.Size()))
	if err != nil {
		return nil, err
	}
	r := &reader{Stream: mesh.StreamOf(d.ctx, data, 1)}
	r.Order = d.order
	return r, headroom.Check(8 * rows * width)
}

// spend accounts for bytes that are decoded. Arrays may share their appended
// data, so even those of an uncompressed file count.
func (d *decoder) spend(size int64) error {
	d.room -= size
	if d.room < 0 {
		return fmt.Errorf("the arrays expand past the limit of %d MiB for the file's size; save it without compression", d.limit>>20)
	}
	return headroom.Check(size)
}

// numbers returns the next n numbers of a header.
func (d *decoder) numbers(src *source, n int64) ([]int64, error) {
	data, err := src.take(min(n, math.MaxInt32) * int64(d.header.Size()))
	if err != nil {
		return nil, err
	}
	s, values := mesh.StreamOf(d.ctx, data, 1), make([]int64, n)
	s.Order = d.order
	for i := range values {
		values[i] = s.Integer(d.header)
	}
	return values, d.spend(int64(len(data)))
}

// binary returns the bytes of an array, which must have that size.
func (d *decoder) binary(src *source, size int64) ([]byte, error) {
	if d.inflate != nil {
		return d.blocks(src, size)
	}
	header, err := d.numbers(src, 1)
	if err != nil {
		return nil, err
	}
	if header[0] != size {
		return nil, fmt.Errorf("has %d bytes where %d are expected", header[0], size)
	}
	if err := d.spend(size); err != nil {
		return nil, err
	}
	return src.take(size)
}

func (d *decoder) blocks(src *source, size int64) ([]byte, error) {
	header, err := d.numbers(src, 3)
	if err != nil {
		return nil, err
	}
	count, block, last := header[0], header[1], cmp.Or(header[2], header[1])
	if count < 1 || count > size || last < 1 || last > block || float64(count-1)*float64(block)+float64(last) != float64(size) {
		return nil, fmt.Errorf("%d blocks of %d bytes, the last of %d, do not make the %d bytes expected", count, block, last, size)
	}
	sizes, err := d.numbers(src, count)
	if err != nil {
		return nil, err
	}
	packed := make([][]byte, count)
	for i, n := range sizes {
		packed[i], err = src.take(n)
		if err != nil {
			return nil, err
		}
		if err := d.spend(n); err != nil {
			return nil, err
		}
	}
	if err := d.spend(size); err != nil {
		return nil, err
	}
	data := mem.Make[byte](int(size))
	return data, textio.Each(d.ctx, len(packed), func(i int) error {
		rest := data[int64(i)*block:]
		if err := d.inflate(rest[:min(block, int64(len(rest)))], packed[i]); err != nil {
			return fmt.Errorf("compressed data is damaged: %w", err)
		}
		return nil
	})
}

// A source holds bytes raw or in base 64.
type source struct {
	text  []byte
	raw   bool
	spare []byte // decoded, but not taken yet
}

// take returns the next n bytes. Writers may or may not start the encoding anew
// after a header, so padding can stand anywhere.
func (s *source) take(n int64) (data []byte, err error) {
	errShort := errors.New("data ends early")
	if n > int64(len(s.spare)+len(s.text)) {
		return nil, errShort
	}
	if s.raw {
		data, s.text = s.text[:n], s.text[n:]
		return data, nil
	}
	for data = slices.Clip(s.spare); len(data) < int(n); {
		length := base64.StdEncoding.EncodedLen(int(n) - len(data))
		if length > len(s.text) {
			return nil, errShort
		}
		padding := bytes.IndexByte(s.text[:length], '=')
		if padding >= 0 {
			length = padding/4*4 + 4
		}
		data, err = base64.StdEncoding.AppendDecode(data, s.text[:length])
		if err != nil {
			return nil, err
		}
		s.text = s.text[length:]
	}
	s.spare = data[n:]
	return data[:n], nil
}

// fill reads all of r into dst, which it must fit exactly.
func fill(dst []byte, r io.Reader) error {
	if _, err := io.ReadFull(r, dst); err != nil {
		return err
	}
	n, err := io.Copy(io.Discard, io.LimitReader(r, 1)) // the end of a stream verifies its checksum
	if n > 0 {
		return errors.New("a block is too long")
	}
	return err
}

func inflateZlib(dst, src []byte) error {
	r, err := zlib.NewReader(bytes.NewReader(src))
	if err != nil {
		return err
	}
	defer r.Close()
	return fill(dst, r)
}

func inflateLZ4(dst, src []byte) error {
	n, err := lz4.UncompressBlock(src, dst)
	if err == nil && n < len(dst) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// inflateXZ reads the LZMA2 data inside an xz stream of one block. Package xz
// would allocate whatever dictionary the stream names, megabytes for each block.
func inflateXZ(dst, src []byte) error {
	const streamHeader = 12 // followed by the block's header, whose first byte gives its size
	if len(src) <= streamHeader || !bytes.HasPrefix(src, []byte("\xfd7zXZ\x00")) {
		return errors.New("a block is no xz stream")
	}
	start := min(streamHeader+4*(int(src[streamHeader])+1), len(src))
	r, err := lzma.Reader2Config{DictCap: max(len(dst), lzma.MinDictCap)}.NewReader2(bytes.NewReader(src[start:]))
	if err != nil {
		return err
	}
	return fill(dst, r)
}

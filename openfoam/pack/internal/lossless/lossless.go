package lossless

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress"
	"github.com/klauspost/compress/zstd"

	"github.com/morsel/morsel/internal/entropy"
)

// MaxGroup is the most bytes that the files of one group may have.
const MaxGroup = 1 << 30

// A group's text is mixed while it stays under maxText, since that takes a microsecond a byte.
const maxText = 8 << 20

// window is how far back zstd looks, which bounds the memory of a decoder.
const window = 8 << 20

// A File is a path with slashes, and its content.
type File struct {
	Name string
	Data []byte
}

// An Entry is what a decoder must be told of a file.
type Entry struct {
	Name string
	Size int64
}

var errDamaged = errors.New("the coded files are damaged")

func entriesOf(files []File) (entries []Entry) {
	for _, f := range files {
		entries = append(entries, Entry{f.Name, int64(len(f.Data))})
	}
	return entries
}

// fit reports whether files may be one group.
func fit(entries []Entry) bool {
	var room int64 = MaxGroup
	for _, e := range entries {
		if e.Size < 0 || e.Size > room {
			return false
		}
		room -= e.Size
	}
	return true
}

// Encode codes a group of files together. A file is predicted from the earlier one
// of the same base name, if there is one. The result holds no names or checksums.
func Encode(ctx context.Context, files, earlier []File) ([]byte, error) {
	data, err := encode(ctx, files, earlier, true)
	if err != nil {
		return nil, err
	}
	back, err := Decode(ctx, data, entriesOf(files), earlier)
	if err == nil && slices.EqualFunc(files, back, func(a, b File) bool { return bytes.Equal(a.Data, b.Data) }) {
		return data, nil
	}
	// No input is known to come here, but a fault in a model must not cost a file.
	return EncodeFast(ctx, files)
}

// EncodeFast is Encode by zstd alone. It takes about a tenth of the time, and text a third more room.
func EncodeFast(ctx context.Context, files []File) ([]byte, error) {
	return encode(ctx, files, nil, false)
}

func encode(ctx context.Context, files, earlier []File, modelled bool) ([]byte, error) {
	if !fit(entriesOf(files)) {
		return nil, errors.New("the files are too large to be coded together")
	}
	g := group{earlier: earlier}
	var plain []byte
	room := maxText * number(modelled)
	for _, f := range files {
		d := &document{name: f.Name, size: len(f.Data), text: f.Data}
		if modelled {
			d = dissect(f)
		}
		// Mixing does not pay for pictures and archives, which have 7.5 bits a byte or more.
		d.plain = len(d.text) >= room || 2*compress.ShannonEntropyBits(d.text) > 15*len(d.text)+1000
		if d.plain {
			plain = append(plain, d.text...)
		} else {
			room -= len(d.text)
		}
		g.documents = append(g.documents, d)
	}
	if plain != nil {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedBestCompression), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(window)) // valid options
		plain = e.EncodeAll(plain, nil)
	}
	coder := entropy.NewEncoder()
	if err := g.code(ctx, coder, false); err != nil {
		return nil, err
	}
	return slices.Concat(binary.AppendUvarint(nil, uint64(len(plain))), plain, coder.Bytes()), nil
}

// Decode undoes Encode, given the same earlier files. Damaged data gives an error,
// or other bytes of the right sizes.
func Decode(ctx context.Context, data []byte, entries []Entry, earlier []File) ([]File, error) {
	length, n := binary.Uvarint(data)
	if !fit(entries) || n <= 0 || length > uint64(len(data)-n) {
		return nil, errDamaged
	}
	g := group{earlier: earlier}
	for _, e := range entries {
		g.documents = append(g.documents, &document{name: e.Name, size: int(e.Size)})
	}
	if err := g.code(ctx, entropy.NewDecoder(data[n+int(length):]), true); err != nil {
		return nil, err
	}
	plain, _ := zstd.NewReader(bytes.NewReader(data[n:n+int(length)]), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(window)) // valid options
	defer plain.Close()
	files := make([]File, len(entries))
	for i, d := range g.documents {
		if _, err := io.ReadFull(plain, d.text[:number(d.plain)*len(d.text)]); err != nil {
			return nil, errDamaged
		}
		files[i] = (File{d.name, d.assemble()})
		if len(files[i].Data) != d.size {
			return nil, errDamaged
		}
		g.documents[i] = nil // its lists are as large as the file
	}
	return files, nil
}

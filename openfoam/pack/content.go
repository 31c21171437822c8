package pack

import (
	"bytes"
	stdgzip "compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"

	"github.com/klauspost/compress/gzip"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// writePart writes a part as it goes into its file, before any gzip.
func (d *decoder) writePart(w io.Writer, p part) error {
	if p.old != nil && p.mesh == nil {
		return d.extract(w, p.blob)
	}
	value, err := d.take(p.blob)
	if err != nil {
		return err
	}
	if p.mesh == nil {
		_, err := w.Write(value.files[p.member].Data)
		return err
	}
	m, err := d.meshOf(p.blob)
	if err != nil {
		return err
	}
	return m.WriteField(w, value.field.Frame, value.field.Signal)
}

// partBytes is writePart into memory. The bytes must not be changed.
func (d *decoder) partBytes(p part) ([]byte, error) {
	if p.mesh == nil {
		value, err := d.take(p.blob)
		if err != nil {
			return nil, err
		}
		return value.files[p.member].Data, nil
	}
	var b bytes.Buffer
	err := d.writePart(&b, p)
	return b.Bytes(), err
}

// runs returns the parts of a file that is not collated, with those that it has grown from.
func (c *catalog) runs(e *entry) ([]part, error) {
	parts := e.parts
	for e.Base > 0 {
		p, err := c.needed(e.piece, e.Base)
		if err != nil {
			return nil, err
		}
		base := c.last(e.Path, func(other *entry) bool { return other.piece == p && other.Size < e.Size })
		if base == nil {
			return nil, damaged(e.piece.file, errReference)
		}
		e, parts = base, slices.Concat(base.parts, parts)
	}
	return parts, nil
}

// write writes a file as it comes back.
func (d *decoder) write(w io.Writer, e *entry) error {
	switch {
	case e.Is(table.Collated):
		return joinBlocks(w, e, func(k int) ([]byte, error) { return d.partBytes(e.parts[k]) })
	case e.Is(table.Gzip):
		zipped := newGzipWriter(w, e.piece.version())
		return errors.Join(d.writePart(zipped, e.parts[0]), zipped.Close())
	}
	parts, err := d.runs(e)
	for _, p := range parts {
		if err := d.writePart(w, p); err != nil {
			return err
		}
	}
	return err
}

// joinBlocks writes a collated file, given the bytes of each of its parts.
func joinBlocks(w io.Writer, e *entry, part func(k int) ([]byte, error)) error {
	layout, err := part(0)
	if err != nil {
		return err
	}
	return foam.JoinCollated(w, layout, func(i int) ([]byte, error) {
		if i+1 >= len(e.parts) {
			return nil, damaged(e.piece.file, errReference)
		}
		return part(i + 1)
	})
}

// newGzipWriter returns the writer of a version's gzipped fields. Version 2 stores their
// sizes, and so takes one that does not change with the release of Go.
func newGzipWriter(w io.Writer, version int) io.WriteCloser {
	if version == 1 {
		return stdgzip.NewWriter(w)
	}
	return gzip.NewWriter(w)
}

// content returns a file as it comes back. The bytes must not be changed.
func (d *decoder) content(e *entry) ([]byte, error) {
	if len(e.parts) == 1 && e.Base == 0 && !e.Is(table.Gzip|table.Collated) {
		return d.partBytes(e.parts[0])
	}
	if err := d.memory.Check(3 * min(e.Unpacked, 1<<50)); err != nil {
		return nil, fmt.Errorf("%s: %w", path.Join(d.folder, e.Path), err)
	}
	var b bytes.Buffer
	err := d.write(&b, e)
	return b.Bytes(), err
}

// block returns one subdomain's share of a file, which is all of it unless it is collated.
func (d *decoder) block(e *entry, i int) ([]byte, error) {
	if e.Is(table.Collated) && i+1 < len(e.parts) {
		return d.partBytes(e.parts[i+1])
	}
	data, err := d.content(e)
	if err != nil || !foam.IsCollated(data) {
		return data, err
	}
	blocks, err := foam.SplitCollated(foam.File{Name: e.Path, Data: data})
	if err != nil {
		return nil, err
	}
	if i >= blocks.Len() {
		return nil, fmt.Errorf("%s has no block %d", e.Path, i)
	}
	return blocks.Block(i).Data, nil
}

// text returns a block with gzip undone.
func (d *decoder) text(e *entry, block int) (foam.File, error) {
	data, err := d.block(e, block)
	if err != nil {
		return foam.File{}, err
	}
	return gunzip(d.ctx, path.Join(d.folder, e.Path), data)
}

// points returns those of a mesh that has moved, from the file at a path.
func (d *decoder) points(m *mesh, name string, block int) ([][3]float64, error) {
	file, err := d.text(d.chosen(name), block)
	if err != nil {
		return nil, err
	}
	return m.ParsePoints(file)
}

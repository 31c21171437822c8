package pack

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/openfoam"
	"github.com/morsel/morsel/openfoam/pack/internal/lossless"
	"github.com/morsel/morsel/openfoam/pack/internal/parity"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// decoded is what a blob holds: a field, or the members of a bundle. Nobody may change it.
type decoded struct {
	field *foam.Field
	state *openfoam.Decoded // the field as a reference, except in version 1
	files []lossless.File
}

func (d decoded) size() (size int64) {
	switch {
	case d.state != nil:
		return d.state.Size()
	case d.field != nil:
		return int64(8*len(d.field.Signal.Values) + len(d.field.Frame))
	}
	for _, f := range d.files {
		size += int64(len(f.Data))
	}
	return size
}

// A decoder decodes blobs after their references. It holds each for as long as one of
// the uses that it was told to expect is still to come, so that none is decoded twice
// however small the cache is. It belongs to one goroutine.
type decoder struct {
	*catalog
	ctx  context.Context
	uses map[*blob]int
	held map[*blob]outcome

	load     func(meshKey) (*mesh, error)
	lastKey  meshKey
	lastMesh *mesh
}

type outcome struct {
	decoded
	err error
}

func (c *catalog) decoder(ctx context.Context) *decoder {
	load := func(key meshKey) (*mesh, error) { return c.packedMesh(ctx, key) }
	return &decoder{catalog: c, ctx: ctx, uses: map[*blob]int{}, held: map[*blob]outcome{}, load: load}
}

// references returns the blobs from which b is predicted.
func (c *catalog) references(b *blob) ([]*blob, error) {
	var references []*blob
	for _, r := range b.References {
		p, err := c.needed(b.piece, r.Piece)
		if err != nil {
			return nil, err
		}
		if r.Blob >= len(p.blobs) || p.isLegacy || (p.blobs[r.Blob].mesh == nil) != (b.mesh == nil) {
			return nil, damaged(b.piece.file, errReference)
		}
		references = append(references, p.blobs[r.Blob])
	}
	return references, nil
}

var errReference = errors.New("it has an impossible reference")

// expect announces a use of each part of an entry.
func (d *decoder) expect(e *entry) {
	for _, p := range e.parts {
		d.expectBlob(p.blob)
	}
}

func (d *decoder) expectBlob(b *blob) {
	d.uses[b]++
	if d.uses[b] == 1 {
		references, _ := d.references(b) // a fault shows when b is taken
		for _, r := range references {
			d.expectBlob(r)
		}
	}
}

// take returns what a blob holds, and counts one use of it.
func (d *decoder) take(b *blob) (decoded, error) {
	if d.uses[b] == 0 {
		d.expectBlob(b)
	}
	o, ok := d.held[b]
	if !ok {
		d.held[b] = outcome{err: damaged(b.piece.file, errReference)} // for a cycle to find
		o.decoded, o.err = d.decode(b)
		d.held[b] = o
	}
	d.uses[b]--
	if d.uses[b] <= 0 {
		delete(d.held, b)
		delete(d.uses, b)
	}
	return o.decoded, o.err
}

func (d *decoder) decode(b *blob) (decoded, error) {
	if value, ok := d.blobs.peek(b); ok {
		return value, nil
	}
	references, err := d.references(b)
	if err != nil {
		return decoded{}, err
	}
	var states []*openfoam.Decoded
	var earlier []lossless.File
	for _, r := range references {
		value, err := d.take(r)
		if err != nil {
			return decoded{}, err
		}
		states, earlier = append(states, value.state), append(earlier, value.files...)
	}
	if b.mesh == nil {
		return d.blobs.get(b, func() (decoded, error) { return d.decodeBundle(b, earlier) })
	}
	m, err := d.meshOf(b)
	if err != nil {
		return decoded{}, err
	}
	return d.blobs.get(b, func() (decoded, error) { return d.decodeField(b, m, states) })
}

// stored returns the coded bytes of a blob.
func (d *decoder) stored(b *blob) ([]byte, error) {
	var data bytes.Buffer
	mended, err := b.piece.with(func(content *io.SectionReader, _ *parity.Reader) error {
		if b.old != nil {
			return b.old.Copy(&data, content)
		}
		_, err := data.ReadFrom(io.NewSectionReader(content, b.offset, b.Length))
		return err
	})
	d.warnIfMended(b.piece, mended)
	return data.Bytes(), err
}

// blame returns the error of a coder, as damage to b unless the work was cancelled.
func (d *decoder) blame(b *blob, err error) error {
	if err == nil || d.ctx.Err() != nil {
		return d.ctx.Err()
	}
	return damaged(b.piece.file, err)
}

func (d *decoder) decodeField(b *blob, m *mesh, references []*openfoam.Decoded) (decoded, error) {
	const widest = 9 * 8 * 3 // bytes for each cell: a tensor, and two copies while it is decoded
	bytesPerFace := int64(decodingBytes)
	if b.old != nil {
		bytesPerFace = legacyBytes
	}
	if err := d.reserve(m, bytesPerFace, widest*int64(m.Cells)); err != nil {
		return decoded{}, err
	}
	data, err := d.stored(b)
	if err != nil {
		return decoded{}, err
	}
	if b.old != nil {
		field, err := m.old.Decode(d.ctx, b.old.Coding, data)
		return decoded{field: field}, d.blame(b, err)
	}
	state, err := m.coder.Decode(d.ctx, data, references...)
	if err != nil {
		return decoded{}, d.blame(b, err)
	}
	return decoded{field: state.Field, state: state}, nil
}

func (d *decoder) decodeBundle(b *blob, earlier []lossless.File) (decoded, error) {
	if err := d.memory.Check(bundleCopies * b.memberBytes); err != nil {
		return decoded{}, fmt.Errorf("%s: %w", b.piece.file, err)
	}
	if b.old != nil {
		var file bytes.Buffer
		err := d.extract(&file, b)
		return decoded{files: []lossless.File{{Data: file.Bytes()}}}, err
	}
	data, err := d.stored(b)
	if err != nil {
		return decoded{}, err
	}
	files, err := lossless.Decode(d.ctx, data, b.members, earlier)
	if err == nil && sumOfMembers(files) != b.Sum {
		err = errChecksum
	}
	return decoded{files: files}, d.blame(b, err)
}

// extract writes a file of version 1, which may be larger than the memory.
func (d *decoder) extract(w io.Writer, b *blob) error {
	_, err := b.piece.with(func(content *io.SectionReader, _ *parity.Reader) error { return b.old.Extract(w, content) })
	return err
}

func sumOfMembers(files []lossless.File) uint64 {
	sum := xxhash.New()
	for _, f := range files {
		_, _ = sum.Write(f.Data) // a hash never fails
	}
	return sum.Sum64()
}

// meshOf returns the mesh on which a field is coded.
func (d *decoder) meshOf(b *blob) (m *mesh, err error) {
	if key := (meshKey{d.folder, *b.mesh, b.Block}); key != d.lastKey {
		d.lastKey, d.lastMesh = meshKey{}, nil
		d.lastMesh, err = d.load(key)
		if err != nil {
			return nil, err
		}
		d.lastKey = key
	}
	return d.lastMesh, nil
}

func (c *catalog) packedMesh(ctx context.Context, key meshKey) (*mesh, error) {
	d := c.decoder(ctx)
	for _, f := range key.files {
		if e := c.meshFile(f); e != nil {
			d.expect(e)
		}
	}
	return c.mesh(ctx, key, func(f table.MeshFile) ([]byte, error) {
		e := c.meshFile(f)
		if e != nil && !e.Is(table.Coded) {
			return d.block(e, key.block)
		}
		if err := c.lossIn(head(f.Path)); err != nil {
			return nil, err
		}
		return nil, damageError{fmt.Errorf("%s lacks the mesh file %s", c.dir, path.Join(c.folder, f.Path))}
	})
}

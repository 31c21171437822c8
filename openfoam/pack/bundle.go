package pack

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/morsel/morsel/openfoam/pack/internal/lossless"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

const (
	// Files of up to smallBytes share bundles of up to smallBundle.
	smallBytes  = 32 << 10
	smallBundle = 1 << 20

	// A long file is cut into chunks, so that it takes little memory and can be read
	// from any place. What OpenFOAM wrote stays whole for longer, since it has a structure.
	chunkBytes = 4 << 20
	wholeBytes = lossless.MaxGroup / 2

	// bundleCopies is the memory that coding a bundle takes, in times its size.
	bundleCopies = 6

	// modelledBytes bounds what a piece puts through the slow coder, of files that OpenFOAM did not write.
	modelledBytes = 32 << 20
)

// A member is a part of an addition.
type member struct {
	*addition
	k     int    // its position among the parts
	block int    // in the source, or −1 for a layout or a chunk
	chunk *block // its run of the file, if it is one

	coded   bool
	decoded sizer // what it comes back as, if it is coded
}

// divide cuts an addition into parts.
func (b *builder) divide(a *addition) {
	add := func(m member, size int64) {
		m.addition, m.k = a, len(a.parts)
		a.parts, a.Parts = append(a.parts, &m), append(a.Parts, table.Part{Size: size})
	}
	a.uncoded, a.Unpacked = a.unsplit, a.Size
	if b.shortage != nil {
		a.Flags &^= table.Collated
	}
	switch {
	case !a.IsFile():
	case a.Is(table.Collated):
		add(member{block: -1}, int64(len(a.layout)))
		for i, block := range a.blocks {
			add(member{block: i}, block.size())
		}
	case a.base == nil && len(a.blocks) == 1 && a.layout == nil && (a.Size <= chunkBytes || a.isFoam && b.shortage == nil):
		add(member{}, a.Size)
	default:
		var start int64
		if a.base != nil {
			start, a.Base = a.base.Size, numberIn(&b.table.Needs, a.base.piece.id)
		}
		a.cut(start)
	}
}

// cut makes the parts of an addition the chunks of its bytes from start on.
func (a *addition) cut(start int64) {
	a.parts, a.Parts = nil, nil
	a.Flags &^= table.Collated
	for ; start < a.Size; start += chunkBytes {
		run := &block{offset: start, length: min(chunkBytes, a.Size-start)}
		a.parts = append(a.parts, &member{addition: a, k: len(a.parts), block: -1, chunk: run})
		a.Parts = append(a.Parts, table.Part{Size: run.length})
	}
}

// A bundle is members that are compressed together.
type bundle struct {
	kind    bundleKind
	time    string
	members []*member
	size    int64
	files   []lossless.File // from when it is coded until the next of its kind is
	blob    int
}

// A bundleKind is what the bundles of different times have in common, if one helps to
// code the next: the folder of a mesh or a cloud, or the name of one file.
type bundleKind struct {
	name  string
	block int
}

var smallFiles = bundleKind{block: -1}

func (m *member) kind() bundleKind {
	name := m.Path
	mesh, _, inMesh := strings.Cut(name, "/polyMesh/")
	switch {
	case m.Parts[m.k].Size <= smallBytes && (m.block < 0 || !inMesh && !isCloud(name)):
		return smallFiles
	case m.block < 0:
		return bundleKind{fmt.Sprint(name, "/", m.k), -1}
	case inMesh:
		name = mesh + "/polyMesh"
	case isCloud(name):
		name = path.Dir(name)
	}
	if isTime(head(name)) {
		name = strings.TrimPrefix(name, head(name))
	}
	return bundleKind{name, m.block}
}

func isCloud(name string) bool {
	return strings.Contains(name, "/lagrangian/") && !strings.Contains(name, "/uniform/")
}

// bundle stores the parts that are not coded.
func (b *builder) bundle(additions []*addition) error {
	var kinds []bundleKind
	bundles := map[bundleKind][]*bundle{}
	for _, a := range additions {
		if !a.Is(table.Coded) && slices.ContainsFunc(a.Parts, func(p table.Part) bool { return p.Size > wholeBytes }) {
			a.cut(0)
		}
		for _, m := range filter(a.parts, func(m *member) bool { return !m.coded }) {
			kind, size := m.kind(), a.Parts[m.k].Size
			if kind != smallFiles || len(a.parts) > 1 || a.base != nil || isOfMesh(a.Path) {
				a.Flags |= table.Summed
			}
			if bundles[kind] == nil {
				kinds = append(kinds, kind)
			}
			own := bundles[kind]
			if len(own) == 0 || !own[len(own)-1].takes(m, size, b.shortage != nil) {
				own = append(own, &bundle{kind: kind, time: head(a.Path)})
			}
			last := own[len(own)-1]
			last.members, last.size = append(last.members, m), last.size+size
			bundles[kind] = own
		}
	}
	for _, kind := range kinds {
		var before *bundle
		for _, next := range bundles[kind] {
			if err := b.storeBundle(next, before); err != nil {
				return err
			}
			before = next
		}
		before.files = nil
	}
	return b.checkChunks(additions)
}

func (u *bundle) takes(m *member, size int64, short bool) bool {
	switch {
	case u.kind == smallFiles:
		return u.size+size <= smallBundle
	case short:
		return u.time == head(m.Path) && u.size+size <= chunkBytes
	}
	return u.time == head(m.Path) && u.size+size <= lossless.MaxGroup
}

// storeBundle codes a bundle, with the help of the one before it if that is of an earlier time.
func (b *builder) storeBundle(u, before *bundle) error {
	var earlier []lossless.File
	var blob table.Blob
	fast := b.shortage != nil
	if first := u.members[0]; !first.isFoam && u.kind != smallFiles {
		b.modelled += u.size
		fast = fast || b.modelled > modelledBytes || first.Base == 0 && first.Size > modelledBytes
	}
	// A mesh stands alone, since the fields of later groups need it too.
	hasFaces := slices.ContainsFunc(u.members, func(m *member) bool { return strings.HasPrefix(path.Base(m.Path), "faces") })
	if before != nil {
		if u.kind != smallFiles && before.time != u.time && !hasFaces && !fast {
			earlier, blob.References = before.files, []table.Reference{{Blob: before.blob}}
		}
		before.files = nil
	}
	if err := b.memory.Check(bundleCopies * u.size); err != nil {
		return fmt.Errorf("%s: %w", u.members[0].file, err)
	}
	for _, m := range u.members {
		data, err := m.bytes(b)
		if err != nil {
			return err
		}
		u.files = append(u.files, lossless.File{Name: memberName(&m.Entry, m.k), Data: data})
	}
	var data []byte
	var err error
	if fast {
		data, err = lossless.EncodeFast(b.j.ctx, u.files)
	} else {
		data, err = lossless.Encode(b.j.ctx, u.files, earlier)
	}
	if err != nil {
		return err
	}
	blob.Sum = sumOfMembers(u.files)
	u.blob, err = b.addBlob(blob, data)
	for _, m := range u.members {
		m.Parts[m.k].Blob = u.blob
	}
	return err
}

func (m *member) bytes(b *builder) (data []byte, err error) {
	switch {
	case m.chunk != nil:
		data, _, err = m.readRun(m.chunk.offset, m.chunk.length)
		return data, err
	case m.block < 0:
		return m.layout, nil
	}
	return m.read(m.block, b.memory)
}

// checkChunks makes sure that the files that were stored in chunks are still as they were scanned.
func (b *builder) checkChunks(additions []*addition) error {
	for _, a := range additions {
		if len(a.parts) == 0 || a.parts[0].chunk == nil {
			continue
		}
		sum, err := a.sumOf(b.j.ctx, a.Size)
		if err != nil {
			return err
		}
		if sum != a.Sum {
			return changedError{a.source}
		}
	}
	return nil
}

// A sizer is a writer that keeps only the number of bytes, and an OpenFOAM file's header.
type sizer struct {
	size   int64
	header []byte
}

func (s *sizer) Write(p []byte) (int, error) {
	if s.size == 0 {
		s.header = bytes.Clone(p[:bytes.IndexByte(p, '}')+1])
	}
	s.size += int64(len(p))
	return len(p), nil
}

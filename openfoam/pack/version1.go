package pack

import (
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/openfoam/pack/internal/legacy"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// meshFileNames are those of a [table.Mesh], in order.
var meshFileNames = [5]string{"points", "faces", "owner", "neighbour", "boundary"}

// readLegacy describes a piece of version 1 in the terms of version 2. Each file is a blob.
func (p *piece) readLegacy(content *io.SectionReader, id string) error {
	old, err := legacy.ReadTable(content)
	if err != nil {
		return err
	}
	if old.Piece != id {
		return fmt.Errorf("it holds %q", old.Piece)
	}
	p.isLegacy, p.id = true, xxhash.Sum64String(id)
	for i, was := range old.Entries {
		e := &entry{piece: p, Entry: table.Entry{
			Path: string(was.Path), Target: string(was.Link), Mode: was.Mode.Perm(),
			Flags: table.Summed, Size: was.Original.Size, Sum: was.Original.Sum, Unpacked: was.Original.Size,
		}}
		if err := table.CheckPath(e.Path); err != nil {
			return err
		}
		p.entries = append(p.entries, e)
		switch {
		case was.Folder:
			e.Flags = table.Folder
		case was.Link != "":
			e.Flags = table.Link
		default:
			p.addLegacyFile(e, &old.Entries[i])
		}
	}
	p.bounds, err = parseBounds(old.Bounds)
	return err
}

func (p *piece) addLegacyFile(e *entry, was *legacy.Entry) {
	b := &blob{Blob: table.Blob{Length: was.Stored.Size}, piece: p, memberBytes: min(e.Size, 1<<50), old: was}
	p.blobs, e.parts = append(p.blobs, b), []part{{blob: b}}
	e.Parts = []table.Part{{Size: e.Size}}
	if was.IsField {
		e.Flags |= table.Field
	}
	if was.Coding == nil {
		return
	}
	e.Flags |= table.Coded
	if was.Coding.Gzip {
		e.Flags |= table.Gzip
	}
	// The mesh is that of the field's region in constant, and has no checksums here.
	b.mesh = new(table.Mesh)
	region := path.Dir(strings.TrimPrefix(e.Path, head(e.Path)))
	for k, name := range meshFileNames {
		b.mesh[k].Path = path.Join(constant, region, "polyMesh", name)
	}
	p.reports = append(p.reports, table.Report{Name: fieldName(e.Path), MaxError: was.Coding.Error})
}

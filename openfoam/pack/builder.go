package pack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/openfoam"
	"github.com/morsel/morsel/openfoam/pack/internal/parity"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A builder makes the piece with what a group lacks.
type builder struct {
	*packer
	group group

	// These are what earlier attempts have taught.
	shortage error           // of memory, which makes the piece provisional
	exact    map[string]bool // the fields that must not be coded

	name     string
	table    table.Table
	spool    *os.File // of the blobs, since the table goes before them
	reports  map[string]*openfoam.Report
	modelled int64 // the bytes that count towards modelledBytes
}

// errAgain asks for another attempt.
var errAgain = errors.New("the piece must be made again")

func (b *builder) build() error {
	sources, err := b.gather()
	if err != nil {
		return err
	}
	additions, err := b.additions(sources)
	if err != nil {
		return err
	}
	if len(additions) == 0 {
		return b.remove(b.superseded(nil), "")
	}
	b.name = b.nameFor(additions)
	b.table = table.Table{Folder: b.folder, Bounds: b.top.Bounds.String(), Provisional: b.shortage != nil}
	b.reports, b.modelled = map[string]*openfoam.Report{}, 0
	spool := b.j.out.Temporary()
	b.spool, err = b.j.out.Create(spool)
	if err != nil {
		return b.j.out.Describe(b.target(b.name), err)
	}
	defer func() {
		b.spool.Close()
		_ = b.j.out.Remove(spool) // or else the end of the job does
	}()
	for _, a := range additions {
		b.divide(a)
	}
	if err := b.codeFields(additions); err != nil {
		return err
	}
	if err := b.bundle(additions); err != nil {
		return err
	}
	superseded := b.superseded(additions)
	b.completeTable(additions, superseded)
	name, err := b.publish(superseded)
	if err != nil {
		return err
	}
	b.j.tally.work(b.fileOf(name))
	b.warnOf(additions)
	return b.remove(superseded, name)
}

func (b *builder) nameFor(additions []*addition) string {
	first, last := head(additions[0].Path), head(additions[len(additions)-1].Path)
	name := first
	switch {
	case b.group == nil && slices.ContainsFunc(additions, func(a *addition) bool { return head(a.Path) == constant }):
		name = constant
	case b.group == nil:
		name = "other"
	case first != last:
		name += "_" + last
	}
	if b.shortage != nil {
		name += "~whole"
	}
	return name
}

func (w *packer) target(piece string) string { return path.Join(w.folder, piece+pieceSuffix) }

// addBlob appends a blob to the piece, and returns its position.
func (b *builder) addBlob(blob table.Blob, data []byte) (int, error) {
	blob.Length = int64(len(data))
	b.table.Blobs = append(b.table.Blobs, blob)
	_, err := b.spool.Write(data)
	return len(b.table.Blobs) - 1, b.j.out.Describe(b.target(b.name), err)
}

// numberIn returns 1 more than the position of x in a list, to which it adds x if need be.
func numberIn[T comparable](list *[]T, x T) int {
	if !slices.Contains(*list, x) {
		*list = append(*list, x)
	}
	return slices.Index(*list, x) + 1
}

func (b *builder) completeTable(additions []*addition, superseded []*piece) {
	for _, a := range additions {
		for _, e := range b.history[a.Path] {
			if !slices.Contains(superseded, e.piece) {
				a.Serial = max(a.Serial, e.Serial+1)
			}
		}
		b.table.Entries = append(b.table.Entries, a.Entry)
	}
	for _, name := range slices.Sorted(maps.Keys(b.reports)) {
		b.table.Reports = append(b.table.Reports, storedReport(name, *b.reports[name]))
	}
}

// publish writes the piece under the first name that is free, or that it may take over.
func (b *builder) publish(superseded []*piece) (name string, err error) {
	stored := b.table.Marshal()
	start := append(binary.AppendUvarint(nil, uint64(len(stored))), stored...)
	var length int64
	for _, blob := range b.table.Blobs {
		length += blob.Length
	}
	draft, err := b.j.out.Draft(b.target(b.name), 0o666, func(w io.Writer) error {
		return parity.Write(w, io.MultiReader(bytes.NewReader(start), io.NewSectionReader(b.spool, 0, length)), int64(len(start))+length)
	})
	if err != nil {
		return "", err
	}
	for n := 1; ; n++ {
		name = b.name
		if n > 1 {
			name += fmt.Sprint("~", n)
		}
		if b.broken[name] != nil && !b.canRestore(name) {
			continue // it may yet be found
		}
		if b.broken[name] != nil || slices.ContainsFunc(superseded, func(p *piece) bool { return p.name == name }) {
			return name, b.j.out.Replace(draft, b.target(name))
		}
		if slices.ContainsFunc(b.pieces, func(p *piece) bool { return p.name == name }) {
			continue
		}
		err := b.j.out.Publish(draft, b.target(name))
		if !errors.Is(err, fs.ErrExist) {
			return name, err
		}
		// Another process may just have done the same work.
		if twin, err := b.openPiece(b.folder, name); err == nil && twin.id == xxhash.Sum64(stored) {
			return name, b.j.out.Remove(draft)
		}
	}
}

// warnOf tells the user what is special about a piece that is written.
func (b *builder) warnOf(additions []*addition) {
	var changed, whole []string
	uncoded := map[string][]*addition{}
	for _, a := range additions {
		switch {
		case a.Is(table.SetAside):
			b.warnSetAside(a.source)
		case a.replaces != nil:
			changed = append(changed, a.file)
		case a.IsFile() && b.history[a.Path] == nil && b.history[gzipTwin(a.Path)] != nil:
			b.warnf("the pack now has both %s and %s, and OpenFOAM reads the one that is not gzipped", path.Join(b.folder, a.Path), gzipTwin(path.Base(a.Path)))
		}
		if b.shortage != nil && (a.Is(table.Field) || isOfMesh(a.Path)) {
			whole = append(whole, a.Path)
		} else if a.uncoded != nil && !a.Is(table.SetAside) {
			uncoded[fieldName(a.Path)] = append(uncoded[fieldName(a.Path)], a)
		}
	}
	if changed != nil {
		b.warnf("changed since it was packed: %s; the pack keeps the earlier revisions too, which info lists and unpack --revision gives", strings.Join(changed, ", "))
	}
	if b.shortage != nil {
		b.warnf("stored without loss until a run has more memory: %s: %v", strings.Join(b.inCase(whole...), ", "), b.shortage)
	}
	for _, field := range slices.Sorted(maps.Keys(uncoded)) {
		var names []string
		for _, a := range uncoded[field] {
			names = append(names, path.Join(b.folder, a.Path))
		}
		b.warnf("stored without loss: %s: %v", strings.Join(names, ", "), uncoded[field][0].uncoded)
	}
}

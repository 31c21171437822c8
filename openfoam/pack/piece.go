package pack

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/openfoam/pack/internal/legacy"
	"github.com/morsel/morsel/openfoam/pack/internal/lossless"
	"github.com/morsel/morsel/openfoam/pack/internal/parity"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A piece is named after its first and last time, as 0.1_0.5, or is constant or other.
// A name that is taken gets a number, as other~2.
const pieceSuffix = ".piece"

var piecePattern = regexp.MustCompile(`^(constant|other|([-+.\deE]+)(?:_([-+.\deE]+))?)(~whole)?(~\d+)?$`)

func isPieceName(name string) bool { return piecePattern.MatchString(name) }

// mayHold reports whether a piece of the given name may have files in a folder.
func mayHold(piece, folder string) bool {
	first, last := endsOf(piece)
	if first == "" {
		return !isTime(folder)
	}
	return compareTimes(first, folder) <= 0 && compareTimes(folder, last) <= 0
}

// endsOf returns the first and last time of a piece, or nothing if it has no times.
func endsOf(piece string) (first, last string) {
	match := piecePattern.FindStringSubmatch(piece)
	if match[3] == "" {
		return match[2], match[2]
	}
	return match[2], match[3]
}

// A piece is a file of a pack. Within the container of package parity it has the
// length of its table as a varint, the table, and the blobs.
type piece struct {
	name, file string
	size       int64
	modTime    time.Time

	id          uint64 // the checksum of the table
	bounds      Bounds
	provisional bool
	isLegacy    bool // of version 1
	needs       []uint64
	entries     []*entry
	blobs       []*blob
	reports     []table.Report

	// check reads all of the piece, once. It reports whether the parity had to help,
	// and fails if that was not enough.
	check func() (mended bool, err error)
}

// An entry is a file, folder or link in a piece.
type entry struct {
	table.Entry
	piece *piece
	parts []part

	legacySize par.Lazy[int64] // what a coded field of version 1 comes back with
}

// A part is a coded field, or a member of a bundle.
type part struct {
	*blob
	member int
}

// A blob is a run of coded bytes in a piece.
type blob struct {
	table.Blob
	piece       *piece
	offset      int64
	mesh        *table.Mesh      // of a coded field
	members     []lossless.Entry // of a bundle
	memberBytes int64
	old         *legacy.Entry // in version 1
}

func (p *piece) version() int {
	if p.isLegacy {
		return 1
	}
	return version
}

// A watchedFile remembers a failure to read, which unlike wrong bytes may pass.
type watchedFile struct {
	*os.File
	failure error
}

func (f *watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.File.ReadAt(p, offset)
	if err != nil && offset >= 0 && !errors.Is(err, io.EOF) {
		f.failure = err
	}
	return n, err
}

// errUnreadable is wrapped by damage that the file system reported itself.
var errUnreadable = errors.New("it cannot be read")

// with calls use with the content of the piece, and reports whether it met damage
// that the parity made up for. An error of use counts as damage.
func (p *piece) with(use func(content *io.SectionReader, container *parity.Reader) error) (mended bool, err error) {
	f, err := os.Open(p.file)
	if errors.Is(err, fs.ErrNotExist) {
		return false, missing(p.file)
	} else if err != nil {
		return false, err
	}
	defer f.Close()
	watched := &watchedFile{File: f}
	content := io.NewSectionReader(watched, 0, p.size)
	container, err := parity.NewReader(watched, p.size)
	if err == nil {
		content = io.NewSectionReader(container, 0, container.Size())
	}
	err = use(content, container)
	switch {
	case err != nil && watched.failure != nil:
		return false, damaged(p.file, fmt.Errorf("%w: %w", errUnreadable, watched.failure))
	case err != nil:
		return false, damaged(p.file, err)
	}
	return container != nil && container.Damaged, nil
}

func (s *store) openPiece(folder, name string) (*piece, error) {
	p := &piece{name: name, file: filepath.Join(s.dir, folder, name+pieceSuffix)}
	if info, err := os.Stat(p.file); err == nil {
		p.size, p.modTime = info.Size(), info.ModTime()
	}
	p.check = sync.OnceValues(func() (bool, error) { return p.with(p.checkContent) })
	mended, err := p.with(func(content *io.SectionReader, container *parity.Reader) error {
		if container == nil {
			return p.readLegacy(content, path.Join(folder, name))
		}
		return p.readTable(content, folder)
	})
	s.warnIfMended(p, mended)
	return p, err
}

func (s *store) warnIfMended(p *piece, mended bool) {
	if mended && !s.quiet {
		s.warnf("%v", mendable(p.file))
	}
}

func mendable(file string) error {
	return damaged(file, errors.New("its parity makes up for that, and morsel repair mends it"))
}

func (p *piece) checkContent(content *io.SectionReader, container *parity.Reader) error {
	if container != nil {
		return container.Check()
	}
	if !p.isLegacy {
		return parity.ErrNoLabel
	}
	for _, b := range p.blobs {
		if err := b.old.Copy(io.Discard, content); err != nil {
			return fmt.Errorf("%s: %w", b.old.Path, err)
		}
	}
	return nil
}

func (p *piece) readTable(content *io.SectionReader, folder string) error {
	length, err := binary.ReadUvarint(bufio.NewReaderSize(content, binary.MaxVarintLen64))
	if err != nil {
		return err
	}
	start := int64(len(binary.AppendUvarint(nil, length)))
	stored, err := io.ReadAll(io.NewSectionReader(content, start, int64(min(length, uint64(content.Size())))))
	if err != nil {
		return err
	}
	t, err := table.Unmarshal(stored)
	if err != nil {
		return err
	}
	if t.Folder != folder {
		return fmt.Errorf("it belongs in the folder %q", t.Folder)
	}
	p.id = xxhash.Sum64(stored)
	return p.link(t, start+int64(len(stored)), content.Size())
}

// link fills in a piece from its table, given where its blobs start and end.
func (p *piece) link(t *table.Table, offset, end int64) (err error) {
	p.provisional, p.needs, p.reports = t.Provisional, t.Needs, t.Reports
	for _, stored := range t.Blobs {
		b := &blob{Blob: stored, piece: p, offset: offset}
		if b.Mesh > 0 {
			b.mesh = &t.Meshes[b.Mesh-1]
		}
		p.blobs = append(p.blobs, b)
		offset += b.Length
		if offset > end {
			return errors.New("it is shorter than its table says")
		}
	}
	for _, stored := range t.Entries {
		e := &entry{Entry: stored, piece: p}
		for k, own := range e.Parts {
			b := p.blobs[own.Blob]
			e.parts = append(e.parts, part{b, len(b.members)})
			b.members = append(b.members, lossless.Entry{Name: memberName(&stored, k), Size: own.Size})
			b.memberBytes = min(b.memberBytes+own.Size, 1<<50)
		}
		p.entries = append(p.entries, e)
	}
	p.bounds, err = parseBounds(t.Bounds)
	return err
}

// memberName returns what the lossless coder calls part k of an entry. It tells the
// kinds of files apart by their names.
func memberName(e *table.Entry, k int) string {
	switch {
	case e.Is(table.Collated) && k == 0:
		return e.Path + "/layout"
	case e.Is(table.Collated):
		return fmt.Sprintf("processor%d/%s", k-1, e.Path)
	case len(e.Parts) > 1 || e.Base > 0:
		return "chunk"
	}
	return e.Path
}

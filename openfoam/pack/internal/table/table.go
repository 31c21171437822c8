// Package table defines what a piece says about itself, and how that is stored.
//
// A piece holds entries, which are the files, folders and links of a case, and
// blobs, which are runs of coded bytes. A blob is either one coded field or a
// bundle: files that are compressed together, without loss.
package table

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
)

// A Table describes a piece. Its blobs follow it, in order.
type Table struct {
	Folder string // the subdomain, or "." for the case's own folder
	Bounds string // as flags

	// Provisional means that memory was too short to code the fields.
	Provisional bool

	// Needs has the checksums of the tables of other pieces that this one refers to.
	// Elsewhere in the table, piece 0 is this one and piece i is Needs[i−1].
	Needs []uint64

	Entries []Entry
	Blobs   []Blob
	Meshes  []Mesh
	Reports []Report
}

// Flags say what kind of thing an entry is. One without Folder or Link is a file.
type Flags uint8

// The flags of an entry.
const (
	Folder   Flags = 1 << iota
	Link           // to Target
	Field          // it has the header of a field
	Coded          // a part is a coded field, so it does not come back byte for byte
	Gzip           // the coded field is to be gzipped
	Collated       // the parts are a layout and then the blocks, not runs of bytes
	Summed         // Sum is given; small files are compared by their content instead
	SetAside       // it does not parse, so an earlier revision stays the current one
)

// An Entry is a file, folder or link as it was at one moment.
type Entry struct {
	Path   string // within the subdomain
	Flags  Flags
	Mode   fs.FileMode
	Target string

	// Revision counts the changes of the file before this one. Serial orders all the
	// entries of a path, since a revision is stored again if it grows or was damaged.
	Revision, Serial int

	Size     int64  // of the original
	Sum      uint64 // its XXH64
	Unpacked int64  // the size that it comes back with

	// Base, unless 0, is the piece whose entry of this path has the first bytes of this one.
	Base  int
	Parts []Part
}

// Is reports whether the entry has any of the flags.
func (e *Entry) Is(flags Flags) bool { return e.Flags&flags != 0 }

// IsFile reports whether the entry is neither a folder nor a link.
func (e *Entry) IsFile() bool { return !e.Is(Folder | Link) }

// A Part is a coded field, or the next member of a bundle and its size.
type Part struct {
	Blob int
	Size int64
}

// A Blob is a coded field if it has a mesh, and otherwise a bundle.
type Blob struct {
	Length int64
	Mesh   int    // 1 more than a position in Table.Meshes, or 0
	Block  int    // of the mesh's files, if they are collated
	Sum    uint64 // for a bundle, the XXH64 of its members

	// References are the blobs from which this one is predicted.
	References []Reference
}

// A Reference is a piece, and a position among its blobs.
type Reference struct{ Piece, Blob int }

// A Mesh names the files points, faces, owner, neighbour and boundary.
type Mesh [5]MeshFile

// A MeshFile is the revision of a file that has a given checksum, in whichever piece.
type MeshFile struct {
	Path string
	Sum  uint64
}

// A Report says how close the coded files of one field came to what they were promised.
type Report struct {
	Name     string
	MaxError float64
	Used     []Use
}

// A Use is the largest share of a promise's allowance that was used.
type Use struct {
	Promise     uint8
	Thousandths int
}

var errTable = errors.New("its table makes no sense")

// CheckPath fails unless a path stays within its folder.
func CheckPath(name string) error {
	if !filepath.IsLocal(name) || path.Clean(name) != name || name == "." || strings.ContainsRune(name, 0) {
		return fmt.Errorf("it has the path %q, which is outside its folder", name)
	}
	return nil
}

func within(i, n int) bool { return 0 <= i && i < n }

// check makes sure that every position and size in t can be used as it is.
func (t *Table) check() error {
	const largest = 1 << 50
	ok := true
	for _, b := range t.Blobs {
		ok = ok && 0 <= b.Length && b.Length < largest && within(b.Mesh, len(t.Meshes)+1) && b.Block >= 0
		for _, r := range b.References {
			ok = ok && within(r.Piece, len(t.Needs)+1) && r.Blob >= 0
		}
	}
	for _, e := range t.Entries {
		if err := CheckPath(e.Path); err != nil {
			return err
		}
		ok = ok && e.Size >= 0 && e.Unpacked >= 0 && within(e.Base, len(t.Needs)+1) && e.Mode == e.Mode.Perm()
		ok = ok && (e.Base == 0 || !e.Is(Coded|Collated)) && (len(e.Parts) > 0 || !e.Is(Coded|Collated))
		for _, p := range e.Parts {
			ok = ok && within(p.Blob, len(t.Blobs)) && 0 <= p.Size && p.Size < largest
			ok = ok && (e.Is(Coded) || t.Blobs[p.Blob].Mesh == 0)
		}
	}
	if !ok {
		return errTable
	}
	return nil
}

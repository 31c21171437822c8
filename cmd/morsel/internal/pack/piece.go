package pack

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"
)

// A piece's file is the magic, the stored bytes of each entry, the table as JSON
// under zstd, and a trailer with the length and the checksum of that.
const (
	magic       = "MORSELPK"
	trailerSize = 16
	pieceSuffix = ".piece"
)

type table struct {
	Piece   string  `json:"piece"`  // as task.id gives it
	Bounds  string  `json:"bounds"` // as flags
	Entries []entry `json:"entries"`
}

// An entry is a file, folder or link of the case.
type entry struct {
	Path   name        `json:"path"` // within its subdomain
	Folder bool        `json:"folder,omitempty"`
	Link   name        `json:"link,omitempty"`
	Mode   fs.FileMode `json:"mode,omitempty"`

	Original digest `json:"original,omitzero"`
	Stored   digest `json:"stored,omitzero"`

	// Without a Coding, the stored bytes are the file under zstd, after a delta
	// filter if there is a Lag.
	Lag     int     `json:"lag,omitempty"`
	IsField bool    `json:"field,omitempty"`
	Coding  *coding `json:"coding,omitempty"`

	offset int64
}

// isOfMesh reports whether the entry is in a polyMesh folder.
func (e *entry) isOfMesh() bool { return strings.Contains(string(e.Path), "/polyMesh/") }

func (e *entry) isFile() bool { return !e.Folder && e.Link == "" }

// A digest identifies bytes by their number and their XXH64.
type digest struct {
	Size int64  `json:"size"`
	Sum  uint64 `json:"sum,string"`
}

// A digester is a writer that keeps only the digest.
type digester struct {
	hash *xxhash.Digest
	size int64
}

func newDigester() *digester { return &digester{hash: xxhash.New()} }

func (d *digester) Write(p []byte) (int, error) {
	d.size += int64(len(p))
	return d.hash.Write(p)
}

func (d *digester) digest() digest { return digest{d.size, d.hash.Sum64()} }

func digestOf(data []byte) digest { return digest{int64(len(data)), xxhash.Sum64(data)} }

// digestFile returns the digest of the file that open gives.
func digestFile(open func(string) (*os.File, error), path string) (digest, error) {
	f, err := open(path)
	if err != nil {
		return digest{}, err
	}
	defer f.Close()
	d := newDigester()
	_, err = io.Copy(d, f)
	return d.digest(), err
}

// appendTable appends the table and the trailer.
func appendTable(b []byte, t table) ([]byte, error) {
	text, err := json.Marshal(t)
	if err != nil {
		return nil, err
	}
	stored := squeeze(text)
	b = append(b, stored...)
	b = binary.LittleEndian.AppendUint64(b, uint64(len(stored)))
	return binary.LittleEndian.AppendUint64(b, xxhash.Sum64(stored)), nil
}

// A piece is an open file of a pack. It is safe for concurrent use.
type piece struct {
	*os.File
	size int64
	table
}

func (j *Job) openPiece(id string) (*piece, error) {
	file := filepath.Join(j.Pack, id+pieceSuffix)
	f, err := os.Open(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, missing(file)
	} else if err != nil {
		return nil, err
	}
	p := &piece{File: f}
	if err := p.readTable(id); err != nil {
		f.Close()
		return nil, damaged(file, err)
	}
	return p, nil
}

func (p *piece) bytesAt(offset, n int64) ([]byte, error) {
	if offset < 0 || n < 0 || n > p.size-offset {
		return nil, errors.New("it is cut short, or is not a piece")
	}
	data := make([]byte, n)
	_, err := p.ReadAt(data, offset)
	return data, err
}

func (p *piece) readTable(id string) error {
	info, err := p.Stat()
	if err != nil {
		return err
	}
	p.size = info.Size()
	head, err := p.bytesAt(0, int64(len(magic)))
	if err != nil || string(head) != magic {
		return errors.New("it does not start like a piece")
	}
	trailer, err := p.bytesAt(p.size-trailerSize, trailerSize)
	if err != nil {
		return err
	}
	length, sum := int64(binary.LittleEndian.Uint64(trailer)), binary.LittleEndian.Uint64(trailer[8:])
	start := p.size - trailerSize - length
	stored, err := p.bytesAt(start, length)
	if err != nil {
		return err
	}
	if xxhash.Sum64(stored) != sum {
		return errors.New("its table has the wrong checksum")
	}
	const mostGrowth = 1000
	text, err := expand(stored, mostGrowth*length)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, &p.table); err != nil {
		return err
	}
	if p.Piece != id {
		return fmt.Errorf("it holds %q", p.Piece)
	}
	return p.placeEntries(start)
}

// placeEntries checks the entries, and finds the offset of each before end.
func (p *piece) placeEntries(end int64) error {
	offset, folder := int64(len(magic)), path.Base(p.Piece)
	for i := range p.Entries {
		e := &p.Entries[i]
		file := string(e.Path)
		first, _, _ := strings.Cut(file, "/")
		if !filepath.IsLocal(file) || path.Clean(file) != file || folder != otherPiece && first != folder {
			return fmt.Errorf("it has the path %q, which is outside its folder", file)
		}
		if e.Stored.Size < 0 || e.Stored.Size > end-offset || e.Original.Size < 0 || e.Lag < 0 || e.Lag > longestLag {
			return fmt.Errorf("%q has an impossible size", file)
		}
		e.offset = offset
		offset += e.Stored.Size
	}
	if offset != end {
		return errors.New("it is longer than its table says")
	}
	return nil
}

func (p *piece) find(path string) *entry {
	if i := slices.IndexFunc(p.Entries, func(e entry) bool { return string(e.Path) == path }); i >= 0 {
		return &p.Entries[i]
	}
	return nil
}

var errChecksum = errors.New("the checksum is wrong")

func (p *piece) damaged(e *entry, cause error) error {
	return damaged(p.Name(), fmt.Errorf("%s: %w", e.Path, cause))
}

func (p *piece) section(e *entry) io.Reader { return io.NewSectionReader(p, e.offset, e.Stored.Size) }

// isIntact reports whether every stored byte is as it was written.
func (p *piece) isIntact() bool {
	return !slices.ContainsFunc(p.Entries, func(e entry) bool {
		d := newDigester()
		_, err := io.Copy(d, p.section(&e))
		return e.isFile() && (err != nil || d.digest() != e.Stored)
	})
}

// stored returns the stored bytes of an entry.
func (p *piece) stored(e *entry) ([]byte, error) {
	data, err := p.bytesAt(e.offset, e.Stored.Size)
	if err == nil && digestOf(data) != e.Stored {
		err = errChecksum
	}
	if err != nil {
		return nil, p.damaged(e, err)
	}
	return data, nil
}

// extract writes out a file that was stored without loss.
func (p *piece) extract(w io.Writer, e *entry) error {
	stored, original := newDigester(), newDigester()
	err := expandTo(io.MultiWriter(w, original), io.TeeReader(p.section(e), stored), e.Lag, e.Original.Size)
	if err == nil && (original.digest() != e.Original || stored.digest() != e.Stored) {
		err = errChecksum
	}
	if err != nil {
		return p.damaged(e, err)
	}
	return nil
}

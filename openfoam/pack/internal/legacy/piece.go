// Package legacy reads the pieces of packs of version 1. What it computes must
// never change.
//
// A piece is the magic, the stored bytes of each entry in turn, the table as JSON
// under zstd, and a trailer with the length and the checksum of that. Integers are
// little-endian, and every checksum is XXH64.
package legacy

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"

	"github.com/cespare/xxhash/v2"
)

const (
	magic       = "MORSELPK"
	trailerSize = 16
)

// A Table lists what a piece holds.
type Table struct {
	Piece   string  `json:"piece"`  // its own name, such as processor2/0.5
	Bounds  string  `json:"bounds"` // as flags
	Entries []Entry `json:"entries"`
}

// An Entry is a file, folder or link of the case.
type Entry struct {
	Path   Name        `json:"path"` // within its subdomain
	Folder bool        `json:"folder"`
	Link   Name        `json:"link"`
	Mode   fs.FileMode `json:"mode"`

	Original Digest `json:"original"`
	Stored   Digest `json:"stored"`

	// Without a Coding, the stored bytes are the file under zstd, after a delta
	// filter if there is a Lag.
	Lag     int     `json:"lag"`
	IsField bool    `json:"field"`
	Coding  *Coding `json:"coding"`

	offset int64
}

// A Digest identifies bytes by their number and their checksum.
type Digest struct {
	Size int64  `json:"size"`
	Sum  uint64 `json:"sum,string"`
}

// A Name is a path that is stored with percent escapes.
type Name string

// UnmarshalText undoes the escapes.
func (n *Name) UnmarshalText(text []byte) error {
	plain, err := url.PathUnescape(string(text))
	*n = Name(plain)
	return err
}

var (
	errShort    = errors.New("it is cut short, or is not a piece")
	errChecksum = errors.New("the checksum is wrong")
)

func bytesAt(piece *io.SectionReader, offset, n int64) ([]byte, error) {
	if offset < 0 || n < 0 || n > piece.Size()-offset {
		return nil, errShort
	}
	data := make([]byte, n)
	_, err := io.ReadFull(io.NewSectionReader(piece, offset, n), data)
	return data, err
}

// ReadTable returns the table of a piece.
func ReadTable(piece *io.SectionReader) (*Table, error) {
	head, err := bytesAt(piece, 0, int64(len(magic)))
	if err != nil || string(head) != magic {
		return nil, errShort
	}
	trailer, err := bytesAt(piece, piece.Size()-trailerSize, trailerSize)
	if err != nil {
		return nil, err
	}
	length, sum := int64(binary.LittleEndian.Uint64(trailer)), binary.LittleEndian.Uint64(trailer[8:])
	start := piece.Size() - trailerSize - length
	stored, err := bytesAt(piece, start, length)
	if err != nil {
		return nil, err
	}
	if xxhash.Sum64(stored) != sum {
		return nil, errors.New("its table has the wrong checksum")
	}
	const mostGrowth = 1000
	text, err := expand(stored, mostGrowth*length)
	if err != nil {
		return nil, err
	}
	t := new(Table)
	if err := json.Unmarshal(text, t); err != nil {
		return nil, err
	}
	return t, t.placeEntries(start)
}

// placeEntries checks the sizes of the entries, and finds the offset of each before end.
func (t *Table) placeEntries(end int64) error {
	offset := int64(len(magic))
	for i := range t.Entries {
		e := &t.Entries[i]
		if e.Stored.Size < 0 || e.Stored.Size > end-offset || e.Original.Size < 0 || e.Lag < 0 || e.Lag > longestLag {
			return fmt.Errorf("%q has an impossible size", e.Path)
		}
		e.offset = offset
		offset += e.Stored.Size
	}
	if offset != end {
		return errors.New("it is longer than its table says")
	}
	return nil
}

func (e *Entry) section(piece io.ReaderAt) io.Reader {
	return io.NewSectionReader(piece, e.offset, e.Stored.Size)
}

// Copy writes the stored bytes of an entry, and fails unless they are as they were.
func (e *Entry) Copy(w io.Writer, piece io.ReaderAt) error {
	sum := xxhash.New()
	_, err := io.Copy(io.MultiWriter(w, sum), e.section(piece))
	if err == nil && e.Stored.Size > 0 && sum.Sum64() != e.Stored.Sum {
		return errChecksum
	}
	return err
}

// Extract writes out a file that was stored without loss.
func (e *Entry) Extract(w io.Writer, piece io.ReaderAt) error {
	sum := xxhash.New()
	err := expandTo(io.MultiWriter(w, sum), e.section(piece), e.Lag, e.Original.Size)
	if err == nil && sum.Sum64() != e.Original.Sum {
		return errChecksum
	}
	return err
}

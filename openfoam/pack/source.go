package pack

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A source is a file, folder or link to be packed or compared. A file is the bytes
// that it had when it was listed: later ones, as of a growing log, are not seen.
type source struct {
	table.Entry
	file    string // for messages
	modTime time.Time
	open    func() (readerAtCloser, error)

	// These are known once it is scanned.
	layout  []byte  // if it is collated
	blocks  []block // one, or one for each subdomain if it is collated
	isGzip  bool
	isFoam  bool  // whether it has OpenFOAM's header
	unsplit error // why a collated file has only one block
}

type readerAtCloser interface {
	io.ReaderAt
	io.Closer
}

// A block is a header, which may be empty, followed by a run of the file's bytes.
type block struct {
	header         []byte
	offset, length int64
	sum            uint64 // of the run
	hasList        bool   // whether it is a field whose internal values may be a list
}

func (b block) size() int64 { return int64(len(b.header)) + b.length }

func newSource(name, file string, info fs.FileInfo, open func(string) (*os.File, error)) *source {
	s := &source{Entry: table.Entry{Path: name}, file: file, modTime: info.ModTime()}
	switch {
	case info.IsDir():
		s.Flags = table.Folder
	case info.Mode().Type() == fs.ModeSymlink:
		s.Flags = table.Link
	default:
		s.Size, s.Mode = info.Size(), info.Mode().Perm()
		s.open = func() (readerAtCloser, error) { return open(file) }
	}
	return s
}

// A changedError reports a file that has changed or vanished since it was listed.
type changedError struct{ *source }

func (e changedError) Error() string { return e.file + " changed while it was being read" }

// stream calls use with a run of the file's bytes, and returns their checksum.
func (s *source) stream(offset, length int64, use func(io.Reader) error) (uint64, error) {
	f, err := s.open()
	if errors.Is(err, fs.ErrNotExist) {
		return 0, changedError{s}
	} else if err != nil {
		return 0, err
	}
	defer f.Close()
	sum := xxhash.New()
	run := &io.LimitedReader{R: io.NewSectionReader(f, offset, length), N: length}
	err = use(io.TeeReader(run, sum))
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || err == nil && run.N > 0 {
		err = changedError{s}
	}
	return sum.Sum64(), err
}

// sumOf returns the checksum of the file's first bytes.
func (s *source) sumOf(ctx context.Context, length int64) (uint64, error) {
	return s.stream(0, length, func(r io.Reader) error {
		_, err := io.Copy(io.Discard, textio.WithContext(ctx, r))
		return err
	})
}

func (s *source) readRun(offset, length int64) (data []byte, sum uint64, err error) {
	data = make([]byte, length)
	sum, err = s.stream(offset, length, func(r io.Reader) error {
		_, err := io.ReadFull(r, data)
		return err
	})
	return data, sum, err
}

// read returns a block as it was when the file was scanned, unless there is no room for it and for its numbers.
func (s *source) read(i int, memory budget) ([]byte, error) {
	if i >= len(s.blocks) {
		return nil, fmt.Errorf("%s has no block %d", s.file, i)
	}
	b := s.blocks[i]
	if err := memory.Check(3 * b.size()); err != nil {
		return nil, fmt.Errorf("%s: %w", s.file, err)
	}
	data, sum, err := s.readRun(b.offset, b.length)
	if err == nil && sum != b.sum {
		err = changedError{s}
	}
	if b.header != nil {
		data = slices.Concat(b.header, data)
	}
	return data, err
}

// hold keeps the file in memory, so that it may vanish.
func (s *source) hold() error {
	data, _, err := s.readRun(0, s.Size)
	s.open = func() (readerAtCloser, error) { return heldFile{bytes.NewReader(data)}, nil }
	return err
}

type heldFile struct{ *bytes.Reader }

func (heldFile) Close() error { return nil }

// headSize is more than a banner and a header take.
const headSize = 8 << 10

// scan finds the file's checksum, and what kind of file it is.
func (s *source) scan(ctx context.Context, memory budget) (err error) {
	if !s.IsFile() {
		return nil
	}
	start, _, err := s.readRun(0, min(s.Size, 2*headSize))
	if err != nil {
		return err
	}
	s.isGzip = isGzip(start)
	if s.isGzip {
		if unzipped, err := gzip.NewReader(bytes.NewReader(start)); err == nil {
			start, _ = io.ReadAll(io.LimitReader(unzipped, headSize)) // it is cut short on purpose
		}
	}
	s.isFoam = hasFoamHeader(start)
	s.Sum, err = s.sumOf(ctx, s.Size)
	s.blocks = []block{{length: s.Size, sum: s.Sum, hasList: s.sniff(start)}}
	if err != nil || !s.isFoam || !foam.IsCollated(start) {
		return err
	}
	s.unsplit = s.split(memory)
	if _, changed := errors.AsType[changedError](s.unsplit); changed {
		return s.unsplit
	}
	return nil
}

func (s *source) split(memory budget) error {
	if s.isGzip {
		return errors.New("it is both collated and gzipped")
	}
	data, err := s.read(0, memory)
	if err != nil {
		return err
	}
	c, err := foam.SplitCollated(foam.File{Name: s.file, Data: data})
	if err != nil {
		return err
	}
	var blocks []block
	var last block
	for i := range c.Len() {
		// A block may borrow its header from another, but the rest of it follows the block before.
		whole := c.Block(i).Data
		cut := bytes.IndexByte(whole, '}') + 1
		header, run := whole[:cut], whole[cut:]
		gap := bytes.Index(data[last.offset+last.length:], run)
		if gap < 0 {
			return fmt.Errorf("the header of block %d has a brace within it", i)
		}
		if !bytes.Equal(header, last.header) {
			last.header = bytes.Clone(header) // so that the file can be freed
		}
		last = block{last.header, last.offset + last.length + int64(gap), int64(len(run)), xxhash.Sum64(run), s.sniff(whole)}
		blocks = append(blocks, last)
	}
	joined := xxhash.New()
	err = foam.JoinCollated(joined, c.Layout, func(i int) ([]byte, error) { return c.Block(i).Data, nil })
	if err != nil || joined.Sum64() != s.Sum {
		return cmp.Or(err, errors.New("its blocks do not join to the same bytes"))
	}
	s.Flags |= table.Collated
	s.layout, s.blocks = c.Layout, blocks
	return nil
}

var singleValue = regexp.MustCompile(`(?m)^\s*internalField\s+(uniform\s|\$)`)

// sniff notes whether a block of a time is a field, and reports whether its internal values
// may be a list. If not, it needs no mesh, and may well use macros that cannot be read.
func (s *source) sniff(start []byte) (hasList bool) {
	start = start[:min(len(start), headSize)]
	if !s.isFoam || !isTime(head(s.Path)) || head(s.Path) == s.Path || isOfMesh(s.Path) || !foam.IsField(start) {
		return false
	}
	s.Flags |= table.Field
	return !singleValue.Match(start)
}

// parse returns the field in a block.
func (s *source) parse(ctx context.Context, m *mesh, i int, memory budget) (*foam.Field, error) {
	file, err := s.text(ctx, i, memory)
	if err != nil {
		return nil, err
	}
	f, err := m.ParseField(file)
	if err != nil {
		return nil, parseError{err}
	}
	return f, nil
}

// text returns a block with gzip undone.
func (s *source) text(ctx context.Context, i int, memory budget) (foam.File, error) {
	data, err := s.read(i, memory)
	if err != nil {
		return foam.File{}, err
	}
	name := s.file
	if s.Is(table.Collated) {
		name = fmt.Sprintf("%s, block %d", name, i)
	}
	return gunzip(ctx, name, data)
}

// A parseError is a fault in what a file says, rather than in reading it.
type parseError struct{ error }

func (e parseError) Unwrap() error { return e.error }

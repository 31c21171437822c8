package pack

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync"

	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// An openFile is a file of a pack that is being read.
type openFile struct {
	*io.SectionReader
	info fs.FileInfo
}

func (f *openFile) Stat() (fs.FileInfo, error) { return f.info, nil }
func (f *openFile) Close() error               { return nil }

func (c *catalog) openEntry(ctx context.Context, e *entry) (*openFile, error) {
	parts, err := c.runs(e)
	if err != nil {
		return nil, err
	}
	if len(parts) > 1 && !e.Is(table.Collated|table.Coded) {
		r := &chunkReader{decoder: c.decoder(ctx), parts: parts, starts: []int64{0}, last: -1}
		for i, p := range parts {
			r.starts = append(r.starts, r.starts[i]+p.members[p.member].Size)
		}
		return &openFile{SectionReader: io.NewSectionReader(r, 0, r.starts[len(parts)])}, nil
	}
	data, err := c.decoder(ctx).content(e)
	if err == nil && !e.piece.isLegacy && int64(len(data)) != e.Unpacked {
		// Whoever was told the size would see only a part of the file.
		err = fmt.Errorf("it comes back with %d bytes, not the %d that %s gives; unpack can still write it", len(data), e.Unpacked, e.piece.file)
	}
	return &openFile{SectionReader: io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))}, err
}

// A chunkReader reads a long file, of which it holds one chunk.
type chunkReader struct {
	parts  []part
	starts []int64 // of each part, and then the end of the file

	mu      sync.Mutex
	decoder *decoder
	last    int
	data    []byte
}

// ReadAt must be asked only for bytes that the file has.
func (r *chunkReader) ReadAt(p []byte, offset int64) (n int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for n < len(p) {
		next, _ := slices.BinarySearch(r.starts, offset+int64(n)+1)
		if i := next - 1; i != r.last {
			r.last = -1
			r.data, err = r.decoder.partBytes(r.parts[i])
			if err != nil {
				return n, err
			}
			r.last = i
		}
		n += copy(p[n:], r.data[offset+int64(n)-r.starts[r.last]:])
	}
	return n, nil
}

// An openFolder is a folder of a pack that is being listed.
type openFolder struct {
	info fs.FileInfo
	rest []fs.DirEntry
}

func (f *openFolder) Stat() (fs.FileInfo, error) { return f.info, nil }
func (f *openFolder) Close() error               { return nil }

func (f *openFolder) Read([]byte) (int, error) {
	return 0, pathError("read", f.info.Name(), errors.New("is a directory"))
}

func (f *openFolder) ReadDir(n int) ([]fs.DirEntry, error) {
	if n > 0 && len(f.rest) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(f.rest) {
		n = len(f.rest)
	}
	listed := f.rest[:n:n]
	f.rest = f.rest[n:]
	return listed, nil
}

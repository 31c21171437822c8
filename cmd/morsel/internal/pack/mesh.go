package pack

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/cmd/morsel/internal/flux"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

const (
	faceDegree = 2
	cellDegree = 3

	// bytesPerFace is about the least memory that the coders of a mesh take.
	bytesPerFace = 500
)

// A subdomain is a processor folder, or the case itself. It keeps its meshes from
// the first field that needs them until its last task is done.
type subdomain struct {
	folder  string
	pending atomic.Int64

	// read returns a file of the constant folder, given its path in the subdomain,
	// or errNoMesh if there is none.
	read func(path string) ([]byte, error)

	// times lists all time folders of the case. It is for packing only.
	times []string

	meshes  memo[*mesh]  // by region
	changes memo[string] // by region: the first time with a mesh of its own
}

var errNoMesh = errors.New("there is no mesh")

func (d *subdomain) finish() {
	if d.pending.Add(-1) == 0 {
		d.meshes.forget()
	}
}

// caseSubdomain reads meshes from the case, but only from files that the pack will
// have too, which those behind a kept link are not.
func (j *Job) caseSubdomain(folder string, l listing) *subdomain {
	constant := sync.OnceValues(func() ([]entry, error) {
		if !slices.Contains(l.pieces, constantPiece) {
			return nil, nil
		}
		return j.entries(folder, constantPiece)
	})
	read := func(path string) ([]byte, error) {
		entries, err := constant()
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(entries, func(e entry) bool { return e.isFile() && string(e.Path) == path }) {
			return nil, errNoMesh
		}
		return readWhole(filepath.Join(j.Case, folder, path))
	}
	times := slices.DeleteFunc(slices.Clone(l.pieces), func(piece string) bool { return !isTime(piece) })
	return &subdomain{folder: folder, read: read, times: times}
}

// packedSubdomain reads meshes from the pack.
func (j *Job) packedSubdomain(folder string) *subdomain {
	read := func(file string) ([]byte, error) {
		p, err := j.openPiece(path.Join(folder, constantPiece))
		if err != nil {
			return nil, err
		}
		defer p.Close()
		e := p.find(file)
		if e == nil {
			return nil, errNoMesh
		}
		var b bytes.Buffer
		err = p.extract(&b, e)
		return b.Bytes(), err
	}
	return &subdomain{folder: folder, read: read}
}

// regionOf returns the region of a file in a time folder: the folders between the two.
func regionOf(file name) string {
	_, rest, _ := strings.Cut(string(file), "/")
	return path.Dir(rest)
}

// mesh returns the mesh in the constant folder for a region.
func (d *subdomain) mesh(ctx context.Context, region string) (*mesh, error) {
	return d.meshes.get(region, func() (*mesh, error) {
		folder := path.Join(constantPiece, region, "polyMesh")
		var sum atomic.Uint64
		parsed, err := foam.ParseMesh(ctx, func(base string) (foam.File, error) {
			file := path.Join(folder, base)
			data, err := d.read(file)
			if errors.Is(err, errNoMesh) {
				data, err = d.read(file + ".gz")
			}
			if err != nil {
				return foam.File{}, err
			}
			f, err := gunzip(ctx, path.Join(d.folder, file), data)
			sum.Add(digestOf(f.Data).Sum)
			return f, err
		})
		if errors.Is(err, errNoMesh) {
			return nil, fmt.Errorf("%w in %s", err, path.Join(d.folder, folder))
		} else if err != nil {
			return nil, err
		}
		if err := headroom.Check(bytesPerFace * int64(len(parsed.Owner))); err != nil {
			return nil, fmt.Errorf("the mesh in %s: %w", path.Join(d.folder, folder), err)
		}
		m := &mesh{Mesh: parsed, sum: sum.Load()}
		m.complex = sync.OnceValues(func() (*chain.Complex, error) { return parsed.Complex(ctx) })
		return m, nil
	})
}

// changedBy returns the first time folder up to the given one that has faces of
// its own for a region, or "". Points that move do not count: the fields still
// fit the constant mesh, whose places serve only to predict them.
func (j *Job) changedBy(t task, region string) string {
	first, _ := t.changes.get(region, func() (string, error) {
		for _, time := range t.times {
			for _, base := range []string{"faces", "faces.gz"} {
				if _, err := os.Stat(filepath.Join(j.Case, t.folder, time, region, "polyMesh", base)); err == nil {
					return time, nil
				}
			}
		}
		return "", nil
	})
	if slices.Index(t.times, first) > slices.Index(t.times, t.piece) {
		return ""
	}
	return first
}

// readWhole reads a file, unless there is no room for it and for its numbers. A
// decomposed case may have an undivided mesh that no single machine can hold.
func readWhole(file string) ([]byte, error) {
	info, err := os.Stat(file)
	if err != nil {
		return nil, err
	}
	const copies = 8 // the five files of a mesh are read side by side
	if err := headroom.Check(copies * info.Size()); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return os.ReadFile(file)
}

func isGzip(data []byte) bool { return bytes.HasPrefix(data, []byte{0x1f, 0x8b}) }

func gunzip(ctx context.Context, name string, data []byte) (foam.File, error) {
	if !isGzip(data) {
		return foam.File{Name: name, Data: data}, nil
	}
	data, err := textio.ReadAll(ctx, bytes.NewReader(data))
	return foam.File{Name: name, Data: data}, textio.In(name, err)
}

// A mesh has the coders that its fields share.
type mesh struct {
	*foam.Mesh
	sum     uint64 // of the checksums of its five files
	complex func() (*chain.Complex, error)
	coders  memo[*codec.Coder]
}

func (m *mesh) coder(ctx context.Context, engine morse.Engine, c *coding) (*codec.Coder, error) {
	return m.coders.get(fmt.Sprint(c.Degree, c.isFlux(), c.Closed), func() (*codec.Coder, error) {
		complex, err := m.complex()
		if err != nil {
			return nil, err
		}
		o := codec.Options{Keep: codec.Nothing}
		switch {
		case c.isFlux():
			o = codec.Options{Keep: codec.Cycles, Conditions: flux.Conditions(m.Mesh, c.Closed)}
		case c.Degree == faceDegree:
			o.Fixed = spmat.Range(len(m.Owner))[len(m.Neighbour):] // the boundary
		}
		engine.Progress = nil // which counts pieces
		return codec.New(ctx, engine, complex, c.Degree, o)
	})
}

// A memo makes the value of each key once. It is safe for concurrent use.
type memo[T any] struct {
	mu     sync.Mutex
	values map[string]func() (T, error)
}

func (m *memo[T]) get(key string, build func() (T, error)) (T, error) {
	m.mu.Lock()
	if m.values == nil {
		m.values = map[string]func() (T, error){}
	}
	if m.values[key] == nil {
		m.values[key] = sync.OnceValues(build)
	}
	value := m.values[key]
	m.mu.Unlock()
	return value()
}

func (m *memo[T]) forget() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.values = nil
}

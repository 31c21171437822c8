package pack

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"sync/atomic"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/openfoam"
	"github.com/morsel/morsel/openfoam/pack/internal/legacy"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// The memory that the work on a mesh takes at its peak, in bytes for each face.
const (
	codingBytes   = 450
	decodingBytes = 350
	legacyBytes   = 900
)

// A mesh has the coders that its fields share.
type mesh struct {
	*foam.Mesh
	coder    *openfoam.Coder
	old      *legacy.Decoder
	analysed atomic.Bool
}

// A meshKey tells a mesh by the content of its files, be they in the case or in the pack.
type meshKey struct {
	folder string
	files  table.Mesh
	block  int
}

func (m *mesh) size() int64 { return decodingBytes * int64(len(m.Owner)) }

// reserve fails unless there is room for some bytes, and for the analysis of m if that is still to come.
func (s *store) reserve(m *mesh, bytesPerFace, more int64) error {
	if !m.analysed.Load() {
		more += bytesPerFace * int64(len(m.Owner))
	}
	if err := s.memory.Check(more); err != nil {
		return fmt.Errorf("a mesh of %d cells: %w", m.Cells, err)
	}
	m.analysed.Store(true)
	return nil
}

// mesh returns a mesh from the cache, or else from the bytes of its files. Those are
// read in turn, and must fit in memory along with what they are parsed into.
func (s *store) mesh(ctx context.Context, key meshKey, read func(table.MeshFile) ([]byte, error)) (*mesh, error) {
	return s.meshes.get(key, func() (*mesh, error) {
		files := map[string]foam.File{}
		var size int64
		for k, f := range key.files {
			data, err := read(f)
			if err != nil {
				return nil, err
			}
			files[meshFileNames[k]], err = gunzip(ctx, path.Join(key.folder, f.Path), data)
			if err != nil {
				return nil, err
			}
			size += int64(len(files[meshFileNames[k]].Data))
		}
		if err := s.memory.Check(2 * size); err != nil {
			return nil, fmt.Errorf("the mesh in %s: %w", path.Join(key.folder, path.Dir(key.files[1].Path)), err)
		}
		parsed, err := foam.ParseMesh(ctx, func(name string) (foam.File, error) { return files[name], nil })
		if err != nil {
			return nil, err
		}
		return &mesh{Mesh: parsed, coder: openfoam.NewCoder(s.Engine, parsed), old: legacy.NewDecoder(parsed)}, nil
	})
}

func isGzip(data []byte) bool { return bytes.HasPrefix(data, []byte{0x1f, 0x8b}) }

func gunzip(ctx context.Context, name string, data []byte) (foam.File, error) {
	if !isGzip(data) {
		return foam.File{Name: name, Data: data}, nil
	}
	data, err := textio.ReadAll(ctx, bytes.NewReader(data))
	return foam.File{Name: name, Data: data}, textio.In(name, err)
}

// A meshFinder finds the mesh in force among the paths of a subdomain.
type meshFinder struct{ *foam.Case }

func newMeshFinder(paths []string) meshFinder {
	folders := listing{}
	for name := range withFolders(filter(paths, isOfMesh)) {
		folders[path.Dir(name)] = append(folders[path.Dir(name)], &dirEntry{name: path.Base(name)})
	}
	return meshFinder{foam.NewCase(folders)}
}

// find returns the files of the mesh on which a field is coded, and those of its points.
// Points that only move make no new mesh, so that it is analysed once for the whole run.
func (f meshFinder) find(field string) (files table.Mesh, points string, err error) {
	now, err := f.FindMesh(path.Dir(field))
	if err != nil {
		return files, "", err
	}
	files = table.Mesh{{Path: now.Points}, {Path: now.Faces}, {Path: now.Owner}, {Path: now.Neighbour}, {Path: now.Boundary}}
	newest := slices.MaxFunc(files[1:], func(a, b table.MeshFile) int { return compareTimes(head(a.Path), head(b.Path)) })
	if first, err := f.FindMesh(path.Dir(path.Dir(newest.Path))); err == nil && first.SameFaces(now) {
		files[0].Path = first.Points
	}
	return files, now.Points, nil
}

// A listing is a file system whose folders can be listed, and no more.
type listing map[string][]fs.DirEntry

func (l listing) ReadDir(name string) ([]fs.DirEntry, error) { return l[name], nil }
func (l listing) Open(string) (fs.File, error)               { return nil, fs.ErrInvalid }

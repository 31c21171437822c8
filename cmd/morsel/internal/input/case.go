package input

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/morsel/morsel/chain/format/foam"
)

// openCase finds the signal, which may be given within the OpenFOAM case in dir,
// and chooses its mesh.
func (s *Source) openCase(dir string) {
	s.meshes = foam.NewCase(os.DirFS(dir))
	if s.Signal == "" || s.Signal == "-" {
		return
	}
	// As OpenFOAM does, take phi.gz for phi if only that exists.
	inCase := filepath.Join(dir, s.Signal)
	for _, path := range []string{s.Signal, s.Signal + ".gz", inCase, inCase + ".gz"} {
		if _, err := os.Stat(path); err == nil {
			s.Signal, s.Options.Mesh = path, s.folderOf(path)
			return
		}
	}
}

// folderOf returns the folder of a field within its case, such as 0.5/fluid, if
// the case that is read has a mesh for it. The two cases may be copies of a run.
func (s *Source) folderOf(field string) string {
	const deepest = 4 // a subdomain, a time, and a region that has a folder of its own
	absolute, _ := filepath.Abs(field)
	names := strings.Split(filepath.ToSlash(filepath.Dir(absolute)), "/")
	for i := max(len(names)-deepest, 1); i < len(names); i++ {
		dir, folder := strings.Join(names[:i], "/")+"/", strings.Join(names[i:], "/")
		if _, err := s.meshes.FindMesh(folder); !errors.Is(err, foam.ErrNoMesh) && foam.IsCase(dir) {
			return folder
		}
	}
	return ""
}

// FollowMesh chooses the mesh that an archive was made on, unless the signal lies
// on other faces. An archive that names none was made on the constant mesh.
func (s *Source) FollowMesh(folder string) {
	if s.meshes == nil {
		return
	}
	folder = cmp.Or(folder, "constant")
	recorded, _ := s.meshes.FindMesh(folder) // reading the case reports a fault
	if own, err := s.meshes.FindMesh(s.Options.Mesh); err != nil || own.SameFaces(recorded) {
		s.Options.Mesh = folder
	}
}

// meshPaths returns the files of all meshes, if the complex is an OpenFOAM case.
func (s *Source) meshPaths() (paths []string) {
	dir, _, ok := foam.Locate(s.Complex)
	if !ok {
		return nil
	}
	for folder := range foam.MeshFolders(dir) {
		folder = filepath.Join(dir, folder, "polyMesh")
		files, _ := os.ReadDir(folder) // none unless it can be read
		for _, file := range files {
			paths = append(paths, filepath.Join(folder, file.Name()))
		}
	}
	return paths
}

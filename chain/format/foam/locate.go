package foam

import (
	"io/fs"
	"iter"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// MeshFolders yields the folders of the case in dir that have a polyMesh, in the
// form that [Case.FindMesh] takes.
func MeshFolders(dir string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, pattern := range []string{"constant", "constant/*", `[\-0-9]*`, `[\-0-9]*/*`, "processor*/*", "processor*/*/*"} {
			found, _ := fs.Glob(os.DirFS(dir), pattern+"/polyMesh") // the patterns are valid
			for _, folder := range found {
				_, name, _ := splitFolder(folder)
				if _, ok := timeOf(name); ok && !yield(path.Dir(folder)) {
					return
				}
			}
		}
	}
}

// IsCase reports whether dir is an OpenFOAM case: a folder with a polyMesh in
// constant or in a time folder, be it that of a region or of a subdomain.
func IsCase(dir string) bool {
	for range MeshFolders(dir) {
		return true
	}
	return false
}

// Locate returns the case that a path stands for. The path is that of the case, of
// a file in it such as ParaView's case.foam, or of one polyMesh or the folder above
// that. For the last two it also returns the folder to give [Case.FindMesh].
func Locate(name string) (dir, folder string, ok bool) {
	exists := func(file string) bool {
		_, err := os.Stat(filepath.Join(name, file))
		return err == nil
	}
	switch extension := strings.ToLower(filepath.Ext(name)); {
	case IsCase(name) || exists("system/controlDict"):
		return name, "", true
	case extension == ".foam" || extension == ".openfoam":
		return filepath.Dir(name), "", exists("")
	case filepath.Base(name) == "polyMesh":
		name = filepath.Join(name, "..")
	case !exists("polyMesh"):
		return "", "", false
	}
	dir, _ = filepath.Abs(name)
	for range 2 { // a time, and perhaps a region
		dir, folder = filepath.Dir(dir), path.Join(filepath.Base(dir), folder)
		if slices.Contains(slices.Collect(MeshFolders(dir)), folder) {
			return dir, folder, true
		}
	}
	return "", "", false
}

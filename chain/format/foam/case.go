package foam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/morsel/morsel/internal/files/textio"
)

// ErrNoMesh is wrapped by the error of a search that finds no whole mesh.
var ErrNoMesh = errors.New("there is no mesh")

// A Case finds the meshes of an OpenFOAM case. It looks at the time folders once
// for each subdomain and region, and is safe for concurrent use.
type Case struct {
	fsys fs.FS

	mu        sync.Mutex
	instances map[[2]string][]instance // by subdomain and region, in order of time
}

// An instance is a polyMesh folder, which may hold only some files of a mesh.
type instance struct {
	time   float64
	folder string
	names  []string
}

// NewCase returns the case at the root of fsys, of which it only lists folders.
func NewCase(fsys fs.FS) *Case {
	return &Case{fsys: fsys, instances: map[[2]string][]instance{}}
}

// MeshFiles are the paths in a case of the files of one mesh, each with its .gz
// if it has one.
type MeshFiles struct {
	Points, Faces, Owner, Neighbour, Boundary string
}

// SameFaces reports whether two meshes differ at most in where their points are.
func (f MeshFiles) SameFaces(g MeshFiles) bool {
	f.Points = g.Points
	return f == g
}

func (f *MeshFiles) byName() map[string]*string {
	return map[string]*string{"points": &f.Points, "faces": &f.Faces, "owner": &f.Owner, "neighbour": &f.Neighbour, "boundary": &f.Boundary}
}

// Parse returns the mesh. It gives load each of the paths, several at a time.
func (f MeshFiles) Parse(ctx context.Context, load func(path string) (File, error)) (*Mesh, error) {
	if f == (MeshFiles{}) {
		return nil, ErrNoMesh
	}
	paths := f.byName()
	return ParseMesh(ctx, func(name string) (File, error) { return load(*paths[name]) })
}

// Read returns the mesh, from the case in the folder dir.
func (f MeshFiles) Read(ctx context.Context, dir string) (*Mesh, error) {
	return f.Parse(ctx, func(path string) (File, error) { return readFile(ctx, filepath.Join(dir, path)) })
}

// FindMesh returns the mesh of the fields in a folder of the case. That is a time
// or constant, after a subdomain and before a region if there are any: 0.5,
// 0.5/fluid, processor3/0.5 or processors8/constant/fluid. It need not exist.
//
// As in OpenFOAM, each file comes from the latest time that has it and is not
// after that of the fields, or else from constant.
func (c *Case) FindMesh(folder string) (MeshFiles, error) {
	subdomain, name, region := splitFolder(folder)
	time, ok := timeOf(name)
	if !ok || c.fsys == nil {
		return MeshFiles{}, fmt.Errorf("%w for %s, which is no time folder of a case", ErrNoMesh, folder)
	}
	instances, err := c.instancesOf(subdomain, region)
	if err != nil {
		return MeshFiles{}, err
	}
	var files MeshFiles
	var missing []string
	for name, found := range files.byName() {
		*found = latest(instances, time, name)
		if *found == "" {
			missing = append(missing, name)
		}
	}
	if missing != nil {
		slices.Sort(missing)
		return MeshFiles{}, fmt.Errorf("%w: %s lacks %s", ErrNoMesh, path.Join(subdomain, "constant", region, "polyMesh"), strings.Join(missing, ", "))
	}
	return files, nil
}

// latest returns the path of the last file of a name up to a time, or "".
func latest(instances []instance, time float64, name string) string {
	for _, in := range slices.Backward(instances) {
		for _, file := range []string{name, name + ".gz"} {
			if in.time <= time && slices.Contains(in.names, file) {
				return path.Join(in.folder, file)
			}
		}
	}
	return ""
}

func (c *Case) instancesOf(subdomain, region string) ([]instance, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	key := [2]string{subdomain, region}
	if known, ok := c.instances[key]; ok {
		return known, nil
	}
	children, err := c.list(cmp.Or(subdomain, "."))
	if err != nil {
		return nil, err
	}
	var instances []instance
	for _, child := range children {
		time, ok := timeOf(child)
		if !ok {
			continue
		}
		folder := path.Join(subdomain, child, region, "polyMesh")
		names, err := c.list(folder)
		if err != nil {
			return nil, err
		}
		if len(names) > 0 {
			instances = append(instances, instance{time, folder, names})
		}
	}
	slices.SortStableFunc(instances, func(a, b instance) int { return cmp.Compare(a.time, b.time) })
	c.instances[key] = instances
	return instances, nil
}

// list returns the names in a folder, or none if there is no such folder. One that
// cannot be read is an error, since an earlier mesh would pass for the one in it.
func (c *Case) list(folder string) ([]string, error) {
	entries, err := fs.ReadDir(c.fsys, folder)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil
	}
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
	}
	return names, err
}

// subdomainName matches processor3, and the collated processors8 and processors8_0-3.
var subdomainName = regexp.MustCompile(`^processor(\d+|s\d*(_\d+-\d+)?)$`)

func splitFolder(folder string) (subdomain, time, region string) {
	time, region, _ = strings.Cut(path.Clean(folder), "/")
	if subdomainName.MatchString(time) {
		subdomain = time
		time, region, _ = strings.Cut(region, "/")
	}
	return subdomain, time, region
}

// timeOf returns the time that a folder's name stands for. Constant precedes all.
func timeOf(name string) (time float64, ok bool) {
	if name == "constant" {
		return math.Inf(-1), true
	}
	time, n := textio.FloatPrefix([]byte(name))
	return time, n > 0 && n == len(name)
}

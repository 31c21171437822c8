package pack

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// defaultCacheBytes holds the references of a group for meshes of up to about 300,000 cells.
const defaultCacheBytes = 256 << 20

// A Reader is the case in a pack, as a file system with the files that [Unpack] would
// write. It decodes only what is read, and is safe for concurrent use.
//
// It implements [fs.StatFS], [fs.ReadDirFS] and [fs.ReadLinkFS], and its files [io.ReaderAt]
// and [io.Seeker]. Listing decodes no field, except that version 1 stored no sizes. What
// damage has cost gives an error that names the piece, and is not [fs.ErrNotExist].
type Reader struct {
	store    *store
	ctx      context.Context
	modTime  time.Time // of the pack's folder
	catalogs map[string]*par.Lazy[*catalog]
}

// Open returns the reader of a pack. The context governs all later reads. A reader holds
// no file open, and does not see what is added to a subdomain after it has looked there.
func Open(ctx context.Context, packDir string, o Options) (*Reader, error) {
	s := newStore(packDir, Options{Revision: o.Revision, Engine: o.Engine}, cmp.Or(o.CacheBytes, defaultCacheBytes))
	if err := s.readTop(); err != nil {
		return nil, err
	}
	r := &Reader{store: s, ctx: ctx, catalogs: map[string]*par.Lazy[*catalog]{top: {}}}
	if info, err := os.Stat(packDir); err == nil {
		r.modTime = info.ModTime()
	}
	for _, folder := range s.top.Subdomains {
		r.catalogs[folder] = new(par.Lazy[*catalog])
	}
	return r, nil
}

func (r *Reader) catalog(folder string) (*catalog, error) {
	if r.catalogs[folder] == nil {
		return nil, fmt.Errorf("%s has no subdomain %s: %w", r.store.dir, folder, fs.ErrNotExist)
	}
	return r.catalogs[folder].Get(func() (*catalog, error) {
		c, err := r.store.catalog(folder)
		if err == nil {
			c.warnOfIndex()
			c.losses(func(err error, _ ...string) { c.warnf("%v", err) })
		}
		return c, err
	})
}

// Subdomains returns the processor folders of a decomposed case, in order.
func (r *Reader) Subdomains() []string { return slices.Clone(r.store.top.Subdomains) }

// Times returns the names of the time folders of a subdomain, in order. The case's own folder is ".".
func (r *Reader) Times(subdomain string) ([]string, error) {
	c, err := r.catalog(subdomain)
	if err != nil {
		return nil, err
	}
	return slices.Clone(c.times), nil
}

// Field returns the field at a path such as 0.2/U or processor1/0.2/fluid/T, and the mesh in
// force at its time. It finds U.gz too, and the subdomain's block in a collated file. The
// caller may change the field, but not the mesh.
func (r *Reader) Field(name string) (*foam.Field, *foam.Mesh, error) {
	f, m, err := r.field(name)
	if err != nil {
		return nil, nil, &fs.PathError{Op: "read", Path: name, Err: err}
	}
	return f, m, nil
}

func (r *Reader) field(name string) (*foam.Field, *foam.Mesh, error) {
	n, block, err := r.findField(name)
	if err != nil {
		return nil, nil, err
	}
	d, p := n.catalog.decoder(r.ctx), n.parts[min(block+1, len(n.parts)-1)]
	files, points, err := n.catalog.finder().find(n.Path)
	if p.mesh != nil {
		files = *p.mesh
	} else if err != nil {
		return nil, nil, err
	} else {
		for k, f := range files {
			files[k].Sum = n.catalog.chosen(f.Path).Sum
		}
	}
	m, err := n.catalog.packedMesh(r.ctx, meshKey{n.catalog.folder, files, block})
	if err != nil {
		return nil, nil, err
	}
	inForce := m.Mesh
	if points != "" && strings.TrimSuffix(points, ".gz") != strings.TrimSuffix(files[0].Path, ".gz") {
		moved := *m.Mesh
		moved.Points, err = d.points(m, points, block)
		inForce = &moved
	}
	if err != nil {
		return nil, nil, err
	}
	f, err := d.field(m, n.entry, p, block)
	return f, inForce, err
}

// field returns a copy of the field in a part, coded or not.
func (d *decoder) field(m *mesh, e *entry, p part, block int) (*foam.Field, error) {
	if p.mesh == nil {
		file, err := d.text(e, block)
		if err != nil {
			return nil, err
		}
		return m.ParseField(file)
	}
	value, err := d.take(p.blob)
	if err != nil {
		return nil, err
	}
	f, s := *value.field, value.field.Signal
	f.Signal, f.Frame = &chain.Signal{Degree: s.Degree, Width: s.Width, Values: slices.Clone(s.Values)}, slices.Clone(f.Frame)
	f.Name = cmp.Or(f.Name, path.Base(fieldName(e.Path)))
	return &f, nil
}

var (
	processorPath  = regexp.MustCompile(`^processor(\d+)/(.*)$`)
	processorRange = regexp.MustCompile(`_(\d+)-(\d+)$`)
)

// findField returns the file of a field, and its block in that.
func (r *Reader) findField(name string) (n node, block int, err error) {
	n, err = r.findFile(name)
	match := processorPath.FindStringSubmatch(name)
	if match == nil || !errors.Is(err, fs.ErrNotExist) {
		return n, 0, err
	}
	for _, folder := range filter(r.store.top.Subdomains, isCollated) {
		block, _ = strconv.Atoi(match[1])
		if ends := processorRange.FindStringSubmatch(folder); ends != nil {
			first, _ := strconv.Atoi(ends[1])
			last, _ := strconv.Atoi(ends[2])
			if block < first || block > last {
				continue
			}
			block -= first
		}
		n, err = r.findFile(path.Join(folder, match[2]))
		if err == nil && n.Is(table.Collated) && block+1 >= len(n.parts) {
			err = fs.ErrNotExist
		}
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return n, block, err
}

func (r *Reader) findFile(name string) (node, error) {
	n, err := r.find(name, true)
	if errors.Is(err, fs.ErrNotExist) {
		n, err = r.find(name+".gz", true)
	}
	if err == nil && (n.entry == nil || len(n.parts) == 0) {
		err = errors.New("it is not a field")
	}
	return n, err
}

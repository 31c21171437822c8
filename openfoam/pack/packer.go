package pack

import (
	"errors"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"sync"

	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A packer is a rank's work on one subdomain of the case.
type packer struct {
	*catalog   // what the pack held at the start
	j          *job
	listed     contents
	times      []string // of both
	caseFinder meshFinder

	// extra has the mesh in force, if that comes from before the range of times.
	extra map[string]bool

	mu      sync.Mutex
	left    map[string]bool // the times that are left for a later run
	done    []group
	failed  bool
	sources sync.Map // of the mesh's files: by path, a func() (*source, error)
	sound   sync.Map // by *piece, a func() bool
}

func (j *job) planPacking(s share, l contents, signs map[string]string) (*plan, error) {
	c, err := j.catalog(s.folder)
	if err != nil {
		return nil, err
	}
	// Groups go by all times, so that they depend neither on the range nor on how far other ranks have come.
	w := &packer{catalog: c, j: j, listed: l, times: unionOfTimes(c.times, l.times), left: map[string]bool{}}
	groups := groupsOf(w.times)
	if s.turn >= len(groups) {
		return nil, nil
	}
	for _, time := range filter(l.times, func(time string) bool { return signs[time] != "" }) {
		w.leave(time, signs[time])
	}
	sizes := w.survey()
	if err := w.checkSameMesh(); err != nil {
		return nil, err
	}
	if c.indexErr != nil && len(c.pieces) > 0 {
		j.warnf("%v; it is rebuilt from the pieces", c.indexErr)
	}
	err = w.editIndex(func(x *index) { x.setFolders(x.folders(), w.wanted()) })
	return &plan{groups: groups, bytes: groupBytes(maps.All(sizes)), work: w.work, finish: w.finish}, err
}

// survey finds the subdomain's meshes, and returns the sizes of its files. A mesh whose
// time has been deleted from the case is still in force, and is taken from the pack.
func (w *packer) survey() map[string]int64 {
	sizes := map[string]int64{}
	var mesh []string
	for _, start := range slices.Concat(w.listed.others, w.listed.times) {
		for _, s := range w.j.walk(w.folder, start) {
			if s.IsFile() {
				sizes[s.Path] = s.Size
			}
			if s.IsFile() && isOfMesh(s.Path) {
				mesh = append(mesh, s.Path)
			}
		}
	}
	extra := meshInForce(mesh, w.listed.times, w.Times)
	inCase := withFolders(mesh)
	for name := range w.history {
		if isOfMesh(name) && !inCase[path.Dir(name)] && w.current(name).IsFile() {
			mesh = append(mesh, name)
		}
	}
	w.caseFinder = newMeshFinder(mesh)
	for _, name := range extra {
		if files, _, err := w.caseFinder.find(path.Dir(name)); err == nil {
			extra = append(extra, files[0].Path) // the points that the fields are coded on
		}
	}
	w.extra = withFolders(extra)
	return sizes
}

// wanted returns the folders that the index is to list, of those that the case has.
func (w *packer) wanted() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Concat(
		filter(w.listed.others, func(name string) bool { return name == constant || name == "system" }),
		filter(w.listed.times, func(time string) bool { return w.Times.admits(time) && !w.left[time] }),
	)
}

func (w *packer) editIndex(edit func(*index)) error {
	return w.updateIndex(w.j.out, w.folder, func(x *index) {
		if w.folder == top {
			w.completeTop(x)
		}
		edit(x)
	})
}

// leave leaves a time for a later run.
func (w *packer) leave(time, sign string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.left[time] = true
	w.j.tally.note(&w.j.tally.Waiting, path.Join(w.folder, time))
	w.warnf("time %s is left for the next run: %s", time, sign)
}

func (w *packer) isLeft(time string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.left[time]
}

// work stores what the pack lacks of a group. It starts again without a time that
// changes meanwhile, and without coding if memory is short.
func (w *packer) work(g group) (err error) {
	defer func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.done, w.failed = append(w.done, g), w.failed || err != nil
	}()
	b := builder{packer: w, group: g, exact: map[string]bool{}}
	for tries := 3; ; {
		err = b.build()
		changed, hasChanged := errors.AsType[changedError](err)
		switch {
		case hasChanged && slices.Contains(g, head(changed.Path)) && !w.isLeft(head(changed.Path)):
			w.leave(head(changed.Path), err.Error())
		case hasChanged && tries > 1:
			tries--
		case errors.Is(err, headroom.ErrMemory) && b.shortage == nil:
			b.shortage = err
		case !errors.Is(err, errAgain):
			return err
		}
	}
}

// finish brings the index up to date, and adds the rank's groups to the summary.
func (w *packer) finish() error {
	now, err := w.store.catalog(w.folder)
	if err != nil {
		return err
	}
	w.j.out.Note(path.Join(w.folder, indexName))
	if err := w.j.out.Sync(); err != nil { // the pieces, before an index that lists them
		return err
	}
	selected := now.selection()
	for _, g := range w.done {
		w.j.tally.add(now, now.entries(filter(now.pathsIn(g, w.times), selected)))
	}
	if err := w.forget(now); err != nil {
		return err
	}
	wanted := w.wanted()
	return w.editIndex(func(x *index) {
		// A time that vanished before it was stored leaves no trace.
		expected := filter(x.folders(), func(folder string) bool {
			lost := slices.ContainsFunc(x.Pieces, func(name string) bool { return now.broken[name] != nil && mayHold(name, folder) })
			return lost || now.history[folder] != nil || !w.isLeft(folder) && w.j.exists(w.folder, folder)
		})
		x.setFolders(expected, now.times, filter(wanted, func(folder string) bool { return now.history[folder] != nil }))
	})
}

// meshSource returns a file of a mesh, scanned, from the case or else from the pack.
func (w *packer) meshSource(name string) (*source, error) {
	scan, _ := w.sources.LoadOrStore(name, sync.OnceValues(func() (*source, error) {
		found := w.j.walk(w.folder, name)
		if w.isLeft(head(name)) || len(found) != 1 || !found[0].IsFile() {
			e := w.current(name)
			if e == nil {
				return nil, fmt.Errorf("its mesh has lost %s", path.Join(w.folder, name))
			}
			found = []*source{w.packedSource(e)}
		}
		if err := found[0].scan(w.j.ctx, w.memory); err != nil {
			return nil, err
		}
		if errors.Is(found[0].unsplit, headroom.ErrMemory) {
			return nil, found[0].unsplit
		}
		return found[0], nil
	}))
	return scan.(func() (*source, error))()
}

// packedSource returns an entry that is not coded as something to pack.
func (w *packer) packedSource(e *entry) *source {
	return &source{
		Entry: table.Entry{Path: e.Path, Flags: e.Flags & (table.Folder | table.Link), Mode: e.Mode, Target: e.Target, Size: e.Size},
		file:  path.Join(e.piece.file, e.Path),
		open:  func() (readerAtCloser, error) { return w.openEntry(w.j.ctx, e) },
	}
}

// caseMesh returns a mesh of the case, and gives its files their checksums.
func (w *packer) caseMesh(files *table.Mesh, block int) (*mesh, error) {
	for k, f := range files {
		s, err := w.meshSource(f.Path)
		if err != nil {
			return nil, err
		}
		files[k].Sum = s.Sum
	}
	return w.mesh(w.j.ctx, meshKey{w.folder, *files, block}, func(f table.MeshFile) ([]byte, error) {
		s, _ := w.meshSource(f.Path) // which has not failed above
		return s.read(block, w.memory)
	})
}

// checkSameMesh refuses a case whose mesh in constant has other faces than the one on
// which the pack has coded fields. Those would come back beside a mesh that is not theirs.
func (w *packer) checkSameMesh() error {
	for _, files := range meshesOf(w.pieces...) {
		for _, f := range files[1:4] { // faces, owner and neighbour
			e := w.meshFile(f)
			if e == nil || head(e.Path) != constant {
				continue
			}
			s, err := w.meshSource(e.Path)
			rezipped := !w.j.exists(w.folder, e.Path) && w.j.exists(w.folder, gzipTwin(e.Path))
			if rezipped || err == nil && s.Sum != e.Sum && s.isComplete(w.j.ctx, w.memory) {
				return fmt.Errorf("the mesh in %s is not the one that %s was begun with; choose a new folder", filepath.Join(w.j.caseDir, w.folder, path.Dir(e.Path)), w.dir)
			}
		}
	}
	return nil
}

// meshesOf returns the distinct meshes on which some pieces have coded fields.
func meshesOf(pieces ...*piece) []table.Mesh {
	meshes := map[table.Mesh]bool{}
	for _, p := range pieces {
		for _, b := range filter(p.blobs, func(b *blob) bool { return b.mesh != nil }) {
			meshes[*b.mesh] = true
		}
	}
	return slices.Collect(maps.Keys(meshes))
}

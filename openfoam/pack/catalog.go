package pack

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"sync"

	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A catalog is what the pieces of one subdomain hold. It never changes.
type catalog struct {
	*store
	folder string

	index    index
	indexErr error // if it is missing or damaged

	pieces []*piece
	byID   map[uint64]*piece
	broken map[string]error // by name, the pieces that are missing or have lost their table

	history map[string][]*entry // by path, oldest first
	paths   map[string][]string // by their first name, sorted
	times   []string
	finder  func() meshFinder
}

func (s *store) catalog(folder string) (*catalog, error) {
	c := &catalog{
		store: s, folder: folder,
		byID: map[uint64]*piece{}, broken: map[string]error{}, history: map[string][]*entry{}, paths: map[string][]string{},
	}
	c.index, c.indexErr = s.readIndex(folder)
	if c.indexErr != nil && !errors.Is(c.indexErr, errDamage) {
		return nil, c.indexErr
	}
	present, _, err := s.list(folder)
	if err != nil {
		return nil, err
	}
	for _, name := range unionOfNumbered(c.index.Pieces, present) {
		p, err := s.openPiece(folder, name)
		if errors.Is(err, errDamage) {
			c.broken[name] = err
			continue
		} else if err != nil {
			return nil, err
		}
		c.pieces, c.byID[p.id] = append(c.pieces, p), p
		for _, e := range p.entries {
			c.history[e.Path] = append(c.history[e.Path], e)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.history)) {
		slices.SortStableFunc(c.history[name], func(a, b *entry) int { return cmp.Compare(a.Serial, b.Serial) })
		c.paths[head(name)] = append(c.paths[head(name)], name)
		if isTime(name) && c.current(name).Is(table.Folder) {
			c.times = append(c.times, name)
		}
	}
	c.times = unionOfTimes(c.times)
	c.finder = sync.OnceValue(func() meshFinder {
		return newMeshFinder(filter(c.pathsIn(nil, nil), func(name string) bool { return isOfMesh(name) && c.chosen(name) != nil && c.chosen(name).IsFile() }))
	})
	return c, nil
}

// last returns the latest entry of a path that passes a test, or nil.
func (c *catalog) last(name string, passes func(*entry) bool) *entry {
	for _, e := range slices.Backward(c.history[name]) {
		if passes(e) {
			return e
		}
	}
	return nil
}

// current returns the entry that a path stands for, or nil. One that was set aside
// counts only if the pack has lost all others.
func (c *catalog) current(name string) *entry {
	return cmp.Or(c.last(name, func(e *entry) bool { return !e.Is(table.SetAside) }), c.last(name, func(*entry) bool { return true }))
}

// chosen returns the entry of a path in the revision that was asked for, or nil.
func (c *catalog) chosen(name string) *entry {
	if above := path.Dir(name); above != "." && c.history[above] != nil {
		if folder := c.chosen(above); folder == nil || !folder.Is(table.Folder) {
			return nil // the folder has since become a file or a link
		}
	}
	if c.Revision == 0 {
		return c.current(name)
	}
	return c.last(name, func(e *entry) bool { return e.Revision < c.Revision })
}

// pathsIn returns the paths in a group, given all the times that the groups have.
func (c *catalog) pathsIn(g group, times []string) []string {
	heads := []string(g)
	if g == nil {
		heads = filter(slices.Sorted(maps.Keys(c.paths)), func(name string) bool { return !isAmong(name, times) })
	}
	var paths []string
	for _, name := range heads {
		paths = append(paths, c.paths[name]...)
	}
	return paths
}

// isAmong reports whether a name is one of some times, which are in order.
func isAmong(name string, times []string) bool {
	_, found := slices.BinarySearchFunc(times, name, compareTimes)
	return found
}

// selection returns a test of whether a path is in the range of times, or is of the mesh in force there.
func (c *catalog) selection() func(name string) bool {
	mesh := withFolders(meshInForce(slices.Collect(maps.Keys(c.history)), c.times, c.Times))
	return func(name string) bool {
		return c.Times.admits(head(name)) || !isAmong(head(name), c.times) || mesh[name]
	}
}

// meshFile returns the entry that holds a file of a mesh, or nil. Version 1 gives no
// checksum and no .gz, and means the first revision.
func (c *catalog) meshFile(f table.MeshFile) *entry {
	if f.Sum != 0 {
		return c.last(f.Path, func(e *entry) bool { return e.Sum == f.Sum })
	}
	first := func(e *entry) bool { return e.Revision == 0 }
	return cmp.Or(c.last(f.Path, first), c.last(f.Path+".gz", first))
}

// needed returns piece i of those that p refers to, where 0 is p itself.
func (c *catalog) needed(p *piece, i int) (*piece, error) {
	if i == 0 {
		return p, nil
	}
	if other := c.byID[p.needs[i-1]]; other != nil {
		return other, nil
	}
	return nil, damageError{fmt.Errorf("%s builds on an earlier piece, which is missing or damaged", p.file)}
}

// lossIn returns the fault of a broken piece that may have held files in a folder, or nil.
func (c *catalog) lossIn(folder string) error {
	for _, name := range slices.Sorted(maps.Keys(c.broken)) {
		if mayHold(name, folder) {
			return c.broken[name]
		}
	}
	return nil
}

// losses tells report what the pack lacks of the range of times, as far as the index and
// the tables show, and which folders that costs.
func (c *catalog) losses(report func(err error, paths ...string)) {
	if c.indexErr != nil && len(c.pieces) == 0 {
		report(c.indexErr)
	}
	absent := filter(c.index.folders(), func(folder string) bool { return c.history[folder] == nil })
	for name, err := range c.broken {
		first, last := endsOf(name)
		switch {
		case first == "" || slices.ContainsFunc(c.foldersOf(name), c.Times.admits):
			report(err, c.inCase(filter(absent, func(folder string) bool { return mayHold(name, folder) })...)...)
		case c.Times.follows(last):
			c.warnf("%v; if the mesh changed in it, that is not the one that comes along", err)
		}
	}
	for _, folder := range absent {
		if c.Times.admits(folder) && c.lossIn(folder) == nil {
			report(fmt.Errorf("%s is not complete: %s is missing; run pack again to finish it", c.dir, path.Join(c.folder, folder)))
		}
	}
}

// inCase returns paths of the subdomain as paths of the case.
func (c *catalog) inCase(names ...string) []string {
	paths := make([]string, len(names))
	for i, name := range names {
		paths[i] = path.Join(c.folder, name)
	}
	return paths
}

// fileOf returns the file of a piece.
func (c *catalog) fileOf(piece string) string {
	return filepath.Join(c.dir, c.folder, piece+pieceSuffix)
}

// entries returns the chosen entries of some paths.
func (c *catalog) entries(paths []string) []*entry {
	var entries []*entry
	for _, name := range paths {
		if e := c.chosen(name); e != nil {
			entries = append(entries, e)
		}
	}
	return entries
}

// foldersOf returns the folders in which a broken piece may have had files.
func (c *catalog) foldersOf(piece string) []string {
	first, last := endsOf(piece)
	known := unionOfTimes(c.index.folders(), c.times, []string{first, last})
	return filter(known, func(folder string) bool { return folder != "" && mayHold(piece, folder) })
}

func (c *catalog) warnOfIndex() {
	if c.indexErr != nil && len(c.pieces) > 0 {
		c.warnf("%v; the pieces can be read without it, and morsel repair rebuilds it", c.indexErr)
	}
}

// plan returns the work on the groups of some times, with their memory as the pack's files give it.
func (c *catalog) plan(times []string, work func(group) error) *plan {
	sizes := func(yield func(string, int64) bool) {
		for name := range c.history {
			if !yield(name, c.current(name).Size) {
				return
			}
		}
	}
	return &plan{groups: groupsOf(times), bytes: groupBytes(sizes), work: work}
}

// piecesWith returns the pieces that hold any revision of some paths.
func (c *catalog) piecesWith(paths []string) []*piece {
	holds := map[*piece]bool{}
	for _, name := range paths {
		for _, e := range c.history[name] {
			holds[e.piece] = true
		}
	}
	return filter(c.pieces, func(p *piece) bool { return holds[p] })
}

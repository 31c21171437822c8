package pack

import (
	"errors"
	"io/fs"
	"slices"
	"sync"

	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A piece is removed only if it is damaged or provisional, and only once all that it
// held is in other pieces.

// isSound reports whether a piece and all that it needs can be read. It mends a piece that needs its parity for that.
func (w *packer) isSound(p *piece) bool {
	check, _ := w.sound.LoadOrStore(p, sync.OnceValue(func() bool {
		if err := w.j.mend(w.folder, p); err != nil {
			w.warnf("%v; what the case has of it is packed again", err)
			return false
		}
		for _, id := range p.needs {
			if other := w.byID[id]; other == nil || !w.isSound(other) {
				return false
			}
		}
		return !slices.ContainsFunc(meshesOf(p), func(m table.Mesh) bool { return slices.ContainsFunc(m[:], w.lacks) })
	}))
	return check.(func() bool)()
}

// lacks reports whether a file of a mesh is neither in the pack nor about to be.
func (w *packer) lacks(f table.MeshFile) bool {
	if w.meshFile(f) != nil {
		return false
	}
	s, err := w.meshSource(f.Path)
	return err != nil || s.Sum != f.Sum
}

// superseded returns the pieces of the group that are of no more use once the additions are stored.
func (b *builder) superseded(additions []*addition) []*piece {
	if b.shortage != nil {
		return nil
	}
	added := map[string]int{}
	for _, a := range additions {
		added[a.Path] = a.Revision + 1
	}
	isElsewhere := func(e *entry) bool {
		return added[e.Path] == e.Revision+1 || b.last(e.Path, func(other *entry) bool {
			return other.Revision == e.Revision && other.Size >= e.Size && b.holds(other.piece)
		}) != nil
	}
	// Pieces that hold only times which the case has lost are not even read.
	repeated := filter(b.pathsIn(b.group, b.times), func(name string) bool { return added[name] > 0 || len(b.history[name]) > 1 })
	pieces := filter(b.piecesWith(repeated), func(p *piece) bool {
		return !b.holds(p) && len(filter(p.entries, isElsewhere)) == len(p.entries)
	})
	// One that a remaining piece refers to remains too.
	for before := -1; before != len(pieces); {
		before = len(pieces)
		pieces = filter(pieces, func(p *piece) bool {
			return !slices.ContainsFunc(b.pieces, func(other *piece) bool { return slices.Contains(other.needs, p.id) && !slices.Contains(pieces, other) })
		})
	}
	return pieces
}

// remove removes pieces, but for one that has just been replaced under its own name.
func (w *packer) remove(pieces []*piece, replaced string) error {
	for _, p := range filter(pieces, func(p *piece) bool { return p.name != replaced }) {
		if err := w.drop(p.name, true); err != nil {
			return err
		}
	}
	return nil
}

// drop takes a piece out of the index, and its file out of the folder if told to, once
// what takes its place is on the disk.
func (w *packer) drop(name string, file bool) error {
	if err := w.j.out.Sync(); err != nil {
		return err
	}
	if file {
		if err := w.j.out.Remove(w.target(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return w.editIndex(func(x *index) { x.Pieces = filter(x.Pieces, func(other string) bool { return other != name }) })
}

// canRestore reports whether the case has every folder that a broken piece may have held.
func (w *packer) canRestore(name string) bool {
	if errors.Is(w.broken[name], errUnreadable) {
		return false // another try may read it
	}
	wanted := w.wanted()
	return !slices.ContainsFunc(w.foldersOf(name), func(folder string) bool { return !slices.Contains(wanted, folder) })
}

// forget drops the broken pieces whose folders have been packed again, and warns of all.
func (w *packer) forget(now *catalog) error {
	for name, cause := range w.broken {
		restored := !w.failed && w.canRestore(name) && !slices.ContainsFunc(w.foldersOf(name), func(folder string) bool { return now.history[folder] == nil })
		switch {
		case !restored:
			w.warnf("%v", cause)
			continue
		case now.broken[name] != nil:
			// Another rank may just have written a good piece of that name.
			p, err := w.openPiece(w.folder, name)
			if err := w.drop(name, errors.Is(err, errDamage) && !p.modTime.IsZero()); err != nil {
				return err
			}
		}
		w.warnf("%v; what the case has of it is packed again", cause)
	}
	return nil
}

package pack

import (
	"errors"
	"slices"

	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// heldBytes is how much of a group is read into memory at once. The times of a small
// and fast run would otherwise be purged before they are coded.
const heldBytes = 8 << 20

// gather returns the group's sources, scanned. It leaves out the times that do not hold still.
func (b *builder) gather() ([]*source, error) {
	room := int64(heldBytes)
	listed := map[string][]*source{}
	names := filter(b.listed.in(b.group), func(name string) bool {
		return b.group == nil || !b.isLeft(name) && (b.Times.admits(name) || b.extra[name])
	})
	for _, name := range names {
		listed[name] = b.j.walk(b.folder, name)
		for _, s := range filter(listed[name], b.isSelected) {
			var err error
			if s.IsFile() && s.Size <= room {
				room -= s.Size
				err = s.hold()
			}
			if err == nil {
				err = s.scan(b.j.ctx, b.memory)
			}
			if _, changed := errors.AsType[changedError](err); !changed {
				b.j.tally.fail(err) // which costs only this file
			} else if b.group == nil && b.j.exists(b.folder, s.Path) {
				return nil, err
			}
			if err != nil {
				s.blocks = nil
			}
		}
		b.leaveIfChanged(name, listed[name])
	}
	var sources []*source
	for _, name := range names {
		doubtful := b.group != nil && (name == b.listed.times[len(b.listed.times)-1] || mayBeVanishing(listed[name]))
		if doubtful && !b.isLeft(name) && b.j.settle(listed[name]) {
			b.leaveIfChanged(name, listed[name])
		}
		if b.group == nil || !b.isLeft(name) {
			sources = append(sources, filter(listed[name], func(s *source) bool { return b.isSelected(s) && (s.blocks != nil || !s.IsFile()) })...)
		}
	}
	return b.withProvisional(sources)
}

func (b *builder) isSelected(s *source) bool {
	return b.group == nil || b.Times.admits(head(s.Path)) || b.extra[s.Path]
}

func (b *builder) leaveIfChanged(time string, found []*source) {
	if b.group != nil && !b.j.isUnchanged(b.folder, time, found) {
		b.leave(time, "its folder has just changed")
	}
}

// withProvisional adds the files that the pack holds whole for lack of memory, and that
// the case no longer has, so that they are coded too.
func (b *builder) withProvisional(sources []*source) ([]*source, error) {
	inCase := withFolders(pathsOf(sources))
	for _, name := range b.pathsIn(b.group, b.times) {
		e := b.current(name)
		if b.shortage != nil || inCase[name] || !e.piece.provisional || !b.Times.admits(head(name)) || !b.isSound(e.piece) {
			continue
		}
		s := b.packedSource(e)
		if err := s.scan(b.j.ctx, b.memory); err != nil {
			return nil, err
		}
		sources = append(sources, s)
	}
	slices.SortStableFunc(sources, func(s, t *source) int { return compareTimes(head(s.Path), head(t.Path)) })
	return sources, b.j.ctx.Err()
}

// An addition is a source that goes into the piece.
type addition struct {
	*source
	replaces *entry // the current entry, if the file has changed
	base     *entry // the one that it has grown from
	uncoded  error  // why a field is stored without loss
	parts    []*member
}

// additions returns the sources that the pack lacks, each with its revision.
func (b *builder) additions(sources []*source) ([]*addition, error) {
	d := b.comparer(b.j.ctx, sources)
	var all []*addition
	for _, s := range sources {
		if errors.Is(s.unsplit, headroom.ErrMemory) && b.shortage == nil {
			return nil, s.unsplit
		}
		a, err := b.addition(d, s)
		if err != nil {
			return nil, err
		}
		if a != nil {
			all = append(all, a)
		}
	}
	return all, nil
}

// addition returns nil if the pack holds the source already.
func (b *builder) addition(d *decoder, s *source) (*addition, error) {
	a, old := &addition{source: s}, b.current(s.Path)
	if old == nil {
		return a, nil
	}
	like, err := d.compare(s, old)
	if err != nil && !errors.Is(err, errDamage) {
		return nil, err
	}
	s.Revision = old.Revision
	switch {
	case like == unpacked, like == original && b.holds(old.piece): // coding the first again would add a second error
		return nil, nil
	case like == grown && b.holds(old.piece):
		a.base = old
		return a, nil
	case like != different || err != nil:
		return a, nil // the same revision, in the place of a damaged or provisional entry
	}
	a.replaces = old
	for _, e := range b.history[s.Path] {
		s.Revision = max(s.Revision, e.Revision+1)
		if e == old {
			continue
		}
		like, _ := d.compare(s, e) // one that cannot be read is not the same
		if like == original && e.Is(table.SetAside) && b.holds(e.piece) {
			b.warnSetAside(s)
			return nil, nil
		}
		b.exact[s.Path] = b.exact[s.Path] || like == unpacked
	}
	if old.IsFile() && s.IsFile() && !s.isComplete(b.j.ctx, b.memory) && d.wasComplete(old) {
		s.Flags |= table.SetAside
	}
	return a, nil
}

// holds reports whether what a piece has needs no storing again.
func (b *builder) holds(p *piece) bool { return b.isSound(p) && (!p.provisional || b.shortage != nil) }

func (d *decoder) wasComplete(e *entry) bool {
	if e.Is(table.Coded | table.Collated) {
		return true
	}
	data, err := d.content(e)
	return err == nil && isComplete(d.ctx, data)
}

func (b *builder) warnSetAside(s *source) {
	b.warnf("%s no longer parses, so it is set aside, and unpack still gives the file as it was", s.file)
}

package pack

import (
	"bytes"
	"context"
	"errors"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A likeness is how a source relates to an entry of the same path.
type likeness int

const (
	different likeness = iota
	original           // it is what was packed
	unpacked           // it is a coded field as that comes back
	grown              // it is a log with more at its end
)

// comparer returns a decoder that expects to compare some sources with the current entries.
func (c *catalog) comparer(ctx context.Context, sources []*source) *decoder {
	d := c.decoder(ctx)
	for _, s := range sources {
		if e := c.current(s.Path); e != nil && (mayBeUnpacked(s, e) || !e.Is(table.Summed)) {
			d.expect(e)
		}
	}
	return d
}

// compare fails if the entry cannot be read. The source must be scanned.
func (d *decoder) compare(s *source, e *entry) (likeness, error) {
	if !s.IsFile() || !e.IsFile() {
		if s.Flags&(table.Folder|table.Link) == e.Flags&(table.Folder|table.Link) && s.Target == e.Target {
			return original, nil
		}
		return different, nil
	}
	sum := e.Sum
	if !e.Is(table.Summed) {
		data, err := d.content(e)
		if err != nil {
			return different, err
		}
		sum = xxhash.Sum64(data)
	}
	switch {
	case s.Size == e.Size && s.Sum == sum:
		return original, nil
	case mayBeUnpacked(s, e):
		return d.compareDecoded(s, e)
	case s.Size > e.Size && !s.isFoam && !e.Is(table.Coded|table.Collated):
		start, err := s.sumOf(d.ctx, e.Size)
		if err != nil || start != sum {
			return different, err
		}
		return grown, nil
	}
	return different, nil
}

// mayBeUnpacked reports whether only decoding can tell if a source is the same as an entry.
func mayBeUnpacked(s *source, e *entry) bool {
	return s.IsFile() && e.Is(table.Coded) && s.Sum != e.Sum && (s.Size == e.Unpacked || e.piece.isLegacy || e.Is(table.Gzip))
}

func (d *decoder) compareDecoded(s *source, e *entry) (likeness, error) {
	same := false
	if e.Is(table.Gzip) {
		// Another gzip may give other bytes, so the text counts.
		want, err := d.partBytes(e.parts[0])
		if err != nil {
			return different, err
		}
		file, err := s.text(d.ctx, 0, d.memory)
		if _, changed := errors.AsType[changedError](err); changed {
			return different, err
		}
		same = err == nil && bytes.Equal(file.Data, want)
	} else {
		sum := xxhash.New()
		if err := d.write(sum, e); err != nil {
			return different, err
		}
		same = sum.Sum64() == s.Sum
	}
	if same {
		return unpacked, nil
	}
	return different, nil
}

package pack

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A comparison sorts the entries of a piece and those that the case has now.
type comparison struct {
	same          map[name]*entry // the piece's
	changed, lost []string        // paths of files that are new or differ, and that only the piece has
}

func (j *Job) compare(ctx context.Context, t task, old *piece, entries []entry) (comparison, error) {
	c := comparison{same: map[name]*entry{}}
	packed := map[name]*entry{}
	for i, e := range old.Entries {
		packed[e.Path] = &old.Entries[i]
	}
	for _, e := range entries {
		was := packed[e.Path]
		delete(packed, e.Path)
		same := was != nil && e.Folder == was.Folder && e.Link == was.Link
		if same && e.isFile() {
			now, err := digestFile(os.Open, j.file(t, &e))
			if err != nil {
				return c, err
			}
			same = now == was.Original || was.Coding != nil && j.isUnpacked(ctx, t, old, was)
		}
		if same {
			c.same[e.Path] = was
		} else {
			c.changed = append(c.changed, j.file(t, &e))
		}
	}
	for _, e := range old.Entries {
		if packed[e.Path] != nil {
			c.lost = append(c.lost, j.file(t, &e))
		}
	}
	return c, nil
}

// isUnpacked reports whether the case has a coded field just as Unpack writes it.
// Coding that again would add a second error to the first.
func (j *Job) isUnpacked(ctx context.Context, t task, p *piece, e *entry) bool {
	m, f, err := t.field(ctx, p, e)
	if err != nil {
		return false
	}
	var unpacked bytes.Buffer
	data, err := os.ReadFile(j.file(t, e))
	if err != nil || m.WriteField(&unpacked, f.Frame, f.Signal) != nil {
		return false
	}
	file, err := gunzip(ctx, "", data)
	return err == nil && bytes.Equal(file.Data, unpacked.Bytes())
}

// reusable returns the entries of an old piece that still hold, or nil if it is
// damaged or has other bounds. It fails if replacing the piece would lose anything.
func (p *packer) reusable(ctx context.Context, t task, old *piece, entries []entry) (map[name]*entry, error) {
	c, err := p.compare(ctx, t, old, entries)
	if err != nil {
		return nil, err
	}
	if len(c.lost) > 0 {
		return nil, fmt.Errorf("%s is in the pack but no longer in the case; to drop it, delete %s and pack again", c.lost[0], old.Name())
	}
	if len(c.changed) > 0 {
		if err := p.checkSameMesh(ctx, t, old); err != nil {
			return nil, err
		}
	}
	if old.Bounds != p.bounds.String() || !old.isIntact() {
		return nil, nil
	}
	return c.same, nil
}

// checkSameMesh refuses to replace a piece if the mesh has changed since, for times
// that are no longer in the case could not be decoded without the old one.
func (p *packer) checkSameMesh(ctx context.Context, t task, old *piece) error {
	for _, e := range old.Entries {
		same := true
		if e.Coding != nil {
			m, err := t.mesh(ctx, regionOf(e.Path))
			same = err == nil && m.sum == e.Coding.Mesh
		} else if t.piece == constantPiece && isMeshFile(e.Path) {
			now, err := digestFile(os.Open, p.file(t, &e))
			same = err == nil && now == e.Original
		}
		if !same {
			return fmt.Errorf("the mesh of %s is not the one that %s was begun with; choose a new folder", filepath.Join(p.Case, t.folder), p.Pack)
		}
	}
	return nil
}

func isMeshFile(file name) bool {
	folder, base := path.Split(strings.TrimSuffix(string(file), ".gz"))
	return path.Base(folder) == "polyMesh" && slices.Contains([]string{"points", "faces", "owner", "neighbour", "boundary"}, base)
}

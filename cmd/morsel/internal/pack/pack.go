package pack

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
)

type packer struct {
	*Job
	bounds Bounds
	out    *os.Root
	warned sync.Map // of the fields that could not be coded
}

// Write makes the rank's pieces of the pack. It leaves alone those that are there
// already, are intact, and hold what the case holds now.
func (j *Job) Write(ctx context.Context, bounds Bounds) (*Summary, error) {
	whole, err := j.listCase()
	if err != nil {
		return nil, err
	}
	listings := map[string]listing{}
	anyTime := j.Times.isAll()
	tasks, faults := j.Rank.tasks(whole.subdomains, func(folder string) (*subdomain, []string, error) {
		l, err := j.list(folder)
		listings[folder] = l
		pieces := j.Times.pick(l.pieces)
		anyTime = anyTime || slices.ContainsFunc(pieces, isTime)
		return j.caseSubdomain(folder, l), pieces, err
	})
	if len(faults) > 0 {
		return nil, join(faults)
	}
	if !anyTime {
		return nil, fmt.Errorf("%s has no time in the range %s", j.Case, j.Times.text)
	}
	out, err := j.openPack()
	if err != nil {
		return nil, err
	}
	defer out.Close()
	// The top folder sorts first, so its index is there before anything else.
	for _, folder := range slices.Sorted(maps.Keys(listings)) {
		x := index{Version: version, Pieces: j.Times.pick(listings[folder].pieces)}
		if folder == top {
			x.Subdomains, x.Bounds, x.SomeTimes = whole.subdomains, bounds, !j.Times.isAll()
		}
		if err := j.extendIndex(out, folder, x); err != nil {
			return nil, err
		}
	}
	p := &packer{Job: j, bounds: bounds, out: out}
	summary, faults := j.each(ctx, "packing", tasks, func(t task) (tally, error) { return p.piece(ctx, t) })
	summary.describe(bounds)
	if len(faults) == 0 && j.Rank.Alone() {
		p.warnOfUnusedBounds(summary)
	}
	return summary, join(faults)
}

// listCase lists the top folder, and makes sure that it is a case that all ranks see whole.
func (j *Job) listCase() (listing, error) {
	l, err := j.list(top)
	if err != nil {
		return l, err
	}
	if !slices.Contains(l.pieces, constantPiece) && !slices.Contains(l.others, constantPiece) && len(l.subdomains) == 0 {
		return l, fmt.Errorf("%s is not an OpenFOAM case: it has no constant folder and no processor folders", j.Case)
	}
	for i, folder := range l.subdomains {
		if strings.HasPrefix(folder, "processors") {
			j.warnf("the collated files in %s are stored without loss; run foamFormatConvert -parallel -fileHandler uncollated to have them coded", folder)
		} else if want := fmt.Sprint("processor", i); folder != want && !j.Rank.Alone() && !slices.Contains(l.subdomains, want) {
			return l, fmt.Errorf("%s has %s but no %s; if each machine has its own part of the case, pack each part with --rank 0/1", j.Case, folder, want)
		}
	}
	return l, nil
}

// openPack opens the output, which must be new, empty or a pack.
func (j *Job) openPack() (*os.Root, error) {
	// Another rank writes the index first, so listing before looking for it is no race.
	children, _ := os.ReadDir(j.Pack)
	foreign := slices.ContainsFunc(children, func(child os.DirEntry) bool {
		base := child.Name()
		return !strings.HasPrefix(base, draftPrefix) && base != "lost+found"
	})
	if foreign && !Is(j.Pack) && !hasPieces(children) && !isWithin(j.Pack, j.Case) {
		return nil, fmt.Errorf("%s is neither empty nor a pack", j.Pack)
	}
	return openOutput(j.Pack, j.Case)
}

func hasPieces(children []os.DirEntry) bool {
	return slices.ContainsFunc(children, func(child os.DirEntry) bool { return child.Name() == otherPiece+pieceSuffix })
}

func (p *packer) warnOfUnusedBounds(s *Summary) {
	for _, field := range slices.Sorted(maps.Keys(p.bounds.Fields)) {
		if !slices.ContainsFunc(s.Fields, func(r Row) bool { return r.Name == field || path.Base(r.Name) == field }) {
			p.warnf("--field %s: the case has no field of that name", field)
		}
	}
}

func (p *packer) piece(ctx context.Context, t task) (tally, error) {
	entries, err := p.entries(t.folder, t.piece)
	if err != nil {
		return tally{}, err
	}
	var reusable map[name]*entry
	old, err := p.openPiece(t.id())
	if err == nil {
		defer old.Close()
		reusable, err = p.reusable(ctx, t, old, entries)
		if err != nil {
			return tally{}, err
		}
		if reusable != nil && len(reusable) == len(entries) {
			return tally{entries: old.Entries, size: old.size, skipped: true}, nil
		}
	}
	written := newDigester()
	err = draft{root: p.out, path: t.id() + pieceSuffix, mode: 0o666}.write(func(w io.Writer) error {
		w = io.MultiWriter(w, written)
		if _, err := io.WriteString(w, magic); err != nil {
			return err
		}
		for i, e := range entries {
			var err error
			if was := reusable[e.Path]; was != nil {
				entries[i] = *was
				_, err = io.Copy(w, old.section(was))
			} else {
				err = p.store(ctx, w, t, &entries[i])
			}
			if err != nil {
				return err
			}
		}
		end, err := appendTable(nil, table{Piece: t.id(), Bounds: p.bounds.String(), Entries: entries})
		if err != nil {
			return err
		}
		_, err = w.Write(end)
		return err
	})
	return tally{entries: entries, size: written.size}, err
}

// store writes the bytes of an entry, and completes the entry.
func (p *packer) store(ctx context.Context, w io.Writer, t task, e *entry) error {
	if err := ctx.Err(); err != nil || !e.isFile() {
		return err
	}
	file := p.file(t, e)
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	e.IsField = isTime(t.piece) && startsLikeField(f)
	if e.IsField {
		stored, err := p.code(ctx, t, e)
		if err != nil && ctx.Err() == nil {
			p.warnUncoded(t, e, err)
		}
		if stored != nil {
			_, err := w.Write(stored)
			return err
		}
	}
	if info, err := f.Stat(); err == nil && e.isOfMesh() {
		e.Lag = bestLag(f, info.Size())
	}
	original, stored := newDigester(), newDigester()
	err = squeezeTo(io.MultiWriter(w, stored), filtered(io.TeeReader(f, original), e.Lag, (*delta).subtract))
	e.Original, e.Stored = original.digest(), stored.digest()
	return errors.Join(err, ctx.Err())
}

// warnUncoded warns once for each field, since a run has thousands of each.
func (p *packer) warnUncoded(t task, e *entry, cause error) {
	field := fieldName(e.Path)
	if _, again := p.warned.LoadOrStore(field, true); !again {
		p.warnf("%s is stored without loss, as is any other %s like it: %v", path.Join(t.folder, string(e.Path)), field, cause)
	}
}

// code returns the stored bytes of a field, and completes its entry. They are nil
// if it is to be stored without loss: by its nature, or for the error's reason.
func (p *packer) code(ctx context.Context, t task, e *entry) ([]byte, error) {
	limits := p.bounds.limits(fieldName(e.Path))
	if limits.MaxError.Value == 0 {
		return nil, nil
	}
	data, err := readWhole(p.file(t, e))
	if err != nil {
		return nil, err
	}
	original, zipped := digestOf(data), isGzip(data)
	file, err := gunzip(ctx, p.file(t, e), data)
	if err != nil || !mayHaveList(file.Data) {
		return nil, err
	}
	region := regionOf(e.Path)
	if time := p.changedBy(t, region); time != "" {
		return nil, fmt.Errorf("the faces of the mesh change at time %s", time)
	}
	m, err := t.mesh(ctx, region)
	if err != nil {
		return nil, err
	}
	f, err := m.ParseField(file)
	if err != nil || !isCodable(f) {
		return nil, err
	}
	c, stored, err := m.encode(ctx, p.Engine, f, limits)
	if err != nil {
		return nil, err
	}
	c.Gzip = zipped
	e.Coding, e.Original, e.Stored = c, original, digestOf(stored)
	return stored, nil
}

package pack

import (
	"errors"
	"slices"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/openfoam"
	"github.com/morsel/morsel/openfoam/pack/internal/series"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A candidate is a field for the coder to see. One that stays as it is may still bear on
// the others, as a fraction does on those that it adds up to 1 with.
type candidate struct {
	*member
	limits openfoam.Limits
	points string // the file with those of its time
	fault  error  // in reading or sizing it
}

func (c *candidate) isToBeCoded() bool {
	return c.blocks[c.block].hasList && c.limits.MaxError.Value > 0
}

// refuse notes why a field is stored without loss, unless it would have been anyway.
func (c *candidate) refuse(err error) {
	if c.isToBeCoded() {
		c.uncoded = err
	}
}

// codeFields codes the fields of one mesh after another, so that only one is analysed at a time.
func (b *builder) codeFields(additions []*addition) error {
	var keys []meshKey
	candidates := map[meshKey][]*candidate{}
	for _, a := range additions {
		if b.shortage != nil || !a.Is(table.Field) || a.Is(table.SetAside) {
			continue
		}
		limits := b.top.Bounds.limits(fieldName(a.Path))
		if b.exact[a.Path] {
			limits.MaxError.Value = 0
		}
		files, points, err := b.caseFinder.find(a.Path)
		for _, m := range filter(a.parts, func(m *member) bool { return m.block >= 0 }) {
			c := &candidate{member: m, limits: limits, points: points}
			if err != nil {
				c.refuse(err)
				continue
			}
			key := meshKey{b.folder, files, m.block}
			if candidates[key] == nil {
				keys = append(keys, key)
			}
			candidates[key] = append(candidates[key], c)
		}
	}
	for _, key := range keys {
		if err := b.codeSeries(key, candidates[key]); err != nil {
			return err
		}
	}
	return b.sizeFields(additions)
}

// stopsThePiece reports whether an error is more than a reason to store a field without loss.
func (b *builder) stopsThePiece(err error) bool {
	_, changed := errors.AsType[changedError](err)
	return err != nil && (changed || errors.Is(err, headroom.ErrMemory) || b.j.ctx.Err() != nil)
}

func (b *builder) codeSeries(key meshKey, candidates []*candidate) error {
	if !slices.ContainsFunc(candidates, (*candidate).isToBeCoded) {
		return nil
	}
	m, err := b.caseMesh(&key.files, key.block)
	if err == nil {
		err = b.reserve(m, codingBytes, workingBytes(candidates))
	}
	if b.stopsThePiece(err) {
		return err
	}
	if err != nil {
		for _, c := range candidates {
			c.refuse(err)
		}
		return nil
	}
	var files []series.File
	for _, c := range candidates {
		files = append(files, b.seriesFile(m, key, c))
	}
	stored, references := b.storedFields(key, candidates)
	results, err := series.Encode(b.j.ctx, m.coder, append(files, stored...))
	if err != nil {
		return err
	}
	// A field may refer to a later one, so all get their places first.
	places := make([]int, len(candidates))
	next := len(b.table.Blobs)
	for i, c := range candidates {
		fault := errors.Join(c.fault, results[i].Err)
		switch {
		case b.stopsThePiece(fault):
			return fault
		case results[i].Data != nil && c.fault != nil:
			return c.fault
		case results[i].Data != nil:
			places[i] = next
			next++
		case results[i].Err != nil:
			c.refuse(results[i].Err)
			if _, ok := errors.AsType[parseError](fault); ok && c.replaces != nil && c.replaces.Is(table.Coded) {
				c.Flags |= table.SetAside
			}
		}
	}
	for i, c := range candidates {
		if results[i].Data == nil {
			continue
		}
		blob := table.Blob{Mesh: numberIn(&b.table.Meshes, key.files), Block: key.block}
		for _, k := range results[i].References {
			r := table.Reference{}
			if k < len(candidates) {
				r.Blob = places[k]
			} else {
				old := references[k-len(candidates)]
				r = table.Reference{Piece: numberIn(&b.table.Needs, old.piece.id), Blob: slices.Index(old.piece.blobs, old)}
			}
			blob.References = append(blob.References, r)
		}
		if err := b.addField(c, blob, results[i]); err != nil {
			return err
		}
	}
	return nil
}

// workingBytes estimates the memory of the fields that the coder holds at once.
func workingBytes(candidates []*candidate) int64 {
	const mostTimes, copies = 10, 4
	times := map[string]int64{}
	var largest int64
	for _, c := range candidates {
		size := c.blocks[c.block].size()
		if c.isGzip {
			size *= gzipRatio
		}
		times[head(c.Path)] += size
		largest = max(largest, times[head(c.Path)])
	}
	return largest * int64(copies+min(len(times), mostTimes))
}

func (b *builder) seriesFile(m *mesh, key meshKey, c *candidate) series.File {
	time, _ := timeOf(head(c.Path))
	f := series.File{Time: time, Name: fieldName(c.Path), Limits: c.limits}
	f.Read = func() (*foam.Field, error) { return c.parse(b.j.ctx, m, c.block, b.memory) }
	f.Done = func(decoded *foam.Field) { c.fault = c.size(m, decoded) }
	if c.points != key.files[0].Path {
		f.Points = func() ([][3]float64, error) {
			s, err := b.meshSource(c.points)
			if err != nil {
				return nil, err
			}
			file, err := s.text(b.j.ctx, key.block, b.memory)
			if err != nil {
				return nil, err
			}
			return m.ParsePoints(file)
		}
	}
	return f
}

// size finds what a field comes back as, so that a reader can list it without decoding it.
func (c *candidate) size(m *mesh, decoded *foam.Field) error {
	c.decoded = sizer{}
	if !c.isGzip {
		return m.WriteField(&c.decoded, decoded.Frame, decoded.Signal)
	}
	zipped := newGzipWriter(&c.decoded, version)
	return errors.Join(m.WriteField(zipped, decoded.Frame, decoded.Signal), zipped.Close())
}

// storedFields returns the fields of the group that the pack has already, and from which
// the new ones may be predicted.
func (b *builder) storedFields(key meshKey, candidates []*candidate) (files []series.File, blobs []*blob) {
	// The mesh is the case's, since the pack may not have it yet.
	d := b.decoder(b.j.ctx)
	d.load = func(key meshKey) (*mesh, error) { return b.caseMesh(&key.files, key.block) }
	isNew := map[string]bool{}
	for _, c := range candidates {
		isNew[c.Path] = true
	}
	for _, name := range b.pathsIn(b.group, b.times) {
		e := b.current(name)
		if isNew[name] || !e.Is(table.Coded) || e.piece.isLegacy || !b.isSound(e.piece) || !b.isInGroup(e.piece) {
			continue
		}
		for _, p := range filter(e.parts, func(p part) bool { return p.mesh != nil && *p.mesh == key.files && p.Block == key.block }) {
			time, _ := timeOf(head(name))
			files = append(files, series.File{
				Time: time, Name: fieldName(name), Limits: e.piece.bounds.limits(fieldName(name)),
				Stored: func() (*openfoam.Decoded, error) {
					value, err := d.take(p.blob)
					return value.state, err
				},
			})
			blobs = append(blobs, p.blob)
		}
	}
	// The coder asks for the last few times, which one pass over the group then gives.
	const asked = 4
	for i, times := len(files)-1, 0; i >= 0 && times < asked; i-- {
		d.expectBlob(blobs[i])
		if i > 0 && files[i-1].Time != files[i].Time {
			times++
		}
	}
	return files, blobs
}

// isInGroup reports whether a sound piece and all that it refers to have only times of the
// group. That fails only if the case has gained an early time, which shifts the groups.
func (b *builder) isInGroup(p *piece) bool {
	seen := map[*piece]bool{p: true}
	for queue := []*piece{p}; len(queue) > 0; queue = queue[1:] {
		if first, last := endsOf(queue[0].name); !slices.Contains(b.group, first) || !slices.Contains(b.group, last) {
			return false
		}
		for _, id := range queue[0].needs {
			if other := b.byID[id]; !seen[other] {
				seen[other], queue = true, append(queue, other)
			}
		}
	}
	return true
}

func (b *builder) addField(c *candidate, blob table.Blob, result series.Coded) error {
	name := fieldName(c.Path)
	if b.reports[name] == nil {
		b.reports[name] = new(openfoam.Report)
	}
	b.reports[name].Merge(result.Report)
	c.coded = true
	c.Flags |= table.Coded | table.Summed
	if c.isGzip {
		c.Flags |= table.Gzip
	}
	position, err := b.addBlob(blob, result.Data)
	c.Parts[c.k] = table.Part{Blob: position}
	return err
}

// sizeFields gives each coded file the size that it comes back with.
func (b *builder) sizeFields(additions []*addition) error {
	for _, a := range filter(additions, func(a *addition) bool { return a.Is(table.Coded) }) {
		if !a.Is(table.Collated) {
			a.Unpacked = a.parts[0].decoded.size
			continue
		}
		// Joining looks only at a block's header and length.
		var whole sizer
		err := foam.JoinCollated(&whole, a.layout, func(i int) ([]byte, error) {
			m := a.parts[i+1]
			if !m.coded {
				return m.bytes(b)
			}
			blank := make([]byte, m.decoded.size)
			copy(blank, m.decoded.header)
			return blank, nil
		})
		if b.stopsThePiece(err) {
			return err
		}
		if err != nil {
			b.warnf("stored without loss: %s: %v", a.file, err)
			b.exact[a.Path] = true
			return errAgain
		}
		a.Unpacked = whole.size
	}
	return nil
}

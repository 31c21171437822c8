package table

import (
	"math"
	"strings"
)

// The columns of a stored table. Like values stand together, and most are given as
// the difference from a prediction, so that the columns compress to almost nothing.
const (
	sums = iota // checksums and floats, 8 bytes each; the rest are varints and texts
	general
	folders
	names
	attributes
	parts
	blobs
	sizes
	unpackedSizes
	lengths
	columnCount
)

// transfer writes t to the columns or reads it from them, and so defines the format.
func (t *Table) transfer(c *columns) {
	c.text(general, &t.Folder)
	c.text(general, &t.Bounds)
	c.flag(general, &t.Provisional)
	for i := range length(c, general, &t.Needs) {
		c.fixed(&t.Needs[i])
	}
	t.transferEntries(c)
	for i := range length(c, general, &t.Blobs) {
		t.Blobs[i].transfer(c, i)
	}
	for i := range length(c, general, &t.Meshes) {
		for k := range t.Meshes[i] {
			c.text(names, &t.Meshes[i][k].Path)
			c.fixed(&t.Meshes[i][k].Sum)
		}
	}
	for i := range length(c, general, &t.Reports) {
		t.Reports[i].transfer(c)
	}
}

// transferEntries predicts each entry from the last one with the same path below
// its first folder, which is the same file at the time before.
func (t *Table) transferEntries(c *columns) {
	alike := map[string]*Entry{}
	var lastFolder string
	for i := range length(c, general, &t.Entries) {
		e := &t.Entries[i]
		folder, name, _ := strings.Cut(e.Path, "/")
		if folder == lastFolder {
			folder = ""
		}
		c.text(folders, &folder)
		c.text(names, &name)
		if folder != "" {
			lastFolder = folder
		}
		e.Path = strings.TrimSuffix(lastFolder+"/"+name, "/")
		before := alike[name]
		if before == nil {
			before = new(Entry)
		}
		e.transfer(c, before)
		alike[name] = e
	}
}

func (e *Entry) transfer(c *columns, before *Entry) {
	number(c, attributes, &e.Flags, before.Flags)
	number(c, attributes, &e.Revision, 0)
	number(c, attributes, &e.Serial, e.Revision)
	if e.Is(Link) {
		c.text(names, &e.Target)
	}
	if !e.IsFile() {
		return
	}
	number(c, attributes, &e.Mode, before.Mode)
	number(c, attributes, &e.Base, 0)
	number(c, sizes, &e.Size, before.Size)
	if e.Is(Summed) {
		c.fixed(&e.Sum)
	}
	if e.Is(Coded) {
		number(c, unpackedSizes, &e.Unpacked, before.Unpacked)
	} else {
		e.Unpacked = e.Size
	}
	for k := range length(c, attributes, &e.Parts) {
		var predicted Part
		if k < len(before.Parts) {
			predicted = before.Parts[k]
		}
		if !e.Is(Coded | Collated) {
			predicted.Size = e.Size
		}
		number(c, parts, &e.Parts[k].Blob, predicted.Blob)
		number(c, parts, &e.Parts[k].Size, predicted.Size)
	}
}

func (b *Blob) transfer(c *columns, position int) {
	number(c, lengths, &b.Length, 0)
	number(c, blobs, &b.Mesh, 0)
	if b.Mesh == 0 {
		c.fixed(&b.Sum)
	} else {
		number(c, blobs, &b.Block, 0)
	}
	for k := range length(c, blobs, &b.References) {
		number(c, blobs, &b.References[k].Piece, 0)
		number(c, blobs, &b.References[k].Blob, position)
	}
}

func (r *Report) transfer(c *columns) {
	c.text(names, &r.Name)
	bits := math.Float64bits(r.MaxError)
	c.fixed(&bits)
	r.MaxError = math.Float64frombits(bits)
	for k := range length(c, general, &r.Used) {
		number(c, general, &r.Used[k].Promise, 0)
		number(c, general, &r.Used[k].Thousandths, 1000)
	}
}

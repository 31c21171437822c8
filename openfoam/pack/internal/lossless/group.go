package lossless

import (
	"context"
	"path"
	"slices"

	"github.com/morsel/morsel/internal/entropy"
)

// A group is the files that share one mixer.
type group struct {
	*mixer
	documents []*document
	earlier   []File
}

// code codes the documents in place, but for the text of those that are plain.
func (g *group) code(ctx context.Context, coder *entropy.Coder, decoding bool) error {
	g.mixer = newMixer(coder, decoding, 1<<13)
	size := 0
	for _, d := range g.documents {
		if !g.codeOutline(d) {
			return errDamaged
		}
		size += number(!d.plain) * len(d.text)
	}

	if size >= maxText {
		return errDamaged
	}

	done := map[*list]bool{}
	for _, lists := range meshLists(g.documents) {
		if err := ctx.Err(); err != nil {
			return err
		}
		m := newMesh(lists)
		if !coder.Flag(!decoding && m.valid()) {
			continue
		}
		if !g.codeFaces(m) {
			return errDamaged
		}
		g.codeTable(m.points, newPointStencil(m), 0)
		for _, l := range lists {
			done[l] = true
		}
	}

	text := newTextModel(newMixer(coder, decoding, size))
	earlier := map[string]File{}
	for _, f := range g.earlier {
		earlier[path.Base(f.Name)] = f
	}
	for _, d := range g.documents {
		if err := ctx.Err(); err != nil {
			return err
		}
		before := dissect(earlier[path.Base(d.name)])
		delete(earlier, path.Base(d.name))
		for i, l := range d.lists {
			var reference table
			if i < len(before.lists) && before.lists[i].width() == l.width() {
				reference = before.lists[i].table()
			}
			if !done[l] {
				g.codeList(l, reference)
			}
		}
		if !d.plain {
			if 0 < len(before.text) && len(before.text) <= maxText {
				text.remember(d.name, before.text)
			}
			text.code(d.name, d.text)
		}
	}
	return nil
}

// codeOutline codes the layouts, places and lengths of a document's lists, and makes room for them.
// It fails if they cannot fit in the document's size.
func (g *group) codeOutline(d *document) bool {
	field := 0
	code := func(v int) int {
		field++
		return g.given(aboutLayout, hash(field), hash(field, len(path.Base(d.name)))).natural(v)
	}
	d.plain = code(number(d.plain)) == 1
	count, length := code(len(d.lists)), d.size
	if count > 0 {
		length = code(len(d.text))
	}
	room, at := d.size-length, 0
	for i := 0; i < count && room >= 0; i++ {
		if g.decoding {
			d.lists = append(d.lists, new(list))
		}
		l := d.lists[i]
		field = 8
		shape := shapes[code(max(slices.Index(shapes[:], [2]int{l.reals, l.labels}), 0))%len(shapes)]
		l.layout = layout{form(code(int(l.form))), shape[0], shape[1], code(l.realSize), code(l.labelSize), min(code(l.digits), maxDigits)}
		at += code(l.at - at)
		l.at, l.rows = at, code(l.rows)
		room -= max(l.rows, minRows) * l.width()
		switch {
		case room < 0 || at > length:
			return false
		case g.decoding && l.reals == 0:
			l.ints = make([]int32, l.rows)
		case g.decoding:
			l.values = make([]float64, l.rows*l.width())
		}
	}
	if g.decoding && room >= 0 {
		d.text = make([]byte, length)
	}
	return room >= 0
}

// codeList codes a list that is no part of a mesh.
func (g *group) codeList(l *list, earlier table) {
	t := l.table()
	g.codeTable(t, newRowStencil(t, earlier), l.width()+16*l.labels)
	for i := range l.ints {
		l.ints[i] = int32(int64(t.values[i]))
	}
}

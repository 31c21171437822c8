package foam

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/textio"
)

// A Field is the content of a field file.
type Field struct {
	// Name and Class are as in the header, such as phi and surfaceScalarField.
	Name, Class string

	// Signal has a vector for each component. A surface field has degree 2 and
	// a value for every face, which is zero where a patch gives none, as an
	// empty one does. A volume field has degree 3, and a point field degree 0.
	Signal *chain.Signal

	// Uniform reports whether the internal field is written as a single value.
	Uniform bool

	// Frame is all of the file but its comments and the values in Signal. For
	// a volume or point field that includes the values on the patches. It is
	// valid only with the same patches, and is stable across releases.
	Frame []byte
}

// A class is a kind of field.
type class struct {
	degree   int
	element  element
	valueKey string // the keyword of the internal values
}

func parseClass(name string) (c class, ok bool) {
	name, bare := strings.CutSuffix(name, "::Internal")
	c.valueKey = "internalField"
	if bare {
		c.valueKey = "value"
	}
	for prefix, degree := range map[string]int{"point": pointDegree, "surface": faceDegree, "vol": cellDegree} {
		for e := scalar; e <= tensor; e++ {
			if strings.EqualFold(name, prefix+elementNames[e]+"Field") {
				c.degree, c.element = degree, e
				return c, true
			}
		}
	}
	return c, false
}

// internalSize returns the number of internal values of a field.
func (m *Mesh) internalSize(c class) int {
	if c.degree == faceDegree {
		return len(m.Neighbour)
	}
	return m.size(c.degree)
}

// IsField reports whether data, with gzip undone, starts like a field file.
func IsField(data []byte) bool {
	name, _ := newScanner(data).header()
	_, ok := parseClass(name)
	return ok
}

// ReadField reads the field at path, or at path.gz if only that exists.
func (m *Mesh) ReadField(ctx context.Context, path string) (*Field, error) {
	file, err := readFile(ctx, path)
	if err != nil {
		return nil, err
	}
	return m.ParseField(file)
}

// ParseField returns the field in a file. It must fit m and be finite.
func (m *Mesh) ParseField(file File) (*Field, error) {
	p := fieldParser{scanner: newScanner(file.Data), mesh: m}
	p.parse()
	if p.err != nil {
		return nil, textio.In(file.Name, p.err)
	}
	p.field.Frame = frame{p.encoding, p.tokens}.marshal()
	return &p.field, nil
}

type fieldParser struct {
	*scanner
	class
	mesh *Mesh

	field  Field
	tokens []token
	named  int // the position after the patch that was named last
}

func (p *fieldParser) add(words ...string) {
	for _, w := range words {
		p.tokens = append(p.tokens, token{text: w})
	}
}

func (p *fieldParser) parse() {
	f := &p.field
	f.Class, p.tokens = p.header()
	f.Name = strings.Trim(lookup(p.tokens, "object"), `"`)
	p.add("}")
	c, ok := parseClass(f.Class)
	if !ok {
		p.failf("the class is %s, which is not a field on cells, faces or points", textio.Quote(f.Class))
		return
	}
	p.class = c
	width := c.element.width()
	f.Signal = &chain.Signal{Degree: c.degree, Width: width, Names: componentNames(f.Name, c.element)}
	hasBoundary := false
	for p.skip() != 0 {
		switch key := p.keyword(); {
		case key == "":
		case key == c.valueKey && f.Signal.Values == nil:
			p.add(key)
			p.internalField()
		case key == "boundaryField" && f.Signal.Values != nil && !hasBoundary:
			p.add(key)
			p.boundaryField()
			hasBoundary = true
		case key == c.valueKey || key == "boundaryField":
			p.failf("%s is repeated or out of order", key)
		default:
			p.add(key)
			p.tokens = p.copyEntry(p.tokens)
		}
	}
	switch {
	case f.Signal.Values == nil:
		p.failf("the file has no %s", c.valueKey)
	case !hasBoundary && c.valueKey == "internalField":
		p.failf("the file has no boundaryField")
	}
}

func componentNames(name string, e element) []string {
	var names []string
	for _, component := range components[e] {
		names = append(names, name+component)
	}
	return names
}

// keyword returns the word that starts an entry. If a directive or a stray
// semicolon comes instead, it deals with that and returns "".
func (p *fieldParser) keyword() string {
	switch p.skip() {
	case '#':
		p.tokens = append(p.tokens, token{kind: lineToken, text: p.restOfLine()})
		return ""
	case ';':
		p.at++
		return ""
	case '{', '}', '(', ')':
		p.unexpected("a keyword")
	}
	return p.word()
}

func (p *fieldParser) internalField() {
	s := p.field.Signal
	p.field.Uniform = p.peek() == "uniform"
	s.Values = make([]float64, p.mesh.size(p.degree)*s.Width)
	internal := s.Values[:p.mesh.internalSize(p.class)*s.Width]
	nouns := map[int]string{pointDegree: "points", faceDegree: "internal faces", cellDegree: "cells"}
	p.values(internal, "the mesh", nouns[p.degree])
	p.tokens = append(p.tokens, token{kind: internalToken})
	p.add(";")
}

// values fills dst from the rest of an entry. Errors say that the owner has so
// many of the noun.
func (p *fieldParser) values(dst []float64, owner, noun string) {
	width := p.element.width()
	fill := func(value []float64) {
		for part := range slices.Chunk(dst, width) {
			copy(part, value)
		}
	}
	switch form := p.peek(); {
	case form == "uniform":
		p.word()
		fill(item(p.scanner, nil, p.element, p.float))
	case form == "$internalField" && p.field.Uniform:
		p.word()
		fill(p.field.Signal.Values)
	case form == "nonuniform":
		p.word()
		if p.peek() == p.element.listName() {
			p.word()
		}
		start := p.at
		found := len(list(p.scanner, dst[:0:len(dst)], p.element, max(len(dst), len(p.data)), p.float))
		if p.err == nil && found != len(dst) {
			p.at = start
			p.failf("the field has %d values, but %s has %d %s", found/width, owner, len(dst)/width, noun)
		}
	default:
		p.unexpected("uniform or nonuniform")
	}
	p.expect(';')
}

// A sharedEntry is an entry of boundaryField for a group or a pattern.
type sharedEntry struct {
	key string
	at  int // of its opening brace
}

func (p *fieldParser) boundaryField() {
	positions := p.mesh.patchPositions()
	seen := make([]bool, len(p.mesh.Patches))
	var shared []sharedEntry
	p.expect('{')
	p.add("{")
	for p.until('}') {
		key := p.keyword()
		i, isPatch := positions[key]
		switch {
		case key == "":
		case isPatch:
			seen[i] = true
			p.patchEntry(i)
		default:
			shared = append(shared, sharedEntry{key, p.at})
			p.add(key)
			p.copyPatchEntry()
		}
	}
	if p.degree == faceDegree {
		p.expandShared(shared, seen)
	}
	p.add("}")
}

// expandShared gives each patch that has no entry of its own a copy of the one
// that applies to it, so that it can take values of its own.
func (p *fieldParser) expandShared(shared []sharedEntry, seen []bool) {
	end := p.at
	for i, patch := range p.mesh.Patches {
		if seen[i] || p.err != nil {
			continue
		}
		e, ok := entryFor(&patch, shared)
		switch {
		case ok:
			p.at = e.at
			p.patchEntry(i)
		case patch.Size > 0 && patch.fieldType() == "calculated":
			p.at = end
			p.failf("boundaryField has no entry for the mesh's patch %s", textio.Quote(patch.Name))
		}
	}
	if p.err == nil {
		p.at = end
	}
}

// entryFor follows OpenFOAM: a group comes before a pattern, and a later entry
// before an earlier one.
func entryFor(patch *Patch, shared []sharedEntry) (sharedEntry, bool) {
	for _, e := range slices.Backward(shared) {
		if slices.Contains(patch.groups, e.key) {
			return e, true
		}
	}
	for _, e := range slices.Backward(shared) {
		pattern := strings.Trim(e.key, `"`)
		matches, _ := regexp.MatchString("^(?:"+pattern+")$", patch.Name) // a bad pattern matches nothing
		if matches && pattern != e.key && patch.Type != "empty" {
			return e, true
		}
	}
	return sharedEntry{}, false
}

// patchEntry reads the dictionary of patch i.
func (p *fieldParser) patchEntry(i int) {
	patch := &p.mesh.Patches[i]
	p.tokens = append(p.tokens, token{kind: patchToken, skip: i - p.named})
	p.named = i + 1
	if p.degree != faceDegree || patch.Type == "empty" {
		p.copyPatchEntry()
		return
	}
	p.expect('{')
	p.add("{")
	for p.until('}') {
		switch key := p.keyword(); {
		case key == "":
		case key == "value":
			s := p.field.Signal
			p.values(patch.part(s.Values, s.Width), "patch "+textio.Quote(patch.Name), "faces")
			p.tokens = append(p.tokens, token{text: key}, token{kind: boundaryToken}, token{text: ";"})
		case key[0] == '$':
			p.failf("the macro %s is not expanded here; use foamDictionary -expand", textio.Quote(key))
		default:
			p.add(key)
			p.tokens = p.copyEntry(p.tokens)
		}
	}
	p.add("}")
}

// copyPatchEntry is copyEntry, but spells out $internalField, which would no
// longer fit a patch once the internal values differ.
func (p *fieldParser) copyPatchEntry() {
	s := p.field.Signal
	for _, t := range p.copyEntry(nil) {
		if t.text == "$internalField" && p.field.Uniform && len(s.Values) > 0 {
			p.add("uniform")
			t.text = string(appendItem(nil, p.element, s.Values[:s.Width]))
		}
		p.tokens = append(p.tokens, t)
	}
}

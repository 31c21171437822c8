package foam

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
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
	// a volume or point field that includes the values on the patches. So it does
	// for any field on a non-conformal patch, whose faces are not the mesh's.
	// It is valid only with the same patches, and is stable across releases.
	// [Mesh.DeflateFrame] may shorten it.
	Frame []byte
}

// A class is a kind of field.
type class struct {
	degree   int
	element  element
	valueKey string // the keyword of the internal values
}

func parseClass(name string) (c class, ok bool) {
	name, part, bare := strings.Cut(name, "::")
	if bare && part != "Internal" && part != "DimensionedInternalField" {
		return c, false
	}
	c.valueKey = "internalField"
	if bare {
		c.valueKey = "value"
	}
	for degree, prefix := range []string{pointDegree: "point", faceDegree: "surface", cellDegree: "vol"} {
		for e := scalar; e <= tensor && prefix != ""; e++ {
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
	p := fieldParser{scanner: newScanner(file.Data), mesh: m, defined: map[string]int{}}
	// A larger mesh may have larger entries.
	p.words, p.bytes = -64*len(m.Patches), -8*len(m.Owner)
	p.parse()
	if p.err != nil {
		return nil, textio.In(file.Name, p.err)
	}
	p.field.Frame = m.marshalFrame(frame{p.encoding, p.tokens})
	return &p.field, nil
}

type fieldParser struct {
	*scanner
	class
	mesh *Mesh

	field  Field
	tokens []token
	named  int // the position after the patch that was named last

	uniform []float64      // the internal value, if there is just one
	defined map[string]int // where the value of each entry at the top starts, for macros
}

func (p *fieldParser) add(words ...string) {
	for _, w := range words {
		p.tokens = append(p.tokens, token{text: w})
	}
}

func (p *fieldParser) parse() {
	f := &p.field
	f.Class, p.tokens = p.plainHeader()
	p.tokens = slices.Grow(p.tokens, usualTokens+tokensPerPatch*len(p.mesh.Patches))
	f.Name = lookup(p.tokens, "object")
	p.add("}")
	c, ok := parseClass(f.Class)
	if !ok {
		p.failf("the class is %s, which is not a field on cells, faces or points", textio.Quote(f.Class))
		return
	}
	p.class = c
	width := c.element.width()
	f.Signal = &chain.Signal{Degree: c.degree, Width: width, Names: componentNames(f.Name, c.element)}
	p.entries()
	if p.shortScalars { // a value that is written as text has 32 bits too
		for i, v := range f.Signal.Values {
			if rounded := float64(float32(v)); !math.IsInf(rounded, 0) {
				f.Signal.Values[i] = rounded
			}
		}
	}
}

// entries reads all that follows the header.
func (p *fieldParser) entries() {
	s := p.field.Signal
	boundary, waits := 0, false // where boundaryField starts, and whether it precedes the internal values
	for p.skip() != 0 {
		if p.skip() == '#' { // a directive may define any other macro anew
			p.defined = map[string]int{p.valueKey: p.defined[p.valueKey]}
		}
		key := p.keyword()
		p.defined[key] = p.at
		switch {
		case key == "":
		case key == p.valueKey && s.Values != nil, key == "boundaryField" && boundary > 0:
			p.failf("%s is repeated; foamDictionary -expand leaves the one that counts", key)
		case key == p.valueKey:
			p.internalField()
		case key == "boundaryField" && s.Values == nil:
			boundary, waits = p.at, true
			p.copyEntry(nil)
		case key == "boundaryField":
			boundary = p.at
			p.boundaryField()
		default:
			p.add(key)
			p.tokens = p.copyEntry(p.tokens)
		}
	}
	switch {
	case s.Values == nil:
		p.failf("the file has no %s", p.valueKey)
	case boundary == 0 && p.valueKey == "internalField":
		p.failf("the file has no boundaryField")
	case waits && p.err == nil:
		p.at = boundary
		p.boundaryField()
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
		p.tokens = append(p.tokens, token{kind: lineToken, text: p.directive()})
		return ""
	case ';':
		p.at++
		return ""
	case '{', '}', '(', ')':
		p.unexpected("a keyword")
	}
	return p.word()
}

// directive returns the rest of a line such as #include "file".
func (p *fieldParser) directive() string {
	line := bytes.TrimSpace(p.restOfLine())
	p.spend(1, len(line))
	return string(line)
}

func (p *fieldParser) internalField() {
	s := p.field.Signal
	s.Values = mem.Make[float64](p.mesh.size(p.degree) * s.Width)
	internal := s.Values[:p.mesh.internalSize(p.class)*s.Width]
	nouns := []string{pointDegree: "points", faceDegree: "internal faces", cellDegree: "cells"}
	p.field.Uniform = p.values(internal, "the mesh", nouns[p.degree])
	if p.field.Uniform && len(internal) > 0 {
		p.uniform = internal[:s.Width]
	}
	p.tokens = append(p.tokens, token{text: p.valueKey}, token{kind: internalToken}, token{text: ";"})
}

// values fills dst from the rest of an entry, and reports whether that is a single
// value. Errors say that the owner has so many of the noun.
func (p *fieldParser) values(dst []float64, owner, noun string) (uniform bool) {
	resume := p.followMacros()
	uniform = p.peek() != "nonuniform"
	start := p.at
	size := len(dst) / p.element.width()
	if found := p.fieldValues(dst, p.element); p.err == nil && found != size {
		p.at = start
		p.failf("the field has %d values, but %s has %d %s", found, owner, size, noun)
	}
	if resume > 0 && p.err == nil {
		p.at = resume
	}
	return uniform
}

// followMacros moves to the entry that a value such as $name or uniform $name
// stands for, if the top of the file has it. It returns where to go on afterwards,
// or 0 if it has not moved.
func (p *fieldParser) followMacros() (resume int) {
	for {
		start := p.at
		p.acceptWord("uniform")
		target := p.defined[macroName(p.word())]
		// A macro names an earlier entry, so that there is no cycle.
		if target == 0 || target >= start || !p.accept(';') {
			if p.err == nil {
				p.at = start
			}
			return resume
		}
		resume = cmp.Or(resume, p.at)
		p.at = target
	}
}

// macroName returns the name in $name, ${name}, $:name, $!name or $/name, and
// otherwise a semicolon, which is no name.
func macroName(word string) string {
	name, ok := strings.CutPrefix(word, "$")
	if !ok {
		return ";"
	}
	return strings.TrimLeft(strings.Trim(name, "{}"), ":!/")
}

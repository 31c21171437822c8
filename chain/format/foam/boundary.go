package foam

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/internal/files/textio"
)

// A sharedEntry is an entry of boundaryField for a group or a pattern.
type sharedEntry struct {
	key string
	at  int // of its opening brace, which is above 0
}

func (p *fieldParser) boundaryField() {
	positions := p.mesh.patchPositions()
	seen := make([]bool, len(p.mesh.Patches))
	var shared []sharedEntry
	p.expect('{')
	p.add("boundaryField", "{")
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
	starts, err := p.mesh.applyShared(shared, seen)
	if err != nil {
		p.failf("%v", err)
	}
	for i, patch := range p.mesh.Patches {
		switch {
		case seen[i] || p.err != nil:
		case starts[i] > 0:
			p.at = starts[i]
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

// applyShared returns, for each patch that was not seen, where the entry starts
// that applies to it, or 0. As in OpenFOAM, a group comes before a pattern, and a
// later entry before an earlier one. It stops at a pattern that it cannot read.
func (m *Mesh) applyShared(shared []sharedEntry, seen []bool) (starts []int, err error) {
	starts = make([]int, len(m.Patches))
	var open []int
	for i := range m.Patches {
		if !seen[i] {
			open = append(open, i)
		}
	}
	apply := func(at int, applies func(p *Patch) bool) {
		open = slices.DeleteFunc(open, func(i int) bool {
			if applies(&m.Patches[i]) {
				starts[i] = at
			}
			return starts[i] > 0
		})
	}
	for _, e := range slices.Backward(shared) {
		apply(e.at, func(p *Patch) bool { return p.inGroup(e.key) })
	}
	open = slices.DeleteFunc(open, func(i int) bool { return m.Patches[i].Type == "empty" })
	for _, e := range slices.Backward(shared) {
		if len(open) == 0 || !strings.HasPrefix(e.key, `"`) {
			continue
		}
		const longest = 1 << 16 // a compiled pattern is far larger than its text
		pattern, err := regexp.Compile("^(?:" + strings.Trim(e.key[:min(len(e.key), longest)], `"`) + ")$")
		if err != nil || len(e.key) > longest {
			return starts, fmt.Errorf("the pattern %s is too long, or is not in the syntax of RE2", textio.Quote(e.key))
		}
		apply(e.at, func(p *Patch) bool { return pattern.MatchString(p.Name) })
	}
	return starts, nil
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
		case key == "value" && patch.Size == 0 && !p.seesEmptyList():
			// A non-conformal patch has no faces in the mesh, but has values.
			p.add(key)
			p.copyPatchEntry()
		case key == "value":
			s := p.field.Signal
			p.values(patch.part(s.Values, s.Width), "patch "+textio.Quote(patch.Name), "faces")
			p.tokens = append(p.tokens, token{text: key}, token{kind: boundaryToken}, token{text: ";"})
		case key[0] == '$':
			p.failf("the macro %s is not expanded here; use foamDictionary -expand", textio.Quote(key))
		default:
			delete(p.defined, key) // which this one hides
			p.add(key)
			p.tokens = p.copyEntry(p.tokens)
		}
	}
	p.add("}")
}

func (s *scanner) seesEmptyList() bool {
	ahead := *s
	if !ahead.acceptWord("nonuniform") {
		return false
	}
	if ahead.skip() == 'L' {
		ahead.word()
	}
	return ahead.acceptWord("0")
}

// copyPatchEntry is copyEntry, but spells out $internalField, which would no
// longer fit a patch once the internal values differ.
func (p *fieldParser) copyPatchEntry() {
	for _, t := range p.copyEntry(nil) {
		if macroName(t.text) == "internalField" && p.uniform != nil {
			p.add("uniform")
			t.text = string(appendItem(nil, p.element, p.uniform))
		}
		p.tokens = append(p.tokens, t)
	}
}

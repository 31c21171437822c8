package foam

import (
	"iter"
	"slices"
	"strings"
)

// A Description is what a frame says of its field.
type Description struct {
	// Binary tells whether lists are written as bytes, and Single whether their
	// scalars then have 32 bits.
	Binary, Single bool

	// Dimensions has the seven exponents as in "0 3 -1 0 0 0 0", or else the
	// units as the file names them.
	Dimensions string

	// Oriented tells whether the file says that the values change sign with their
	// faces, as a flux does. Only openfoam.com's files say so.
	Oriented bool

	// Conditions has that of each patch of the mesh.
	Conditions []Condition
}

// A Condition is a field's boundary condition on one patch.
type Condition struct {
	// Type is such as fixedValue or noSlip. It is empty if the file gives none.
	Type string

	// Values has the components of a volume field side by side for each face,
	// also if they are uniform, or are the zeros that noSlip implies. It is nil if
	// the patch has none, and for other fields.
	Values []float64
}

// Describe returns what a frame says.
func (m *Mesh) Describe(frame []byte) (*Description, error) {
	f, err := m.unmarshalFrame(frame)
	if err != nil {
		return nil, err
	}
	c, ok := parseClass(lookup(f.tokens, "class"))
	if !ok {
		return nil, errFrame
	}
	d := &Description{Binary: f.binary, Single: f.shortScalars, Conditions: make([]Condition, len(m.Patches))}
	var boundary []token
	for key, rest := range entries(f.tokens, 1) {
		switch key.text {
		case "dimensions":
			d.Dimensions = dimensions(rest)
		case "oriented":
			d.Oriented = slices.Contains([]string{"oriented", "1", "true", "on", "yes"}, rest[0].text)
		case "boundaryField":
			boundary = rest[1:]
		}
	}
	dictionaries, err := m.patchDictionaries(boundary)
	for i, tokens := range dictionaries {
		condition, value := patchValues(tokens)
		d.Conditions[i].Type = strings.Trim(condition, `"`)
		switch size := m.Patches[i].Size; {
		case c.degree != cellDegree || size == 0:
		case condition == "noSlip":
			d.Conditions[i].Values = make([]float64, size*c.element.width())
		default:
			d.Conditions[i].Values = faceValues(value, c.element, size)
		}
	}
	return d, err
}

// entries yields the keyword of each entry of a dictionary, and all tokens after
// it. The tokens start at the given depth of braces within the dictionary.
func entries(tokens []token, depth int) iter.Seq2[token, []token] {
	return func(yield func(token, []token) bool) {
		starts := true
		for i := 0; i+1 < len(tokens) && depth >= 0; i++ {
			t := tokens[i]
			if starts && depth == 0 && t.kind != lineToken && t.text != "}" && !yield(t, tokens[i+1:]) {
				return
			}
			switch t.text {
			case "{":
				depth++
			case "}":
				depth--
			}
			starts = t.kind == lineToken || t.text == ";" || t.text == "}"
		}
	}
}

// entryWords returns the words that start tokens, up to a semicolon.
func entryWords(tokens []token) []string {
	var words []string
	for _, t := range tokens {
		if t.text == ";" {
			break
		}
		words = append(words, t.text)
	}
	return words
}

func dimensions(tokens []token) string {
	words := strings.Fields(strings.Trim(strings.Join(entryWords(tokens), " "), "[]"))
	if len(words) == 0 || len(words) == 5 { // the exponents left out are zero
		words = append(words, slices.Repeat([]string{"0"}, 7-len(words))...)
	}
	return strings.Join(words, " ")
}

// patchDictionaries returns, for each patch, the tokens from the dictionary in
// boundaryField that applies to it, or nil.
func (m *Mesh) patchDictionaries(boundary []token) ([][]token, error) {
	dictionaries := make([][]token, len(m.Patches))
	seen := make([]bool, len(m.Patches))
	var shared []sharedEntry
	patch := -1
	for key, rest := range entries(boundary, 0) {
		if key.kind != patchToken {
			shared = append(shared, sharedEntry{key.text, len(boundary) - len(rest)})
			continue
		}
		patch += 1 + key.skip
		if patch < 0 || patch >= len(m.Patches) {
			return nil, errFrame
		}
		dictionaries[patch], seen[patch] = rest, true
	}
	starts, _ := m.applyShared(shared, seen) // after a bad pattern the rest stay unknown
	for i, at := range starts {
		if at > 0 {
			dictionaries[i] = boundary[at:]
		}
	}
	return dictionaries, nil
}

// faceValues returns the values that start tokens for each of size faces, or nil
// if they are something else, such as a macro.
func faceValues(tokens []token, e element, size int) []float64 {
	if len(tokens) > 1 && tokens[1].kind == listToken {
		if len(tokens[1].values) != size*e.width() {
			return nil
		}
		return tokens[1].values
	}
	s := &scanner{data: []byte(strings.Join(entryWords(tokens), " ") + ";")}
	values := make([]float64, size*e.width())
	if found := s.fieldValues(values, e); s.err != nil || found != size {
		return nil
	}
	return values
}

package foam

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
)

// A frame is a field file from just inside its header's opening brace, without
// the entries format and arch, and with placeholders for what the mesh and the
// signal say.
//
// Stored, it is a byte of flags and then the tokens, deflated if that is shorter.
// A byte from firstPhrase up stands for the tokens of a phrase. A lower one is the
// kind of one token, and is followed by what that kind needs.
type frame struct {
	encoding
	tokens []token
}

type token struct {
	kind    tokenKind
	text    string
	skip    int
	element element
	values  []float64
}

type tokenKind uint8

const (
	wordToken     tokenKind = iota // text, stored after its length
	lineToken                      // text that ends its line, stored likewise
	listToken                      // an element, a length and little-endian float64 values
	emptyToken                     // "nonuniform" and a list of no type or length
	patchToken                     // the name of the next patch, after passing over skip of them
	internalToken                  // the signal's internal values
	boundaryToken                  // the signal's values on the patch named last

	firstPhrase = 16
)

// The bits of a frame's first byte. The others are zero.
const (
	binaryFlag = 1 << iota
	bigEndianFlag
	longLabelsFlag
	shortScalarsFlag
	deflatedFlag
	flagLimit
)

var errFrame = errors.New("the frame of the OpenFOAM field is damaged, or is of another mesh")

// phrases is part of the stored format: add to its end, and change nothing.
var phrases = tokenize(
	"{", "}", "(", ")", "[", "]", ";", "0", "1", "-1", "2", "-2", "3", "-3",
	"version 2.0 ;", "class", "location", "; object", "dimensions [", "0 0 0 0 ] ;",
	"class surfaceScalarField ;", "class volScalarField ;", "class volVectorField ;",
	"version 2.0 ; class surfaceScalarField ; location", "; object phi ; }",
	"dimensions [ 0 3 -1 0 0 0 0 ] ;", "dimensions [ 1 0 -1 0 0 0 0 ] ;", "oriented oriented ;", "oriented 1 ;",
	"internalField @internal ; boundaryField {",
	"@patch { type", "; value @boundary ; }", "; }", "; value", "uniform", "nonuniform", "@empty",
	"uniform 0", "uniform ( 0 0 0 )",
	"@patch { type calculated ; value @boundary ; }",
	"@patch { type cyclic ; value @boundary ; }",
	"@patch { type processor ; value @boundary ; }",
	"@patch { type empty ; value @empty ; }",
	"@patch { type empty ; value nonuniform @scalars ; }",
	"@patch { type empty ; }", "@patch { type zeroGradient ; }", "@patch { type noSlip ; }",
	"calculated", "cyclic", "cyclicAMI", "processor", "processorCyclic", "wedge", "symmetry", "symmetryPlane",
	"fixedValue", "slip", "inletOutlet ; inletValue",
)

func tokenize(texts ...string) [][]token {
	placeholders := map[string]tokenKind{
		"@scalars": listToken, "@empty": emptyToken, "@patch": patchToken,
		"@internal": internalToken, "@boundary": boundaryToken,
	}
	all := make([][]token, len(texts))
	for i, text := range texts {
		for word := range strings.FieldsSeq(text) {
			t := token{kind: placeholders[word]}
			if t.kind == wordToken {
				t.text = word
			}
			all[i] = append(all[i], t)
		}
	}
	return all
}

func (t token) equal(u token) bool {
	return t.kind == u.kind && t.text == u.text && t.skip == u.skip && t.element == u.element &&
		slices.Equal(t.values, u.values)
}

// lookup returns the word after the first key.
func lookup(tokens []token, key string) string {
	for i := 1; i < len(tokens); i++ {
		if tokens[i-1].text == key && (i == 1 || tokens[i-2].text == ";") {
			return tokens[i].text
		}
	}
	return ""
}

// longestPhrase returns the longest phrase that starts tokens, and its length or 0.
func longestPhrase(tokens []token) (phrase, length int) {
	for i, p := range phrases {
		if length < len(p) && len(p) <= len(tokens) && slices.EqualFunc(p, tokens[:len(p)], token.equal) {
			phrase, length = i, len(p)
		}
	}
	return phrase, length
}

func (f frame) marshal() []byte {
	var body []byte
	for rest := f.tokens; len(rest) > 0; {
		phrase, length := longestPhrase(rest)
		if length > 0 {
			body = append(body, byte(firstPhrase+phrase))
		} else {
			body = rest[0].appendTo(body)
		}
		rest = rest[max(length, 1):]
	}
	var flags byte
	for bit, set := range []bool{f.binary, f.bigEndian, f.longLabels, f.shortScalars} {
		if set {
			flags |= 1 << bit
		}
	}
	// Writing to a buffer at a valid level cannot fail.
	deflated := bytes.NewBuffer([]byte{flags | deflatedFlag})
	w, _ := flate.NewWriter(deflated, flate.DefaultCompression)
	_, _ = w.Write(body)
	_ = w.Close()
	if deflated.Len() <= len(body) {
		return deflated.Bytes()
	}
	return append([]byte{flags}, body...)
}

func (t token) appendTo(b []byte) []byte {
	b = append(b, byte(t.kind))
	switch t.kind {
	case wordToken, lineToken:
		b = binary.AppendUvarint(b, uint64(len(t.text)))
		b = append(b, t.text...)
	case listToken:
		b = append(b, byte(t.element))
		b = binary.AppendUvarint(b, uint64(len(t.values)/t.element.width()))
		for _, v := range t.values {
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
		}
	case patchToken:
		b = binary.AppendVarint(b, int64(t.skip))
	}
	return b
}

// unmarshalFrame reads a stored frame. The size of m bounds what it may expand to.
func (m *Mesh) unmarshalFrame(data []byte) (frame, error) {
	if len(data) == 0 || data[0] >= flagLimit {
		return frame{}, errFrame
	}
	flags, body := data[0], data[1:]
	f := frame{encoding: encoding{
		binary:       flags&binaryFlag != 0,
		bigEndian:    flags&bigEndianFlag != 0,
		longLabels:   flags&longLabelsFlag != 0,
		shortScalars: flags&shortScalarsFlag != 0,
	}}
	room := 1<<20 + 1<<10*len(m.Patches) + 16*len(body)
	if flags&deflatedFlag != 0 {
		const bytesPerFace = 1 << 10 // over a dozen lists of tensors
		limit := room + bytesPerFace*len(m.Owner)
		var err error
		body, err = io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(body)), int64(limit)))
		if err != nil || len(body) == limit {
			return frame{}, errFrame
		}
	}
	for r := bytes.NewBuffer(body); r.Len() > 0; {
		code := int(r.Next(1)[0])
		if firstPhrase <= code && code < firstPhrase+len(phrases) {
			f.tokens = append(f.tokens, phrases[code-firstPhrase]...)
		} else {
			t, ok := readToken(r, tokenKind(code))
			if !ok {
				return frame{}, errFrame
			}
			f.tokens = append(f.tokens, t)
		}
		if len(f.tokens) > room {
			return frame{}, errFrame
		}
	}
	return f, nil
}

func readToken(r *bytes.Buffer, kind tokenKind) (t token, ok bool) {
	// run reads a count and then that many units of the given size.
	run := func(size int) ([]byte, bool) {
		n, err := binary.ReadUvarint(r)
		if err != nil || n > uint64(r.Len()/size) {
			return nil, false
		}
		return r.Next(int(n) * size), true
	}
	t.kind = kind
	switch kind {
	case wordToken, lineToken:
		text, ok := run(1)
		t.text = string(text)
		return t, ok
	case listToken:
		e, err := r.ReadByte()
		if err != nil || element(e) > boolean {
			return t, false
		}
		t.element = element(e)
		raw, ok := run(8 * t.element.width())
		for b := range slices.Chunk(raw, 8) {
			t.values = append(t.values, math.Float64frombits(binary.LittleEndian.Uint64(b)))
		}
		return t, ok
	case patchToken:
		skip, err := binary.ReadVarint(r)
		t.skip = int(skip)
		return t, err == nil && skip == int64(int32(skip))
	}
	return t, kind <= boundaryToken
}

// FluxFrame returns the frame of a volume flux named phi, in text, for a signal
// of degree 2 that came without one.
func (m *Mesh) FluxFrame() []byte {
	texts := []string{
		"version 2.0 ; class surfaceScalarField ; object phi ; }",
		"dimensions [ 0 3 -1 0 0 0 0 ] ; oriented oriented ; internalField @internal ; boundaryField {",
	}
	for _, p := range m.Patches {
		value := "@boundary"
		if p.Type == "empty" {
			value = "@empty"
		}
		texts = append(texts, "@patch { type "+p.fieldType()+" ; value "+value+" ; }")
	}
	return frame{tokens: slices.Concat(tokenize(append(texts, "}")...)...)}.marshal()
}

package foam

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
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

// About as many tokens as a frame has without its patches, and for each patch.
const usualTokens, tokensPerPatch = 32, 12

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

// lookup returns the word after a keyword of the header, without its quotes.
func lookup(header []token, keyword string) string {
	for key, rest := range entries(header, 0) {
		if key.text == keyword {
			return strings.Trim(rest[0].text, `"`)
		}
	}
	return ""
}

// longestPhrase returns the longest phrase that starts tokens, and its length or 0.
func longestPhrase(tokens []token) (phrase, length int) {
	for i, p := range phrases {
		if length < len(p) && len(p) <= len(tokens) && p[0].text == tokens[0].text && slices.EqualFunc(p, tokens[:len(p)], token.equal) {
			phrase, length = i, len(p)
		}
	}
	return phrase, length
}

// marshalFrame returns the stored form of f. It does not deflate lists of values,
// which is slow, and is wasted on a frame that is yet to be edited or written.
func (m *Mesh) marshalFrame(f frame) []byte {
	size, hasValues := 1, false
	for _, t := range f.tokens {
		size += 4 + len(t.text) + 8*len(t.values)
		hasValues = hasValues || slices.ContainsFunc(t.values, isNonzero)
	}
	data := make([]byte, 1, size)
	for bit, set := range []bool{f.binary, f.bigEndian, f.longLabels, f.shortScalars} {
		if set {
			data[0] |= 1 << bit
		}
	}
	for rest := f.tokens; len(rest) > 0; {
		phrase, length := longestPhrase(rest)
		if length > 0 {
			data = append(data, byte(firstPhrase+phrase))
		} else {
			data = rest[0].appendTo(data)
		}
		rest = rest[max(length, 1):]
	}
	if hasValues {
		return data
	}
	return m.DeflateFrame(data)
}

// deflaters spares each frame the megabyte that a new writer takes.
var deflaters = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.DefaultCompression) // the level is valid
	return w
}}

// DeflateFrame returns a frame in its shortest form, which is the one to store.
func (m *Mesh) DeflateFrame(frame []byte) []byte {
	if len(frame) == 0 || frame[0]&deflatedFlag != 0 || len(frame) >= m.maxInflated(0) {
		return frame
	}
	deflated := bytes.NewBuffer([]byte{frame[0] | deflatedFlag})
	w := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(w)
	w.Reset(deflated)
	_, _ = w.Write(frame[1:]) // writing to a buffer cannot fail
	_ = w.Close()
	if deflated.Len() < len(frame) {
		return deflated.Bytes()
	}
	return frame
}

// maxInflated returns the bytes that a deflated frame of a given size must stay below.
func (m *Mesh) maxInflated(size int) int {
	const bytesPerFace = 1 << 10 // over a dozen lists of tensors
	return 1<<20 + 1<<10*len(m.Patches) + 16*size + bytesPerFace*len(m.Owner)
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
		b = encoding{}.put(b, scalar, t.values)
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
	room := maxWords + 1<<10*len(m.Patches) + 16*len(body)
	if flags&deflatedFlag != 0 {
		limit := m.maxInflated(len(body))
		var err error
		body, err = io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(body)), int64(limit)))
		if err != nil || len(body) == limit {
			return frame{}, errFrame
		}
	}
	f.tokens = make([]token, 0, usualTokens+tokensPerPatch*len(m.Patches))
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
		t.values = make([]float64, len(raw)/8)
		return t, ok && decode(encoding{}, t.values, raw, scalar) < 0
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
	return m.marshalFrame(frame{tokens: slices.Concat(tokenize(append(texts, "}")...)...)})
}

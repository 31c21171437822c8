package foam

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
)

// DiffFrame returns a frame as its differences from a base, such as that of the time
// before, where those are shorter than the frame itself. The base may be nil.
//
// The differences are the byte flagLimit, and then each token that differs, after the
// number of equal ones before it. A word may be stored as an edit of the one that it replaces:
// the byte editToken plus the length of the start that stays, and a count of new bytes, which
// take the place of all the rest but the last. That suits a time in quotes.
func (m *Mesh) DiffFrame(data, base []byte) []byte {
	data = m.DeflateFrame(data)
	f, err := m.unmarshalFrame(data)
	was, baseErr := m.unmarshalFrame(base)
	if err != nil || baseErr != nil || f.encoding != was.encoding || len(f.tokens) != len(was.tokens) {
		return data
	}
	differences, next := []byte{flagLimit}, 0
	for i, t := range f.tokens {
		if !t.equal(was.tokens[i]) {
			differences = t.appendEdit(binary.AppendUvarint(differences, uint64(i-next)), was.tokens[i])
			next = i + 1
		}
	}
	if len(differences) < len(data) {
		return differences
	}
	return data
}

// editToken is past the kinds of tokens.
const editToken = firstPhrase

func (t token) appendEdit(b []byte, old token) []byte {
	if t.kind != wordToken || old.kind != wordToken || t.text == "" || !strings.HasSuffix(old.text, t.text[len(t.text)-1:]) {
		return t.appendTo(b)
	}
	same := 0
	for same < min(len(t.text)-1, len(old.text)-1, math.MaxUint8-editToken) && t.text[same] == old.text[same] {
		same++
	}
	middle := t.text[same : len(t.text)-1]
	return append(binary.AppendUvarint(append(b, byte(editToken+same)), uint64(len(middle))), middle...)
}

// readEdit undoes appendEdit.
func readEdit(r *bytes.Buffer, old token) (t token, ok bool) {
	code := int(r.Next(1)[0])
	if code < editToken {
		return readToken(r, tokenKind(code))
	}
	same := code - editToken
	t, ok = readToken(r, wordToken)
	if !ok || same >= len(old.text) {
		return t, false
	}
	t.text = old.text[:same] + t.text + old.text[len(old.text)-1:]
	return t, true
}

// UndiffFrame returns the frame that [Mesh.DiffFrame] made data of, given the same base.
func (m *Mesh) UndiffFrame(data, base []byte) ([]byte, error) {
	if len(data) == 0 || data[0] != flagLimit {
		return data, nil
	}
	f, err := m.unmarshalFrame(base)
	if err != nil {
		return nil, err
	}
	rest := f.tokens
	for r := bytes.NewBuffer(data[1:]); r.Len() > 0; {
		equal, err := binary.ReadUvarint(r)
		if err != nil || equal >= uint64(len(rest)) || r.Len() == 0 {
			return nil, errFrame
		}
		t, ok := readEdit(r, rest[equal])
		if !ok {
			return nil, errFrame
		}
		rest[equal] = t
		rest = rest[equal+1:]
	}
	return m.marshalFrame(f), nil
}

// EmptyField returns the field that a frame is of. Its signal has a degree, a width
// and names, but no values yet.
func (m *Mesh) EmptyField(data []byte) (*Field, error) {
	f, err := m.unmarshalFrame(data)
	if err != nil {
		return nil, err
	}
	field := &Field{Class: strings.Trim(lookup(f.tokens, "class"), `"`), Name: strings.Trim(lookup(f.tokens, "object"), `"`), Frame: slices.Clone(data)}
	c, ok := parseClass(field.Class)
	if !ok {
		return nil, errFrame
	}
	field.Signal = &chain.Signal{Degree: c.degree, Width: c.element.width(), Names: componentNames(field.Name, c.element)}
	return field, nil
}

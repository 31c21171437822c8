package foam

// EditPatchValues returns the frame of a volume field after edit has seen, and
// perhaps changed, each patch's list of values. It gives edit the patch, the
// type of its boundary condition and the components side by side. Uniform
// values are passed over.
func (m *Mesh) EditPatchValues(frame []byte, edit func(p Patch, condition string, values []float64)) ([]byte, error) {
	f, err := m.unmarshalFrame(frame)
	if err != nil {
		return nil, err
	}
	patch := -1
	for i, t := range f.tokens {
		if t.kind != patchToken {
			continue
		}
		patch += 1 + t.skip
		if patch < 0 || patch >= len(m.Patches) {
			return nil, errFrame
		}
		condition, value := patchValues(f.tokens[i+1:])
		if p := m.Patches[patch]; p.Size > 0 && len(value) > 1 && len(value[1].values) == p.Size*value[1].element.width() {
			edit(p, condition, value[1].values)
		}
	}
	return m.marshalFrame(f), nil
}

// patchValues returns the type of the dictionary that starts tokens, and the
// tokens from just after its keyword value.
func patchValues(tokens []token) (condition string, value []token) {
	depth := 0
	for i, t := range tokens {
		switch {
		case t.text == "{":
			depth++
		case t.text == "}":
			depth--
		case depth == 1 && i >= 2 && tokens[i-1].text == "type":
			condition = t.text
		case depth == 1 && i >= 2 && tokens[i-1].text == "value" && (value == nil || i+1 < len(tokens) && tokens[i+1].kind == listToken):
			value = tokens[i:]
		}
		if depth <= 0 || t.kind == patchToken {
			break
		}
	}
	return condition, value
}

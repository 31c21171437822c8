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
		condition, list := patchValues(f.tokens[i+1:])
		if p := m.Patches[patch]; p.Size > 0 && len(list.values) == p.Size*list.element.width() {
			edit(p, condition, list.values)
		}
	}
	return f.marshal(), nil
}

// patchValues returns the type and the list of values of the dictionary that
// starts tokens.
func patchValues(tokens []token) (condition string, list token) {
	depth := 0
	for i, t := range tokens {
		switch {
		case t.text == "{":
			depth++
		case t.text == "}":
			depth--
		case depth == 1 && i >= 2 && tokens[i-1].text == "type":
			condition = t.text
		case depth == 1 && i >= 2 && tokens[i-2].text == "value" && t.kind == listToken:
			list = t
		}
		if depth <= 0 || t.kind == patchToken {
			break
		}
	}
	return condition, list
}

package pack

import (
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/openfoam"
)

// DefaultLocalError is the local error that the command gives a pack unless told otherwise.
const DefaultLocalError = 0.01

// Bounds say how much the fields of a case may change.
type Bounds struct {
	MaxError codec.Bound

	// KeptError bounds the change of what is conserved. Nil is a ten-thousandth of each field's bound.
	KeptError *codec.Bound

	// LocalError tightens the bound where a field is small. It is a share, and 0 is off.
	LocalError float64

	// Fields overrides MaxError by name, such as p or, for one region, fluid/p. The
	// bound of p is also that of its old times p_0 and p_0_0.
	Fields map[string]codec.Bound
}

// boundsText is Bounds as the user writes them.
type boundsText struct {
	MaxError   string            `json:"max_error"`
	KeptError  string            `json:"kept_error,omitempty"`
	LocalError string            `json:"local_error,omitempty"`
	Fields     map[string]string `json:"fields,omitempty"`
}

func (b Bounds) text() boundsText {
	t := boundsText{MaxError: b.MaxError.String(), Fields: map[string]string{}}
	if b.KeptError != nil {
		t.KeptError = b.KeptError.String()
	}
	if b.LocalError != 0 {
		t.LocalError = fmt.Sprintf("%.12g%%", 100*b.LocalError)
	}
	for field, bound := range b.Fields {
		t.Fields[field] = bound.String()
	}
	return t
}

func (t boundsText) flags() string {
	flags := "--max-error " + t.MaxError
	if t.KeptError != "" {
		flags += " --kept-error " + t.KeptError
	}
	if t.LocalError == "" {
		t.LocalError = "off"
	}
	flags += " --local-error " + t.LocalError
	for _, field := range slices.Sorted(maps.Keys(t.Fields)) {
		flags += fmt.Sprintf(" --field %s=%s", field, t.Fields[field])
	}
	return flags
}

// String returns the command's flags that give b.
func (b Bounds) String() string { return b.text().flags() }

// parseBounds undoes [Bounds.String].
func parseBounds(flags string) (Bounds, error) {
	b := Bounds{Fields: map[string]codec.Bound{}}
	for flag := range strings.SplitSeq(strings.TrimPrefix(flags, "--"), " --") {
		if flag == "local-error off" {
			continue
		}
		name, value, _ := strings.Cut(flag, " ")
		equals := strings.LastIndex(value, "=")
		bound, err := codec.ParseBound(value[equals+1:])
		switch {
		case err != nil:
			return Bounds{}, fmt.Errorf("--%s: %w", flag, err)
		case name == "max-error":
			b.MaxError = bound
		case name == "kept-error":
			b.KeptError = &bound
		case name == "local-error":
			b.LocalError = bound.Value / 100
		case name == "field" && equals > 0:
			b.Fields[value[:equals]] = bound
		default:
			return Bounds{}, fmt.Errorf("--%s is not a bound", flag)
		}
	}
	return b, nil
}

// MarshalJSON gives each bound as text, such as "0.1%".
func (b Bounds) MarshalJSON() ([]byte, error) { return json.Marshal(b.text()) }

// UnmarshalJSON undoes MarshalJSON.
func (b *Bounds) UnmarshalJSON(data []byte) (err error) {
	var t boundsText
	if err := json.Unmarshal(data, &t); err != nil {
		return err
	}
	*b, err = parseBounds(t.flags())
	return err
}

// limits returns those of a field. The most particular name counts: one with a
// region before one without, and p_0 before p.
func (b Bounds) limits(field string) openfoam.Limits {
	l := openfoam.Limits{MaxError: b.MaxError, KeptError: b.KeptError, LocalError: b.LocalError}
	for older := true; older; field, older = strings.CutSuffix(field, "_0") {
		for _, key := range []string{field, path.Base(field)} {
			if own, ok := b.Fields[key]; ok {
				l.MaxError = own
				return l
			}
		}
	}
	return l
}

package pack

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/morsel/morsel/morse/codec"
)

// Bounds say how much the fields of a case may change.
type Bounds struct {
	MaxError Bound `json:"max_error"`

	// KeptError is that of the fluxes. Nil is a ten-thousandth of each one's bound.
	KeptError *Bound `json:"kept_error,omitempty"`

	// Fields overrides MaxError by name, such as p or, for one region, fluid/p.
	Fields map[string]Bound `json:"fields,omitempty"`
}

// A Bound is stored as the user writes it.
type Bound struct{ codec.Bound }

// MarshalText returns text such as 0.1%.
func (b Bound) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText reads text such as 0.1%.
func (b *Bound) UnmarshalText(text []byte) (err error) {
	b.Bound, err = codec.ParseBound(string(text))
	return err
}

// String returns the flags that give b.
func (b Bounds) String() string {
	text := fmt.Sprint("--max-error ", b.MaxError)
	if b.KeptError != nil {
		text += fmt.Sprint(" --kept-error ", b.KeptError)
	}
	for _, field := range slices.Sorted(maps.Keys(b.Fields)) {
		text += fmt.Sprintf(" --field %s=%v", field, b.Fields[field])
	}
	return text
}

// fieldName returns what a file in a time folder is called in tables and flags.
func fieldName(file name) string {
	_, rest, _ := strings.Cut(string(file), "/")
	return strings.TrimSuffix(rest, ".gz")
}

func (b Bounds) limits(field string) codec.Limits {
	l := codec.Limits{MaxError: b.MaxError.Bound}
	for _, key := range []string{path.Base(field), field} {
		if own, ok := b.Fields[key]; ok {
			l.MaxError = own.Bound
		}
	}
	if b.KeptError != nil {
		l.KeptError = &b.KeptError.Bound
	}
	return l
}

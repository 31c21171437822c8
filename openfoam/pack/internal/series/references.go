package series

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/openfoam"
)

// A choice is the names of the other fields that one is predicted from.
type choice struct {
	names []string

	// It is made afresh at the first time that has earlier ones, since those may say the same.
	final bool
}

// earlier returns the positions of the same quantity at the step's other times.
func (e *encoder) earlier(s step, name string) (references []int) {
	add := func(name string, times []int) {
		for _, t := range times {
			if i, ok := e.find(t, name); ok {
				references = append(references, i)
			}
		}
	}
	add(strings.TrimSuffix(name, "_0"), s.around)
	add(name, s.from)
	return references
}

// encode codes a field with the best references that it finds.
func (e *encoder) encode(ctx context.Context, c *openfoam.Coder, s step, i int, f *foam.Field) (r *openfoam.Result, references []int, err error) {
	name, limits := e.files[i].Name, e.files[i].Limits
	chosen := e.related[name]
	fresh := !chosen.final
	if fresh {
		chosen = choice{e.suggest(c, s, f), len(e.earlier(s, name)) > 0}
	}
	references = e.references(s, name, f, chosen.names)
	r, err = c.Encode(ctx, f, limits, e.fields(references)...)
	if fresh && len(chosen.names) > 0 && !isFlux(f) && err == nil {
		// A reference has its price, since reading this field then means decoding that one.
		// So it must save 2% in a trial. That of a flux always does.
		own := e.earlier(s, name)
		if alone, err := c.Encode(ctx, f, limits, e.fields(own)...); err == nil && 98*len(alone.Data) < 100*len(r.Data) {
			r, references, chosen.names = alone, own, nil
		}
	}
	e.related[name] = chosen
	return r, references, err
}

func isFlux(f *foam.Field) bool { return f.Signal.Degree == 2 && f.Signal.Width == 1 }

// suggest returns the names of the fields of a step that are likely to help with one more.
func (e *encoder) suggest(c *openfoam.Coder, s step, f *foam.Field) (names []string) {
	if s.old {
		return nil // its own quantity at the times around says more
	}
	var others []int
	for _, name := range slices.Sorted(maps.Keys(e.at[s.time])) {
		if i := e.at[s.time][name]; e.decoded[i] != nil && !isOld(name) {
			others = append(others, i)
		}
	}
	for _, k := range c.Suggest(f, e.fields(others)) {
		names = append(names, e.files[others[k]].Name)
	}
	return names
}

// references returns the positions of what a field is predicted from, given the names of the related fields.
func (e *encoder) references(s step, name string, f *foam.Field, names []string) (references []int) {
	add := func(time int, names ...string) {
		for _, other := range names {
			if i, ok := e.find(time, other); ok {
				references = append(references, i)
			}
		}
	}
	if !isFlux(f) || len(names) == 0 {
		references = e.earlier(s, name)
		add(s.time, names...)
		return references
	}
	// How far a flux was from its estimate at the time before tells how far it is now.
	add(s.time, names...)
	if len(s.from) > 0 {
		add(s.from[0], name)
		add(s.from[0], names...)
	}
	return references
}

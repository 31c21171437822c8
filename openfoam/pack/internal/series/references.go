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
	names  []string
	trials int // the times at which it was tried against the alternatives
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

var kTrials, kFluxLags, kP = openfoam.Knob("TRIALS", 2), openfoam.Knob("FLAGS", 2), openfoam.Knob("P", 1)

// encode codes a field with the best references. At its first two times, which are one
// without earlier ones and one with them, it finds out by trial which other fields help.
func (e *encoder) encode(ctx context.Context, c *openfoam.Coder, s step, i int, f *foam.Field) (best *openfoam.Result, references []int, err error) {
	name := e.files[i].Name
	if e.related[name] == nil {
		e.related[name] = new(choice)
	}
	chosen := e.related[name]
	alternatives := [][]string{chosen.names}
	if chosen.trials < kTrials {
		alternatives = e.alternatives(s, name, f)
		chosen.trials++
	}
	for _, names := range alternatives {
		trial := e.references(s, name, f, names)
		r, trialErr := c.Encode(ctx, f, e.files[i].Limits, e.fields(trial)...)
		// A reference has its price: reading this field then means decoding that one.
		if err = trialErr; err == nil && (best == nil || 100*len(r.Data) < 98*len(best.Data)) {
			best, references, chosen.names = r, trial, names
		}
	}
	return best, references, err
}

func isFlux(f *foam.Field) bool { return f.Signal.Degree == 2 && f.Signal.Width == 1 }

// alternatives returns the lists of fields of the same time that are worth a trial.
func (e *encoder) alternatives(s step, name string, f *foam.Field) [][]string {
	var scalars, vectors, fluxes []string
	for _, other := range slices.Sorted(maps.Keys(e.at[s.time])) {
		i, ok := e.at[s.time][other]
		if ok = ok && e.decoded[i] != nil && other != name && isOld(other) == s.old; !ok {
			continue
		}
		switch d := e.decoded[i]; {
		case isFlux(d.Field):
			fluxes = append(fluxes, other)
		case d.Signal.Degree == 3 && d.Signal.Width == 3:
			vectors = append(vectors, other)
		case d.Signal.Degree == 3 && d.Signal.Width == 1:
			scalars = append(scalars, other)
		}
	}
	if !isFlux(f) {
		all := [][]string{nil}
		if f.Signal.Width == 1 && len(scalars) > 0 && !s.old {
			all = append(all, scalars[max(len(scalars)-3, 0):])
		}
		if f.Signal.Width == 1 && len(vectors) > 0 && !s.old {
			all = append(all, vectors[:1])
		}
		return all
	}
	all := [][]string{nil}
	for _, carrier := range slices.Concat(vectors, fluxes) {
		all = append(all, []string{carrier})
		for _, scalar := range scalars {
			all = append(all, []string{carrier, scalar})
		}
	}
	return all
}

// references returns the positions of what a field is predicted from, given the names of the related fields.
func (e *encoder) references(s step, name string, f *foam.Field, names []string) (references []int) {
	add := func(time int, names []string, old bool) {
		for _, other := range names {
			if !old {
				other = strings.TrimSuffix(other, "_0")
			}
			if i, ok := e.find(time, other); ok {
				references = append(references, i)
			}
		}
	}
	if !isFlux(f) || len(names) == 0 {
		references = e.earlier(s, name)
		add(s.time, names, s.old)
		return references
	}
	// How far a flux was from its estimate at other times tells how far it is now.
	add(s.time, names, s.old)
	names = slices.Insert(slices.Clone(names), 0, name)
	for _, t := range s.around[:min(len(s.around), 2)] {
		add(t, names, false)
	}
	for _, t := range s.from[:min(len(s.from), kFluxLags)] {
		add(t, names, s.old)
	}
	return references
}

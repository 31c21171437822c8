package openfoam

import (
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec"
)

// This file turns the references of a field into what the codec predicts from. A decoder
// repeats it, so it converts each product with float64.

func isNamed(name string) func(*Decoded) bool {
	return func(d *Decoded) bool { return d != nil && d.Name == name }
}

// namesake returns the first reference with a given name, or nil.
func namesake(name string, references []*Decoded) *Decoded {
	if i := slices.IndexFunc(references, isNamed(name)); i >= 0 {
		return references[i]
	}
	return nil
}

// isLike reports whether two fields are one quantity, at any times or time levels.
func (d *Decoded) isLike(other *Decoded) bool {
	return quantity(d.Name) == quantity(other.Name) && d.Signal.Degree == other.Signal.Degree && d.Signal.Width == other.Signal.Width
}

// usualEstimates is the number of earlier times that a field is best predicted from.
const usualEstimates = 3

// prior returns what is known of a field's signal. The last so many references are the
// parts of its mixture that came before it.
func (c *Coder) prior(d *Decoded, references []*Decoded, parts int) (p codec.Prior) {
	teacher := namesake(d.Name, references)
	if teacher != nil {
		p.Teacher = teacher.signal
	}
	if isFlux(d.Signal) {
		p.Estimates = c.estimateFlux(references)
		return p
	}
	for _, r := range references {
		switch {
		case d.isLike(r):
			p.Estimates = append(p.Estimates, r.signal)
		case d.Signal.Degree == r.Signal.Degree:
			p.Related = append(p.Related, r.signal)
		}
	}
	// The first times of a run have fewer estimates. Blanks keep the related fields in their places.
	for len(p.Estimates) > 0 && len(p.Estimates) < usualEstimates {
		p.Estimates = append(p.Estimates, nil)
	}
	if d.Signal.Degree != cellDegree {
		return p
	}
	for i, patch := range c.mesh.Patches {
		if isWall(patch) && d.description.Conditions[i].Values != nil {
			p.Delicate = append(p.Delicate, c.mesh.Owner[patch.Start:patch.Start+patch.Size]...)
		}
	}
	if parts > 0 {
		p.Repeats = chain.NewSignal(0, mem.Filled(c.mesh.Cells, 1.0))
		for _, r := range references[len(references)-parts:] {
			for cell := range p.Repeats.Values {
				p.Repeats.Values[cell] -= r.Signal.Values[cell]
			}
		}
		p.Repeats.Values = roundedLike(d, p.Repeats.Values)
	}
	return p
}

// roundedLike rounds fractions in place, so that they fit the file of d.
func roundedLike(d *Decoded, values []float64) []float64 {
	for i, v := range values {
		switch {
		case !d.description.Binary:
			values[i] = math.RoundToEven(v*1e7)/1e7 + 0 // a tenth of what the sum may be off
		case d.description.Single:
			values[i] = float64(float32(v))
		}
	}
	return values
}

// patchPrior returns what is known of a field's computed patch values, once its cells are.
func (c *Coder) patchPrior(d *Decoded, references []*Decoded) codec.Prior {
	beside := besideFaces(c.mesh, d.Signal, d.faces)
	p := codec.Prior{Repeats: beside, Estimates: []*codec.Known{{Signal: beside}}}
	for _, r := range references {
		if !slices.Equal(r.faces, d.faces) {
			continue
		}
		if r.Name == d.Name && p.Teacher == nil {
			p.Teacher = r.patches
		}
		if d.isLike(r) && len(p.Estimates) == 1 {
			p.Estimates = append(p.Estimates, r.patches, &codec.Known{Signal: besideFaces(c.mesh, r.Signal, d.faces)})
		}
	}
	return p
}

// estimateFlux makes an estimate of each other flux and of each vector on the cells. A scalar
// on the cells, such as a density or a volume fraction, is what the estimate before it carries.
func (c *Coder) estimateFlux(references []*Decoded) (estimates []*codec.Known) {
	var downwind []*codec.Known // since a solver's scheme lies between the two
	for _, r := range references {
		if flux := c.asFlux(r); flux != nil {
			estimates = append(estimates, flux)
		} else if last := len(estimates) - 1; r.isScalar() && last >= 0 {
			flux := estimates[last].Values
			estimates[last] = onFaces(c.carried(flux, r.Signal.Values, 1))
			if last == 0 {
				downwind = append(downwind, onFaces(c.carried(flux, r.Signal.Values, -1)))
			}
		}
	}
	return append(estimates, downwind...)
}

func (d *Decoded) isScalar() bool { return d.Signal.Degree == cellDegree && d.Signal.Width == 1 }
func (d *Decoded) isVector() bool { return d.Signal.Degree == cellDegree && d.Signal.Width == 3 }

// asFlux returns a flux itself, the flux of a vector on the cells, or nil.
func (c *Coder) asFlux(d *Decoded) *codec.Known {
	switch {
	case isFlux(d.Signal):
		return d.signal
	case !d.isVector():
		return nil
	}
	flux, _ := d.flux.Get(func() (*codec.Known, error) { return onFaces(c.fluxOf(d)), nil })
	return flux
}

func onFaces(values []float64) *codec.Known {
	return &codec.Known{Signal: chain.NewSignal(faceDegree, values)}
}

// fluxOf returns u·S for a velocity u, interpolated linearly to the faces.
func (c *Coder) fluxOf(u *Decoded) []float64 {
	m, g := c.mesh, c.geometry()
	at := func(cell int32) *vector { return (*vector)(u.Signal.Values[3*int(cell):]) }
	flux := make([]float64, len(m.Owner))
	for f, neighbour := range m.Neighbour {
		w, area := float64(g.weights[f]), &g.areas[f]
		flux[f] = float64(w*area.dot(at(m.Owner[f]))) + float64((1-w)*area.dot(at(neighbour)))
	}
	for i, p := range m.Patches {
		values := u.description.Conditions[i].Values
		for k := 0; k < p.Size && p.Type != "empty"; k++ {
			f := p.Start + k
			value := at(m.Owner[f])
			if len(values) == 3*p.Size {
				value = (*vector)(values[3*k:])
			}
			flux[f] = g.areas[f].dot(value)
			if p.Processor >= 0 { // where the value is that of the cell on the other side
				flux[f] = (flux[f] + g.areas[f].dot(at(m.Owner[f]))) / 2
			}
		}
	}
	for _, pair := range m.CyclicPairs() {
		mean := (flux[pair[0]] - flux[pair[1]]) / 2
		flux[pair[0]], flux[pair[1]] = mean, -mean
	}
	return flux
}

// carried returns a flux times the scalar in the cell that it comes from, or for a direction of −1 goes to.
func (c *Coder) carried(flux, scalar []float64, direction float64) []float64 {
	product := make([]float64, len(flux))
	for f, v := range flux {
		upwind := c.mesh.Owner[f]
		if direction*v < 0 && f < len(c.mesh.Neighbour) {
			upwind = c.mesh.Neighbour[f]
		}
		product[f] = v * scalar[upwind]
	}
	return product
}

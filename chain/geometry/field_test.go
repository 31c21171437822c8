package geometry_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/geometry"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/trial"
)

type field = func(x, y, z float64) [3]float64

// split returns the parts of a field that is sampled on the cells of a degree.
func split(t *testing.T, c *chain.Complex, degree int, u field) *hodge.Decomposition {
	x := trial.Must(trial.Must(geometry.New(c)).Integrate(trial.Sample(c, degree, 3, u)))
	return trial.Must(hodge.DecomposeCochain(t.Context(), weighed(t, c), x, hodge.Options{}))
}

// converges checks that an error is small on each mesh, and falls by a third from one to the next.
func converges(t *testing.T, what string, most float64, errorAt func(rings int) float64) {
	t.Helper()
	for _, rings := range []int{8, 16, 32} {
		got := errorAt(rings)
		t.Logf("%s, %d rings: %.3g", what, rings, got)
		if !(got < most) {
			t.Errorf("%s: the error on %d rings is %.3g, want under %.3g", what, rings, got, most)
		}
		most = got / 1.5
	}
}

func TestASourceAndAVortexOnTheDisc(t *testing.T) {
	unit := math.Sqrt(math.Pi / 2)
	for name, degree := range map[string]int{"vertices": 0, "cells": 2} {
		converges(t, name, 0.02, func(rings int) float64 {
			d := split(t, trial.Disc(rings, 0), degree, func(x, y, _ float64) [3]float64 { return [3]float64{2*x - y, 2*y + x} })
			return max(math.Abs(d.Gradient.Norm/(2*unit)-1), math.Abs(d.Curl.Norm/unit-1), d.Harmonic.Norm)
		})
	}
}

func TestAVortexInTheHoleIsHarmonic(t *testing.T) {
	want := math.Sqrt(2 * math.Pi * math.Ln2)
	converges(t, "annulus", 0.02, func(rings int) float64 {
		d := split(t, trial.Disc(rings, rings/2), 0, func(x, y, _ float64) [3]float64 { return [3]float64{-y / (x*x + y*y), x / (x*x + y*y)} })
		return max(d.Gradient.Norm, math.Abs(d.Harmonic.Norm-want), d.Curl.Norm) / want
	})
}

func roundTrip(t *testing.T, c *chain.Complex, u *chain.Signal) *chain.Signal {
	m := trial.Must(geometry.New(c))
	return trial.Must(m.Vectors(t.Context(), trial.Must(m.Integrate(u)), u.Degree, u.Width))[0]
}

func TestTheTripIsExactForLinearFieldsOnVerticesAndConstantOnesOnCells(t *testing.T) {
	others := otherMeshes(t)
	for name, c := range map[string]*chain.Complex{
		"triangles":      trial.Disc(4, 2),
		"stretched":      moved(trial.Disc(4, 0), func(p [3]float64) [3]float64 { return [3]float64{p[0] + 50, p[1] / 1000} }),
		"tetrahedra":     trial.Must(generate.TetrahedralOn(t.Context(), 60, generate.Options{Seed: 1})),
		"quadrilaterals": others["quadrilaterals"],
		"hexahedra":      others["hexahedra"],
		"warped": moved(others["hexahedra"], func(p [3]float64) [3]float64 {
			return [3]float64{p[0] + p[1]*p[2]/9, p[1], p[2] + p[0]*p[1]/7}
		}),
	} {
		linear := trial.Sample(c, 0, c.Dim(), func(x, y, z float64) [3]float64 { return [3]float64{1 + x - 2*y, 3*x + y + z, z - y} })
		constant := trial.Sample(c, c.Dim(), c.Dim(), func(_, _, _ float64) [3]float64 { return [3]float64{1, -2, 3} })
		for _, u := range []*chain.Signal{linear, constant} {
			if back := roundTrip(t, c, u); !mat.EqualApprox(back, u, 1e-9) {
				t.Errorf("%s, degree %d: off by %.3g", name, u.Degree, floats.Distance(back.Values, u.Values, math.Inf(1)))
			}
		}
	}
}

func TestTheTripConvergesOnACurvedSurface(t *testing.T) {
	for name, degree := range map[string]int{"vertices": 0, "cells": 2} {
		converges(t, name, 0.1, func(rings int) float64 {
			bowl := moved(trial.Disc(rings, 0), func(p [3]float64) [3]float64 { return [3]float64{p[0], p[1], (p[0]*p[0] + p[1]*p[1]) / 2} })
			u := trial.Sample(bowl, degree, 3, func(x, y, _ float64) [3]float64 {
				return [3]float64{math.Sin(2 * y), x * x, x*math.Sin(2*y) + y*x*x}
			})
			return floats.Distance(roundTrip(t, bowl, u).Values, u.Values, 2) / floats.Norm(u.Values, 2)
		})
	}
}

func TestWhatIsNoVectorFieldIsRefused(t *testing.T) {
	c := trial.Must(generate.Torus(t.Context(), 18, generate.Options{}))
	for want, s := range map[string]*chain.Signal{
		"2 or 3 components, not 1": trial.Must(generate.Signal(c, "uniform", 0, 1)),
		"not in degree 1":          {Degree: 1, Width: 3, Values: make([]float64, 3*c.Size(1))},
		"needs 3 components":       {Width: 2, Values: make([]float64, 2*c.Size(0))},
	} {
		if _, err := trial.Must(geometry.New(c)).Integrate(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

package geometry_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/geometry"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

// weighed returns c with the geometric inner product in every degree.
func weighed(t testing.TB, c *chain.Complex) *chain.Complex {
	m := trial.Must(geometry.New(c))
	for n := range c.Dim() + 1 {
		c = trial.Must(c.WithInner(n, trial.Must(m.Inner(t.Context(), n))))
	}
	return c
}

// moved returns c with each vertex moved by a map.
func moved(c *chain.Complex, move func(p [3]float64) [3]float64) *chain.Complex {
	points := slices.Clone(c.Vertices().Points)
	for i, p := range points {
		points[i] = move(p)
	}
	var degrees []chain.Degree
	for n := range c.Dim() + 1 {
		degrees = append(degrees, c.Degree(n))
	}
	return trial.Must(chain.Assemble(degrees, chain.Vertices{Points: points}))
}

func simplicialMeshes(t *testing.T) map[string]*chain.Complex {
	return map[string]*chain.Complex{
		"curve":   moved(trial.Must(cubical.New(t.Context(), 9)), func(p [3]float64) [3]float64 { return [3]float64{p[0], p[0] * p[0] / 9, 1} }),
		"plane":   trial.Disc(3, 0),
		"surface": trial.Must(generate.Torus(t.Context(), 50, generate.Options{})),
		"volume":  trial.Must(generate.TetrahedralOn(t.Context(), 14, generate.Options{Seed: 2})),
	}
}

// eachSimplex visits the top simplices with their sizes and the products
// ∇λᵢ·∇λⱼ, which come from the inverse of the Gram matrix of their sides.
func eachSimplex(c *chain.Complex, visit func(vertices []int32, size float64, products *mat.Dense)) {
	d, points := c.Dim(), c.Vertices().Points
	for cell := range c.Cells(d) {
		vertices := c.Degree(d).Shapes.Cell(cell)
		sides, lambdas := mat.NewDense(d, 3, nil), mat.NewDense(d+1, d, nil)
		for i := range d {
			floats.SubTo(sides.RawRowView(i), points[vertices[i+1]][:], points[vertices[0]][:])
			lambdas.Set(0, i, -1)
			lambdas.Set(i+1, i, 1)
		}
		gram := trial.Mul(sides, sides.T())
		var inverse mat.Dense
		_ = inverse.Inverse(gram)
		visit(vertices, math.Sqrt(mat.Det(gram))/math.Gamma(float64(d+1)), trial.Mul(lambdas, &inverse, lambdas.T()))
	}
}

// textbookMass integrates the forms k! Σ (−1)ⁱ λᵢ dλ₀ ∧ … ∧ dλₖ, without dλᵢ, by
// ∫ λᵢλⱼ = |T| (1 + δᵢⱼ) / ((d+1)(d+2)) and the determinants of the products.
func textbookMass(c *chain.Complex, k int) *mat.Dense {
	d, mass := c.Dim(), mat.NewDense(c.Size(k), c.Size(k), nil)
	eachSimplex(c, func(vertices []int32, size float64, products *mat.Dense) {
		find := func(face []int) int {
			for cell := 0; k > 0; cell++ {
				if slices.EqualFunc(c.Degree(k).Shapes.Cell(cell), face, func(v int32, p int) bool { return v == vertices[p] }) {
					return cell
				}
			}
			return int(vertices[face[0]])
		}
		for _, f := range combin.Combinations(d+1, k+1) {
			for _, g := range combin.Combinations(d+1, k+1) {
				var sum float64
				for ij := range (k + 1) * (k + 1) {
					i, j := ij/(k+1), ij%(k+1)
					minor := mat.NewDense(k+1, k+1, nil) // whose determinant is the cofactor of (i, j)
					minor.Apply(func(p, q int, _ float64) float64 { return products.At(f[p], g[q]) }, minor)
					minor.SetRow(i, make([]float64, k+1))
					minor.Set(i, j, 1)
					if f[i] == g[j] {
						minor.Set(i, j, 2)
					}
					sum += mat.Det(minor)
				}
				row, col := find(f), find(g)
				mass.Set(row, col, mass.At(row, col)+sum*size*math.Pow(math.Gamma(float64(k+1)), 2)/float64((d+1)*(d+2)))
			}
		}
	})
	return mass
}

func TestWhitneyMassesAreThoseOfTheTextbook(t *testing.T) {
	for name, c := range simplicialMeshes(t) {
		c = weighed(t, c)
		for k := range c.Dim() + 1 {
			trial.Same(t, name, c.Inner(k).Matrix(), textbookMass(c, k))
		}
	}
}

// pencil returns the eigenvalues of Ax = λBx.
func pencil(a, b mat.Matrix) (values []float64) {
	var quotient mat.Dense
	_ = quotient.Solve(b, a)
	var eigen mat.Eigen
	eigen.Factorize(&quotient, mat.EigenNone)
	for _, v := range eigen.Values(nil) {
		values = append(values, real(v))
	}
	slices.Sort(values)
	return values
}

func TestEigenvaluesAreThoseOfStiffnessAndMass(t *testing.T) {
	for name, c := range simplicialMeshes(t) {
		stiffness := mat.NewDense(c.Size(0), c.Size(0), nil)
		eachSimplex(c, func(vertices []int32, size float64, products *mat.Dense) {
			for i, u := range vertices {
				for j, v := range vertices {
					stiffness.Set(int(u), int(v), stiffness.At(int(u), int(v))+size*products.At(i, j))
				}
			}
		})
		want := pencil(stiffness, textbookMass(c, 0))[:5]
		dual := weighed(t, c).Dual()
		got := trial.Must(hodge.Full(dual, dual.PrimalDegree(0)).Lowest(t.Context(), 5, hodge.Options{})).Values
		if !floats.EqualApprox(got, want, 1e-8) {
			t.Errorf("%s: eigenvalues %v, want %v", name, got, want)
		}
	}
}

// otherMeshes have elements that are no simplices, with flat faces.
func otherMeshes(t *testing.T) map[string]*chain.Complex {
	// A projective map bends a grid, and keeps its faces flat.
	project := func(p [3]float64) [3]float64 {
		w := 1 + 0.1*p[0] + 0.2*p[1] + 0.05*p[2]
		return [3]float64{(p[0] + 0.3*p[1]) / w, p[1] / w, p[2] / w}
	}
	var solids polyhedral.Elements
	solids.Add(polyhedral.Hexahedron, 0, 1, 2, 3, 4, 5, 6, 7)
	solids.Add(polyhedral.Pyramid, 4, 5, 6, 7, 8)
	solids.Add(polyhedral.Prism, 1, 9, 2, 5, 10, 6)
	solids.Add(polyhedral.Tetrahedron, 5, 10, 6, 8)
	corners := [][3]float64{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}, {0.4, 0.5, 2}, {2, 0, 0}, {2, 0, 1}}
	var polygons polyhedral.Elements
	polygons.Add(polyhedral.Polygon, 0, 1, 2, 3, 4, 5) // shaped like an L
	polygons.Add(polyhedral.Polygon, 2, 6, 3)
	polygons.Add(polyhedral.Polygon, 4, 3, 6)
	outline := [][3]float64{{0, 0}, {3, 0}, {3, 1}, {1, 1}, {1, 3}, {0, 3}, {3, 3}}
	return map[string]*chain.Complex{
		"quadrilaterals": moved(trial.Must(cubical.New(t.Context(), 4, 5)), project),
		"hexahedra":      moved(trial.Must(cubical.New(t.Context(), 3, 4, 3)), project),
		"polygons":       trial.Must(polyhedral.New(t.Context(), 7, &polygons, chain.Vertices{Points: outline})),
		"solids":         moved(trial.Must(polyhedral.New(t.Context(), 11, &solids, chain.Vertices{Points: corners})), project),
	}
}

// The patch test of finite elements: a constant field has its true norm, and no
// divergence inside the mesh.
func TestConstantFieldsAreExact(t *testing.T) {
	meshes := otherMeshes(t)
	meshes["tetrahedra"] = simplicialMeshes(t)["volume"]
	for name, c := range meshes {
		m, u := trial.Must(geometry.New(c)), [3]float64{2, -1, float64(c.Dim() - 2)}
		c = weighed(t, c)
		x := trial.Must(m.Integrate(trial.Sample(c, 0, 3, func(_, _, _ float64) [3]float64 { return u })))
		want := floats.Norm(u[:], 2) * math.Sqrt(floats.Sum(m.Shares(0)))
		if got := c.Inner(1).Norms(x.Values, 1)[0]; math.Abs(got-want) > 1e-12*want {
			t.Errorf("%s: norm %v, want %v", name, got, want)
		}
		divergence := trial.Mul(c.Boundary(1), c.Inner(1).Matrix(), x)
		for _, v := range map[string][]int{"quadrilaterals": {6, 12}, "hexahedra": {16, 19}, "polygons": {3}}[name] {
			if got := divergence.At(v, 0); math.Abs(got) > 1e-12 {
				t.Errorf("%s: divergence %v at vertex %d", name, got, v)
			}
		}
		if c.Dim() < 3 {
			continue
		}
		// The curl of (0, 0, y) is (1, 0, 0).
		potential := trial.Must(m.Integrate(trial.Sample(c, 0, 3, func(_, y, _ float64) [3]float64 { return [3]float64{2: y} })))
		flux := chain.SignalOf(2, trial.Mul(c.Boundary(2).T(), potential))
		if got, want := c.Inner(2).Norms(flux.Values, 1)[0], math.Sqrt(floats.Sum(m.Shares(0))); math.Abs(got-want) > 1e-12*want {
			t.Errorf("%s: a flux has norm %v, want %v", name, got, want)
		}
		trial.Same(t, name, trial.Must(m.Vectors(t.Context(), flux, 3, 3))[0], trial.Sample(c, 3, 3, func(_, _, _ float64) [3]float64 { return [3]float64{1} }))
	}
}

func TestAGridHasTheWeightsOfFiniteVolumes(t *testing.T) {
	c := weighed(t, moved(trial.Must(cubical.New(t.Context(), 3, 3, 3)), func(p [3]float64) [3]float64 { return [3]float64{0.1 * p[0], 0.3 * p[1], 0.7 * p[2]} }))
	const volume = 0.1 * 0.3 * 0.7
	for n, want := range []float64{volume, 0.3 * 0.7 / 0.1, 0.7 / (0.1 * 0.3), 1 / volume} {
		if got := slices.Max(c.Inner(n).Weights()); !c.Inner(n).IsDiagonal() || math.Abs(got-want) > 1e-12*want {
			t.Errorf("degree %d: diagonal is %v and the largest weight %v, want %v", n, c.Inner(n).IsDiagonal(), got, want)
		}
	}
}

func TestAGradientHasNoCurlAndAFluxKeepsItsDivergence(t *testing.T) {
	rng, e := rand.New(rand.NewPCG(1, 2)), morse.Engine{Backend: csr.Backend{}}
	meshes := otherMeshes(t)
	meshes["tetrahedra"], meshes["surface"] = simplicialMeshes(t)["volume"], simplicialMeshes(t)["surface"]
	for name, c := range meshes {
		c = weighed(t, c)
		gradient := chain.SignalOf(1, trial.Mul(c.Boundary(1).T(), chain.NewSignal(0, trial.Noise(rng, c.Size(0)))))
		if d := trial.Must(hodge.DecomposeCochain(t.Context(), c, gradient, hodge.Options{})); d.Curl.Norm+d.Harmonic.Norm > 1e-9*d.Gradient.Norm {
			t.Errorf("%s: a gradient has the parts %v, %v and %v", name, d.Gradient.Norm, d.Harmonic.Norm, d.Curl.Norm)
		}
		dual, top := c.Dual(), c.Boundary(c.Dim())
		flux := dual.PrimalSignal(chain.NewSignal(c.Dim()-1, trial.Noise(rng, top.Rows)))
		for _, lift := range []morse.Lift{morse.Orthogonal, morse.Morse} {
			r := trial.Must(e.Compress(t.Context(), dual, flux, morse.Options{Keep: morse.Cycles.Primal(dual), Lift: lift}))
			if r.Loss < 0.01*r.Norm {
				t.Errorf("%s: nothing was compressed", name)
			}
			trial.Same(t, name, trial.Mul(top.T(), trial.Must(e.Reconstruct(t.Context(), dual, r.Compressed))), trial.Mul(top.T(), flux))
		}
	}
}

func TestADegenerateCellIsNamed(t *testing.T) {
	square := func(last [3]float64) *chain.Complex {
		e := polyhedral.Elements{Shapes: chain.Shapes{Width: 3, Vertices: []int32{0, 1, 2, 1, 2, 3}}}
		return trial.Must(polyhedral.New(t.Context(), 4, &e, chain.Vertices{Points: [][3]float64{{0, 0}, {1, 0}, {0, 1}, last}}))
	}
	for _, test := range []struct {
		c    *chain.Complex
		want string
	}{
		{square([3]float64{0.3, 0.7}), "the face (1,2,3) is degenerate"},
		{square([3]float64{0.5, 0.5 + 6e-14}), "the face (1,2,3) is degenerate"},
		{square([3]float64{1, 0}), "the edge (1,3) is degenerate"},
		{square([3]float64{math.NaN(), 0}), "the edge (1,3) is degenerate"},
		{moved(trial.Must(cubical.New(t.Context(), 2, 2, 2)), func(p [3]float64) [3]float64 { return [3]float64{p[0] + p[2]/3, p[1] + p[2]/2} }), "the solid (0,1,3,2,4,5,7,6)"},
	} {
		m, err := geometry.New(test.c)
		if err == nil {
			_, err = m.Inner(t.Context(), 1)
		}
		if _, ok := errors.AsType[*geometry.DegenerateError](err); !ok || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want %q", err, test.want)
		}
	}
}

func BenchmarkInner(b *testing.B) {
	for _, family := range []string{"torus", "tetrahedral", "voxels"} {
		c := trial.Must(generate.New(b.Context(), family, 100_000, generate.Options{}))
		b.Run(family, func(b *testing.B) {
			for b.Loop() {
				trial.Must(trial.Must(geometry.New(c)).Inner(b.Context(), 1))
			}
		})
	}
}

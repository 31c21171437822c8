package sheaf_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/sheaf"
)

func TestBoundaryIsTheAdjointOfTheCoboundary(t *testing.T) {
	for _, x := range spaces() {
		for seed := range uint64(5) {
			s := withInner(trial.Must(sheaf.Random(t.Context(), x.complex, 3, seed)), seed)
			c, r := s.Complex(), referenceOf(s)
			if err := c.Check(); err != nil {
				t.Errorf("%s, seed %d: %v", x.name, seed, err)
			}
			back := referenceOf(trial.Must(sheaf.FromComplex(t.Context(), c)))
			for n := 1; n <= c.Dim(); n++ {
				if !mat.EqualApprox(padded(c.Boundary(n)), r.boundary(n), 1e-10) {
					t.Errorf("%s, seed %d: boundary %d is not the adjoint", x.name, seed, n)
				}
				if !mat.EqualApprox(back.delta[n-1], r.delta[n-1], 1e-10) || !mat.Equal(back.gram[n], r.gram[n]) {
					t.Errorf("%s, seed %d: FromComplex changes degree %d", x.name, seed, n)
				}
			}
		}
	}
}

func TestNewNamesTheCellsAtFault(t *testing.T) {
	triangle := trial.Must(sheaf.Constant(t.Context(), simplices([]int{0, 1, 2}), 2))
	square := func(v ...float64) mat.Matrix { return mat.NewDense(2, 2, v) }
	type (
		cells = []sheaf.Cell
		maps  = []sheaf.Map
	)
	for _, c := range []struct {
		want   string
		damage func(cells, maps)
	}{
		{`cell "v0": another cell has the same id`, func(c cells, _ maps) { c[3].ID = "v0" }},
		{`cell "": id is empty`, func(c cells, _ maps) { c[3].ID = "" }},
		{`cell "a\x1b": id is empty or is not printable`, func(c cells, _ maps) { c[3].ID = "a\x1b" }},
		{`cell "v1": degree is -1`, func(c cells, _ maps) { c[1].Degree = -1 }},
		{`cell "v1": degree is 1000000000`, func(c cells, _ maps) { c[1].Degree = 1e9 }},
		{`cell "v1": stalk has dimension -1`, func(c cells, _ maps) { c[1].Stalk = -1 }},
		{`cell "v1": stalk has dimension 1025`, func(c cells, _ maps) { c[1].Stalk = 1025 }},
		{`cell "v1": point must be`, func(c cells, _ maps) { c[1].Point = []float64{0, math.Inf(1)} }},
		{`cell "e0": only a vertex`, func(c cells, _ maps) { c[3].Point = []float64{0, 0} }},
		{`cell "e1": inner product is 1×1, but must be 2×2`, func(c cells, _ maps) { c[4].Inner = mat.NewDense(1, 1, nil) }},
		{`cell "e1": inner product is not symmetric`, func(c cells, _ maps) { c[4].Inner = square(2, 1, 0, 2) }},
		{`cell "e1": inner product is not positive definite`, func(c cells, _ maps) { c[4].Inner = square(1, 2, 2, 1) }},
		{`cell "e1": inner product has an entry that is not a finite`, func(c cells, _ maps) { c[4].Inner = square(1, 0, 0, math.NaN()) }},
		{`cell "e0": its boundary overflows`, func(c cells, _ maps) { c[0].Inner, c[3].Inner = square(1e-200, 0, 0, 1), square(1e200, 0, 0, 1) }},
		{`map from "x" to "e0": unknown cell "x"`, func(_ cells, m maps) { m[0].Face = "x" }},
		{`map from "v0" to "x": unknown cell "x"`, func(_ cells, m maps) { m[0].Coface = "x" }},
		{`map from "v0" to "f0": the face has degree 0`, func(_ cells, m maps) { m[0].Coface = "f0" }},
		{`map from "v0" to "e0": sign is 0`, func(_ cells, m maps) { m[0].Sign = 0 }},
		{`map from "v0" to "e0": matrix is 2×1, but must be 2×2`, func(_ cells, m maps) { m[0].Matrix = mat.NewDense(2, 1, nil) }},
		{`map from "v0" to "e0": matrix is missing`, func(_ cells, m maps) { m[0].Matrix = nil }},
		{`map from "v0" to "e0": matrix is missing`, func(_ cells, m maps) { m[0].Matrix = (*mat.Dense)(nil) }},
		{`map from "v0" to "e0": matrix has an entry that is not a finite number, in row 1 and column 0`, func(_ cells, m maps) { m[0].Matrix = square(1, 0, math.Inf(-1), 1) }},
		{`map from "v0" to "e0": another map joins`, func(_ cells, m maps) { m[1] = m[0] }},
		{`map from "e0" to "f0": another map joins`, func(_ cells, m maps) { m[7].Face = "e0" }},
		{`cell "f0": the square from "v0" through "e0" and "e1" does not commute: an entry differs by 0.5`, func(_ cells, m maps) { m[0].Matrix = square(1, 0.5, 0, 1) }},
		{`cell "f0": the square from "v0" through "e0" and "e1" does not commute: its signs`, func(_ cells, m maps) { m[0].Sign = 1 }},
		{`cell "f0": the square from "v0" through "e1" does not commute: it has no second side`, func(_ cells, m maps) { m[0].Face, m[0].Matrix = "v2", square(0, 0, 0, 0) }},
	} {
		cells, maps := slices.Collect(triangle.Cells()), slices.Collect(triangle.Maps())
		c.damage(cells, maps)
		_, err := sheaf.New(t.Context(), cells, maps)
		wantError(t, err, c.want)
	}
}

func TestConnection(t *testing.T) {
	turn := func(a float64) mat.Matrix {
		return mat.NewDense(2, 2, []float64{math.Cos(a), -math.Sin(a), math.Sin(a), math.Cos(a)})
	}
	edge := trial.Must(sheaf.Connection(t.Context(), simplices([]int{0, 1}), 2, func(int) mat.Matrix { return mat.NewDense(2, 2, []float64{1, 2, 3, 4}) }))
	if got := edge.Complex().Boundary(1).T(); !mat.Equal(got, mat.NewDense(2, 4, []float64{-1, 0, 1, 2, 0, -1, 3, 4})) {
		t.Errorf("coboundary is\n%v\nwant R x(1) − x(0)", mat.Formatted(got))
	}

	for _, x := range append(spaces(), space{"cubes", trial.Must(cubical.New(t.Context(), 2, 2, 3)), []int{1, 0, 0, 0}}) {
		frame := func(v int32) mat.Matrix {
			return product(turn(float64(v)), mat.NewDiagDense(2, []float64{1, 1 + float64(v%3)}))
		}
		s := trial.Must(sheaf.Connection(t.Context(), x.complex, 2, func(e int) mat.Matrix {
			ends := x.complex.Degree(1).Shapes.Cell(e)
			return product(frame(ends[0]), inverse(frame(ends[1])))
		}))
		if got := referenceOf(s).cohomology(); !slices.Equal(got, times(2, x.betti)) {
			t.Errorf("%s: a trivial connection has cohomology %v", x.name, got)
		}
	}

	triangle := simplices([]int{0, 1, 2})
	_, err := sheaf.Connection(t.Context(), triangle, 2, func(int) mat.Matrix { return turn(1) })
	if _, ok := errors.AsType[*chain.SquareError](err); !ok {
		t.Errorf("a curved connection gives the error %v", err)
	}
	reversed := trial.Must(chain.New(product(triangle.Boundary(1), mat.NewDiagDense(3, []float64{-1, -1, -1})), triangle.Boundary(2)))
	_, err = sheaf.Connection(t.Context(), reversed, 2, func(int) mat.Matrix { return mat.NewDense(2, 2, nil) })
	wantError(t, err, `cell "f0"`, "not invertible")
	_, err = sheaf.Connection(t.Context(), triangle, 3, func(int) mat.Matrix { return turn(0) })
	wantError(t, err, `cell "e0": transport is 2×2, but must be 3×3`)
}

func TestConstantOnOtherBases(t *testing.T) {
	plane := trial.Must(chain.New(mat.NewDense(1, 1, nil), mat.NewDense(1, 1, []float64{-2})))
	if got := trial.Must(sheaf.Constant(t.Context(), plane, 2)).Complex().Boundary(2); !mat.Equal(got, mat.NewDiagDense(2, []float64{-2, -2})) {
		t.Errorf("the projective plane's boundary is %v", got)
	}

	edge := simplices([]int{0, 1})
	weighted := trial.Must(sheaf.Constant(t.Context(), trial.Must(edge.WithInner(0, trial.Must(chain.Diagonal([]float64{2, 5})))), 2))
	if got := weighted.Complex().Inner(0).Weights(); !slices.Equal(got, []float64{2, 2, 5, 5}) {
		t.Errorf("weights are %v", got)
	}
	coupled := trial.Must(edge.WithInner(0, trial.Must(chain.Gram(mat.NewDense(2, 2, []float64{2, 1, 1, 2})))))
	_, err := sheaf.Constant(t.Context(), coupled, 2)
	wantError(t, err, "couples")
	_, err = sheaf.FromComplex(t.Context(), coupled)
	wantError(t, err, `cell "v0"`, "couples")
	_, err = sheaf.Constant(t.Context(), weighted.Complex(), 2)
	wantError(t, err, "one coordinate each")
	_, err = sheaf.Constant(t.Context(), trial.Must(cubical.New(t.Context(), 30, 30)), 1000)
	wantError(t, err, "pass the limit")

	for own, want := range map[string]string{"Oslo": "Oslo", "e0": "v0"} {
		vertices := edge.Degree(0)
		vertices.Names = []string{own, "Bergen"}
		named := trial.Must(chain.Assemble([]chain.Degree{vertices, edge.Degree(1)}, chain.Vertices{}))
		if got := trial.Must(sheaf.Constant(t.Context(), named, 1)).Complex().CellName(0, 0); got != want {
			t.Errorf("the vertex %s is called %s, want %s", own, got, want)
		}
	}
}

func generators() map[string]func(context.Context, *chain.Complex, uint64) (*sheaf.Sheaf, error) {
	return map[string]func(context.Context, *chain.Complex, uint64) (*sheaf.Sheaf, error){
		"flat": func(ctx context.Context, c *chain.Complex, seed uint64) (*sheaf.Sheaf, error) {
			return sheaf.Flat(ctx, c, 3, seed)
		},
		"noisy": func(ctx context.Context, c *chain.Complex, seed uint64) (*sheaf.Sheaf, error) {
			return sheaf.Noisy(ctx, c, 3, 0.1, seed)
		},
		"random": func(ctx context.Context, c *chain.Complex, seed uint64) (*sheaf.Sheaf, error) {
			return sheaf.Random(ctx, c, 3, seed)
		},
	}
}

func TestGeneratorsFollowSeedAndContext(t *testing.T) {
	torus := spaces()[1].complex
	done, cancel := context.WithCancel(t.Context())
	cancel()
	for name, generate := range generators() {
		boundary := func(seed uint64) []float64 {
			return trial.Must(generate(t.Context(), torus, seed)).Complex().Boundary(1).Value
		}
		if first := boundary(1); !slices.Equal(first, boundary(1)) || slices.Equal(first, boundary(2)) {
			t.Errorf("%s does not follow its seed", name)
		}
		if _, err := generate(done, torus, 1); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: error is %v after cancelling", name, err)
		}
		if s, err := generate(t.Context(), new(chain.Complex), 1); err != nil || len(slices.Collect(s.Cells())) != 0 {
			t.Errorf("%s on the empty complex: %v", name, err)
		}
	}
}

func TestNoiseDestroysSections(t *testing.T) {
	for noise, want := range map[float64]int{0: 3, 0.1: 0} {
		if got := referenceOf(trial.Must(sheaf.Noisy(t.Context(), spaces()[1].complex, 3, noise, 1))).cohomology()[0]; got != want {
			t.Errorf("noise %v leaves %d sections, want %d", noise, got, want)
		}
	}
	_, err := sheaf.Noisy(t.Context(), spaces()[1].complex, 3, math.NaN(), 1)
	wantError(t, err, "noise is NaN")
}

func TestRandomSheavesAreVaried(t *testing.T) {
	kinds := map[string]bool{}
	for m := range trial.Must(sheaf.Random(t.Context(), trial.Must(cubical.New(t.Context(), 8, 8)), 3, 1)).Maps() {
		rows, cols := m.Matrix.Dims()
		kind := "rank-deficient"
		switch r := rank(padded(m.Matrix)); {
		case rows*cols == 0:
			kind = "empty"
		case r == 0:
			kind = "zero"
		case r == max(rows, cols):
			kind = "invertible"
		case r == min(rows, cols):
			kind = "rectangular"
		}
		kinds[m.Coface[:1]+" "+kind] = true
	}
	if len(kinds) != 10 {
		t.Errorf("maps into edges and faces are only of the kinds %v", kinds)
	}
}

func TestSheafKeepsNoArgument(t *testing.T) {
	m := mat.NewDense(1, 1, []float64{2})
	s := trial.Must(sheaf.New(t.Context(), []sheaf.Cell{{ID: "v", Stalk: 1}, {ID: "e", Degree: 1, Stalk: 1}}, []sheaf.Map{{Face: "v", Coface: "e", Sign: 1, Matrix: m}}))
	m.Set(0, 0, 3)
	if got := slices.Collect(s.Maps())[0].Matrix.At(0, 0); got != 2 {
		t.Errorf("the map became %v", got)
	}
}

func same(s, u *sheaf.Sheaf) bool {
	return reflect.DeepEqual(slices.Collect(s.Cells()), slices.Collect(u.Cells())) &&
		slices.EqualFunc(slices.Collect(s.Maps()), slices.Collect(u.Maps()), func(a, b sheaf.Map) bool {
			return a.Face == b.Face && a.Coface == b.Coface && a.Sign == b.Sign && mat.Equal(a.Matrix, b.Matrix)
		})
}

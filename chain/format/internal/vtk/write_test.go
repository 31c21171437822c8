package vtk

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh/meshtest"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func roundTrip(t *testing.T, c *chain.Complex, fields ...parsed.Field) *parsed.File {
	t.Helper()
	var b bytes.Buffer
	if err := (Style{}).Write(&b, c, fields); err != nil {
		t.Fatal(err)
	}
	return must(Read(t.Context(), b.Bytes()))
}

func TestRoundTrip(t *testing.T) {
	mixed := cube + "CELLS 6 38\n8 0 2 1 3 4 6 5 7\n6 0 2 1 4 6 5\n5 0 2 3 1 7\n4 7 0 1 2\n5 0 3 5 6 1\n4 3 4 1 0\nCELL_TYPES 6\n11 13 14 10 7 4\n"
	complexes := []*chain.Complex{must(Read(t.Context(), []byte(mixed))).Complex}
	for _, family := range generate.Families() {
		complexes = append(complexes, must(generate.New(t.Context(), family, 200, generate.Options{Shuffle: true})))
	}
	for i, c := range complexes {
		var all []parsed.Field
		for n, name := range []string{"a b%20\nLOOKUP_TABLE", "METADATA", "NULL_ARRAY", "température"}[:c.Dim()+1] {
			all = append(all, parsed.Field{Name: name, Signal: chain.NewSignal(n, must(generate.Signal(c, "normal", n, 1)).Values)})
		}
		for _, fields := range [][]parsed.Field{{}, all[1:2], all} {
			got := roundTrip(t, c, fields...)
			for n := range c.Dim() + 1 {
				if !reflect.DeepEqual(got.Complex.Boundary(n), c.Boundary(n)) || !slices.Equal(got.Complex.Vertices().Points, c.Vertices().Points) {
					t.Fatalf("complex %d: degree %d has changed", i, n)
				}
			}
			kept := slices.DeleteFunc(got.Fields, func(f parsed.Field) bool { return strings.HasSuffix(f.Name, "_oriented") })
			if len(kept)+len(fields) > 0 && !reflect.DeepEqual(kept, fields) || got.Warnings != nil {
				t.Errorf("complex %d: %d of %d fields are back, or have changed; warnings: %q", i, len(kept), len(fields), got.Warnings)
			}
		}
	}
}

// A cell's signed size is positive once the cell is oriented like space.
func TestOrientedTwin(t *testing.T) {
	for _, family := range []string{"alpha", "tetrahedral"} {
		c := must(generate.New(t.Context(), family, 300, generate.Options{Shuffle: true}))
		n, points := c.Dim(), c.Vertices().Points
		var sizes []float64
		for corners := range slices.Chunk(c.Degree(n).Shapes.Vertices, n+1) {
			var rows []float64
			for _, v := range corners {
				rows = append(append(rows, 1), points[v][:n]...)
			}
			sizes = append(sizes, mat.Det(mat.NewDense(n+1, n+1, rows)))
		}
		twin := roundTrip(t, c, parsed.Field{Name: "size", Signal: chain.NewSignal(n, sizes)}).Fields[1]
		if twin.Name != "size_oriented" || !slices.EqualFunc(twin.Signal.Values, sizes, func(a, b float64) bool { return a == math.Abs(b) }) {
			t.Errorf("%s: %s is not the cells' sizes", family, twin.Name)
		}
	}
}

func TestNamedVectorsWithoutPoints(t *testing.T) {
	c := must(simplicial.New(t.Context(), [][]int{{4}}))
	s := &chain.Signal{Width: 2, Values: []float64{5, 6}, Names: []string{"a", "a"}}
	if got, want := meshtest.Describe(roundTrip(t, c, parsed.Field{Signal: s})), "1 [1 0 0] a/0=[5] a_2/0=[6]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestWriteRefuses(t *testing.T) {
	simplex := must(simplicial.New(t.Context(), [][]int{{0, 1, 2, 3, 4}}))
	var b bytes.Buffer
	for want, err := range map[string]error{
		"not matrices":   (Style{}).Write(&b, must(chain.New(mat.NewDense(2, 1, []float64{-1, 1}))), nil),
		"does not fit":   (Style{}).Write(&b, simplex, []parsed.Field{{Signal: chain.NewSignal(1, []float64{1})}}),
		"up to degree 3": (Style{}).Write(&b, simplex, []parsed.Field{{Signal: chain.NewSignal(4, []float64{1})}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) || b.Len() > 0 {
			t.Errorf("got %v after %d bytes, want %q", err, b.Len(), want)
		}
	}
}

package sheaf_test

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/sheaf"
)

// single returns the maps of s as float32 holds them.
func single(s *sheaf.Sheaf) []sheaf.Map {
	maps := slices.Collect(s.Maps())
	for i, m := range maps {
		var rounded mat.Dense
		rounded.Apply(func(_, _ int, v float64) float64 { return float64(float32(v)) }, m.Matrix)
		maps[i].Matrix = &rounded
	}
	return maps
}

func TestTheToleranceThatARefusalNamesWillDo(t *testing.T) {
	advice := regexp.MustCompile(`--tolerance (\S+)`)
	for _, x := range spaces()[1:] {
		for dim := 2; dim <= 5; dim++ {
			exact := trial.Must(sheaf.Flat(t.Context(), x.complex, dim, uint64(dim)))
			cells, maps := slices.Collect(exact.Cells()), single(exact)
			_, err := sheaf.New(t.Context(), cells, maps)
			if _, ok := errors.AsType[*chain.SquareError](err); !ok || !advice.MatchString(err.Error()) {
				t.Fatalf("%s: rounded maps give %v", x.name, err)
			}
			opt := sheaf.Options{Tolerance: trial.Must(strconv.ParseFloat(advice.FindStringSubmatch(err.Error())[1], 64))}
			s := trial.Must(opt.New(t.Context(), cells, maps))

			var text strings.Builder
			trial.Must(0, s.WriteJSON(t.Context(), &text))
			c := trial.Must(opt.Readers()[0].Read(t.Context(), []byte(text.String()))).Complex
			w := trial.Must(chain.Diagonal(slices.Repeat([]float64{3}, c.Size(1))))
			s = trial.Must(opt.FromComplex(t.Context(), trial.Must(sheaf.Weigh(t.Context(), c, 1, w))))
			sections := trial.Must(s.Sections(t.Context()))
			if sections.Width != dim {
				t.Errorf("%s: %d sections, want %d", x.name, sections.Width, dim)
			}
			got := trial.Must(s.Cohomology(t.Context()))
			if !slices.Equal(got, times(dim, x.betti)) {
				t.Errorf("%s: at %g the cohomology is %v, want %v", x.name, opt.Tolerance, got, times(dim, x.betti))
			}
		}
	}
}

func TestAToleranceHidesNoFault(t *testing.T) {
	exact := trial.Must(sheaf.Flat(t.Context(), simplices([]int{0, 1, 2}, []int{1, 2, 3}), 2, 1))
	cells, maps := slices.Collect(exact.Cells()), single(exact)
	maps[len(maps)-1].Matrix.(*mat.Dense).Set(0, 0, 7)
	for _, tolerance := range []float64{0, 1e-5} {
		_, err := sheaf.Options{Tolerance: tolerance}.New(t.Context(), cells, maps)
		if err == nil || !strings.Contains(err.Error(), `"f1"`) || strings.Contains(err.Error(), "tolerance") {
			t.Errorf("at %g a wrong entry gives %v", tolerance, err)
		}
	}
	for _, tolerance := range []float64{-1, 1, math.NaN()} {
		_, err := sheaf.Options{Tolerance: tolerance}.New(t.Context(), cells, maps)
		wantError(t, err, "tolerance is")
	}
}

func TestTheZeroSheafIsEmpty(t *testing.T) {
	var s sheaf.Sheaf
	cells, maps := slices.Collect(s.Cells()), slices.Collect(s.Maps())
	cohomology := trial.Must(s.Cohomology(t.Context()))
	sections := trial.Must(s.Sections(t.Context()))
	if s.Complex().Dim() != -1 || len(cells)+len(maps)+len(cohomology)+len(sections.Values) != 0 {
		t.Errorf("it has %v, %v, %v and %v", cells, maps, cohomology, sections)
	}
}

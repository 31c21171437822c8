package generate_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestFamilies(t *testing.T) {
	const size = 5000
	euler := map[string]int{"delaunay": 1, "torus": 0, "tetrahedral": 1, "cubical": 1, "voxels": 1}
	for _, family := range generate.Families() {
		natural := trial.Must(generate.New(t.Context(), family, size, generate.Options{Seed: 1}))
		shuffled := trial.Must(generate.New(t.Context(), family, size, generate.Options{Seed: 1, Shuffle: true}))
		if top := natural.Cells(natural.Dim()); math.Abs(float64(top)/size-1) > 0.1 || shuffled.Check() != nil {
			t.Errorf("%s: %d top cells; check: %v", family, top, shuffled.Check())
		}
		sum := 0
		for n := range natural.Dim() + 1 {
			sum += natural.Cells(n) * (1 - 2*(n%2))
			a, b := trial.Must(generate.Signal(natural, "center", n, 0)).Values, trial.Must(generate.Signal(shuffled, "center", n, 0)).Values
			same := slices.Equal(a, b)
			slices.Sort(a)
			slices.Sort(b)
			if same || !floats.EqualApprox(a, b, 1e-14) {
				t.Errorf("%s: degree %d is not the same cells in another order", family, n)
			}
		}
		if want, known := euler[family]; known && sum != want {
			t.Errorf("%s: Euler characteristic %d, want %d", family, sum, want)
		}
		for _, small := range []int{1, 2, 7} {
			if err := trial.Must(generate.New(t.Context(), family, small, generate.Options{Shuffle: true})).Check(); err != nil {
				t.Errorf("%s of size %d: %v", family, small, err)
			}
		}
		for _, bad := range []int{-1, 0, math.MaxInt} {
			if _, err := generate.New(t.Context(), family, bad, generate.Options{}); err == nil {
				t.Errorf("%s: size %d is accepted", family, bad)
			}
		}
	}
}

func TestSeedAloneDecides(t *testing.T) {
	size := 160_000
	if testing.Short() {
		size = 20_000
	}
	with := func(threads int, seed uint64) *chain.Complex {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return trial.Must(generate.Alpha(t.Context(), size, generate.Options{Seed: seed, Shuffle: true}))
	}
	if c := with(1, 1); !reflect.DeepEqual(c, with(4, 1)) || reflect.DeepEqual(c, with(1, 2)) {
		t.Error("the threads matter, or the seed does not")
	}
}

func TestRandomSignals(t *testing.T) {
	c := trial.Must(generate.Torus(t.Context(), 20000, generate.Options{}))
	for name, want := range map[string]float64{"normal": 0.1, "uniform": math.Sqrt(1.0 / 12)} {
		mean, deviation := stat.MeanStdDev(trial.Must(generate.Signal(c, name, 1, 1)).Values, nil)
		if math.Abs(mean-0.5) > 0.01 || math.Abs(deviation/want-1) > 0.02 {
			t.Errorf("%s: mean %v and deviation %v", name, mean, deviation)
		}
	}
	bare := trial.Must(simplicial.New(t.Context(), [][]int{{0, 1}}))
	for _, name := range []string{"height", "unknown"} {
		if _, err := generate.Signal(bare, name, 1, 0); err == nil {
			t.Errorf("%s is accepted without points", name)
		}
	}
}

func TestGeometricSignalNamesWhatIsMissing(t *testing.T) {
	for want, degrees := range map[string][]chain.Degree{
		"does not fit a sheaf": {{Layout: trial.Must(backend.NewLayout([]int{2}))}},
		"lists the vertices":   {{Layout: backend.Scalars(1)}, {Layout: backend.Scalars(1)}},
	} {
		c := trial.Must(chain.Assemble(degrees, chain.Vertices{Points: make([][3]float64, 1)}))
		if _, err := generate.Signal(c, "height", c.Dim(), 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPublishedSignals(t *testing.T) {
	table := func(name string) (rows [][3]float64) {
		f := trial.Must(os.Open(sample.Path(t, "paper/"+name+".csv")))
		defer f.Close()
		for i, record := range trial.Must(csv.NewReader(f).ReadAll())[1:] {
			rows = append(rows, [3]float64{})
			for j, word := range record {
				rows[i][j] = trial.Must(strconv.ParseFloat(word, 64))
			}
		}
		return rows
	}
	points := table("points")
	for _, name := range []string{"height", "center"} {
		edges := chain.Shapes{Width: 2}
		var want []float64
		for _, row := range table(name) {
			edges.Vertices, want = append(edges.Vertices, int32(row[0]), int32(row[1])), append(want, row[2])
		}
		c := trial.Must(simplicial.FromShapes(t.Context(), len(points), edges, chain.Vertices{Points: points}))
		if !floats.EqualApprox(trial.Must(generate.Signal(c, name, 1, 0)).Values, want, 1e-12) {
			t.Errorf("%s differs from the authors' signal", name)
		}
	}
}

func BenchmarkNew(b *testing.B) {
	for _, family := range generate.Families() {
		b.Run(fmt.Sprintf("family=%s/n=100000", family), func(b *testing.B) {
			for b.Loop() {
				trial.Must(generate.New(b.Context(), family, 100_000, generate.Options{Shuffle: true}))
			}
		})
	}
}

package hodge_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/sheaf"
)

// The expected values in this file were computed with NumPy, SciPy and GUDHI.

func TestPublishedNorms(t *testing.T) {
	for _, tc := range []struct {
		complex, signal string
		norms           [3]float64
		within          float64
	}{
		{"paper/complex.txt", "paper/height.csv", [3]float64{10.229989307, 0.442659293, 5.343480313}, 1e-9},
		{"paper/complex.txt", "paper/center.csv", [3]float64{7.007482499, 0.599722036, 3.619237430}, 1e-9},
		{"paper/complex.txt", "paper/normal.csv", [3]float64{8.842653547, 0.675788332, 4.882672275}, 1e-9},
		{"paper/complex.txt", "paper/uniform.csv", [3]float64{9.621880629, 1.112295852, 6.404976834}, 1e-9},
		{"flows/SiouxFalls_flow.tntp", "", [3]float64{240.45312, 142.08011, 43.671831}, 1e-5},
		{"flows/ChicagoSketch_flow.tntp", "", [3]float64{49785.758, 21802.32, 5981.963}, 1e-3},
		{"flows/forex", "", [3]float64{44.349013, 0, 0.00034135707}, 1e-6},
	} {
		ctx := t.Context()
		var opt format.Options
		if strings.HasSuffix(tc.complex, ".tntp") {
			opt.Fill.Cliques = 2
		}
		f := trial.Must(format.Read(ctx, sample.Path(t, tc.complex), opt))
		if tc.signal != "" {
			tc.signal = sample.Path(t, tc.signal)
		}
		d := trial.Must(hodge.Decompose(ctx, f.Complex, trial.Must(f.Signal(ctx, tc.signal, format.SignalOptions{})), hodge.Options{Backend: csr.Backend{}}))
		for p, part := range []hodge.Component{d.Gradient, d.Harmonic, d.Curl} {
			if want := tc.norms[p]; math.Abs(part.Norms[0]-want) > min(tc.within, 1e-9+1e-7*want) {
				t.Errorf("%s %s: part %d has norm %.12g, want %v", tc.complex, tc.signal, p, part.Norms[0], want)
			}
		}
	}
}

func TestPoseGraphs(t *testing.T) {
	for name, want := range map[string][]float64{
		"intel":       {6.95832e-06, 6.95832e-06, 0.000350271},
		"smallGrid3D": {0.0862141, 0.101137, 0.11466, 0.395872},
		"sphere2500":  {0.00095321, 0.00124037, 0.00128989, 0.00450812},
	} {
		ctx := t.Context()
		c := trial.Must(format.Read(ctx, sample.Path(t, "sheaves/"+name+".g2o"), format.Options{Readers: sheaf.Readers()})).Complex
		for i, v := range trial.Must(hodge.Full(c, 0).Lowest(ctx, len(want), hodge.Options{})).Values {
			if math.Abs(v/want[i]-1) > 1e-5 {
				t.Errorf("%s: eigenvalue %d is %g, want %g", name, i, v, want[i])
			}
		}
		// A harmonic part stays as it is, even where an eigenvalue is tiny.
		first := trial.Must(hodge.Decompose(ctx, c, chain.NewSignal(1, trial.Noise(seeded(1), c.Size(1))), hodge.Options{}))
		again := trial.Must(hodge.Decompose(ctx, c, first.Harmonic.Signal, hodge.Options{Tolerance: 1e-15}))
		if again.Gradient.Norm > 1e-10*first.Harmonic.Norm {
			t.Errorf("%s: the harmonic part has a gradient of norm %g", name, again.Gradient.Norm)
		}
		checkHarmonicParts(t, c, []int{0, c.Size(1) - c.Size(0)})
	}
}

// checkHarmonicParts decomposes white noise in every degree. The square of the
// harmonic norm then has the χ² distribution of the Betti number.
func checkHarmonicParts(t *testing.T, c *chain.Complex, betti []int) {
	t.Helper()
	rng := seeded(1)
	for n, b := range betti {
		s := trial.Must(hodge.NewSolver(t.Context(), c, n, hodge.Options{Backend: csr.Backend{}}))
		d := trial.Must(s.Decompose(t.Context(), chain.NewSignal(n, trial.Noise(rng, c.Size(n)))))
		if square := d.Harmonic.Norm * d.Harmonic.Norm; math.Abs(square-float64(b)) > 1e-14+8*math.Sqrt(float64(b)) {
			t.Errorf("degree %d: harmonic norm² %g with Betti number %d", n, square, b)
		}
		if b < 10 && c.Size(n) < 20000 {
			if got := trial.Must(s.Harmonic(t.Context())).Width; got != b {
				t.Errorf("degree %d: %d harmonic vectors, want %d", n, got, b)
			}
		}
	}
}

func TestSampleComplexes(t *testing.T) {
	table := csv.NewReader(strings.NewReader(string(trial.Must(os.ReadFile(sample.Path(t, "homology.tsv"))))))
	table.Comma = '\t'
	for _, row := range trial.Must(table.ReadAll())[1:] {
		t.Run(row[0], func(t *testing.T) {
			c := trial.Must(format.Read(t.Context(), sample.Path(t, row[0]), format.Options{})).Complex
			if testing.Short() && c.Size(1) > 5000 {
				t.Skip("large")
			}
			var betti []int
			for field := range strings.SplitSeq(row[2], ",") {
				betti = append(betti, trial.Must(strconv.Atoi(field)))
			}
			checkHarmonicParts(t, c, betti)
		})
	}
}

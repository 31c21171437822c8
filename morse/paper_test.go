package morse_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

func paperComplex(t *testing.T) *chain.Complex {
	return trial.Must(format.Read(background, sample.Path(t, "paper/complex.txt"), format.Options{})).Complex
}

func paperSignal(t *testing.T, c *chain.Complex, name string) *chain.Signal {
	return trial.Must(format.ReadSignal(background, sample.Path(t, "paper/"+name+".csv"), c, format.SignalOptions{}))
}

// publishedMeans returns the authors' mean losses by "signal,strategy,pairs".
func publishedMeans(t *testing.T) map[string]float64 {
	f := trial.Must(os.Open(sample.Path(t, "paper/published-loss.csv")))
	defer f.Close()
	means := make(map[string]float64)
	for _, row := range trial.Must(csv.NewReader(f).ReadAll())[1:] {
		means[strings.Join(row[:3], ",")] = trial.Must(strconv.ParseFloat(row[3], 64))
	}
	return means
}

func TestPublishedLosses(t *testing.T) {
	c, published := paperComplex(t), publishedMeans(t)
	for name, target := range map[string]float64{"height": 1.90, "center": 1.65, "normal": 2.42, "uniform": 2.12} {
		s := paperSignal(t, c, name)
		mean := func(strategy morse.Strategy, pairs int) (sum float64) {
			for seed := range uint64(40) {
				sum += trial.Must(onCSR.Compress(background, c, s, morse.Options{Strategy: strategy, Lift: morse.Morse, Limit: morse.Pairs(pairs), Seed: seed})).Loss
			}
			return sum / 40
		}
		for _, pairs := range []int{60, 120, 180, 244} {
			greedy, random, want := mean(morse.Greedy{}, pairs), mean(morse.Random{}, pairs), published[name+",greedy,"+strconv.Itoa(pairs)]
			t.Logf("%s, %d pairs: greedy %.3f (published %.3f), random %.3f (%.3f)", name, pairs, greedy, want, random, published[name+",random,"+strconv.Itoa(pairs)])
			if math.Abs(greedy/want-1) > 0.05 || greedy > 0.7*random {
				t.Errorf("%s, %d pairs: greedy loses %v and random %v; the published mean is %v", name, pairs, greedy, random, want)
			}
		}
		defaults, cumulative := trial.Must(onCSR.Compress(background, c, s, morse.Options{Limit: morse.Pairs(120)})).Loss, mean(morse.Cumulative{}, 120)
		t.Logf("%s, 120 pairs: defaults %.3f, cumulative %.3f", name, defaults, cumulative)
		if defaults > target || cumulative > 0.93*published[name+",greedy,120"] {
			t.Errorf("%s: the defaults lose %v and cumulative %v", name, defaults, cumulative)
		}
	}
}

func TestPublishedReplays(t *testing.T) {
	c := paperComplex(t)
	for _, keep := range bothKeeps {
		var m morse.Matching
		for _, p := range trial.Must(format.ReadMatching(background, sample.Path(t, "paper/replay-"+keep.String()+"-pairs.csv"), nil)) {
			m = append(m, morse.Pair{Degree: p.Degree, Upper: p.Upper, Lower: p.Lower})
		}
		r := trial.Must(trial.Must(onCSR.Retract(background, c, m)).Compress(background, paperSignal(t, c, "uniform"), keep, morse.Morse))
		got, want := trial.Must(onCSR.Reconstruct(background, c, r.Compressed)), paperSignal(t, c, "replay-"+keep.String()+"-result")
		if d := tableOf(got).plus(-1, tableOf(want)).largest(); d > 1e-9 {
			t.Errorf("keeping %v: the reconstruction is off by %g", keep, d)
		}
	}
}

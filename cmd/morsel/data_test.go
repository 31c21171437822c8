package main

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

const onPaper = "data/paper/complex.txt --signal data/paper/"

func TestPublishedHomology(t *testing.T) {
	w := newDataDesk(t)
	for _, line := range slices.Collect(strings.Lines(w.read("data/homology.tsv")))[1:] {
		row := strings.Fields(line)
		r := w.get("info data/%s", row[0])
		w.same(row[0], []string{list("%d", r.Cells), list("%d", r.Betti)}, []string{strings.ReplaceAll(row[1], ",", ", "), strings.ReplaceAll(row[2], ",", ", ")})
		if strings.HasPrefix(row[0], "triangulations/") && !testing.Short() {
			w.same("reduction of "+row[0], w.get("reduce data/%s", row[0]).Critical, r.Betti)
		}
	}
}

func TestPublishedHodgeNorms(t *testing.T) {
	w := newDataDesk(t)
	for line, want := range map[string][4]float64{ // the last is the tolerance
		onPaper + "height.csv":  {10.229989307, 0.442659293, 5.343480313, 1e-8},
		onPaper + "center.csv":  {7.007482499, 0.599722036, 3.619237430, 1e-8},
		onPaper + "normal.csv":  {8.842653547, 0.675788332, 4.882672275, 1e-8},
		onPaper + "uniform.csv": {9.621880629, 1.112295852, 6.404976834, 1e-8},

		"data/flows/SiouxFalls_flow.tntp --fill triangles":    {240.45312, 142.08011, 43.671831, 1e-5},
		"data/flows/ChicagoSketch_flow.tntp --fill triangles": {49785.758, 21802.32, 5981.963, 1e-3},
		"data/flows/forex --column 1":                         {44.349013, 0, 0.00034135707, 1e-6},
	} {
		r := w.get("hodge %s -o parts.csv", line)
		for i, got := range []float64{r.Gradient, r.Harmonic, r.Curl} {
			w.near(line, got, want[i], want[3])
		}
	}
}

func TestPublishedReplays(t *testing.T) {
	w := newDataDesk(t)
	for _, keep := range []string{"cocycles", "cycles"} {
		w.ok("compress "+onPaper+"uniform.csv --keep %s --lift morse --matching data/paper/replay-%[1]s-pairs.csv -o a", keep)
		w.ok("reconstruct data/paper/complex.txt a -o back.csv")
		w.near("error of the replay that keeps "+keep, w.distance("back.csv", "data/paper/replay-"+keep+"-result.csv"), 0, 1e-9)
	}
}

// The means of Ebli, Hacker and Maggs come from ten seeds.
func TestPublishedGreedyLoss(t *testing.T) {
	w := newDataDesk(t)
	mean := func(signal, strategy string, seeds int) []float64 {
		sum := make([]float64, 244)
		for seed := range seeds {
			w.write("steps.csv", w.ok("compress "+onPaper+"%s.csv --strategy %s --lift morse --seed %d -o /dev/null --steps -", signal, strategy, seed))
			floats.AddScaled(sum, 1/float64(seeds), w.column("steps.csv", "loss"))
		}
		return sum
	}
	const table = "data/paper/published-loss.csv"
	rows, published, compared := w.rows(table)[1:], w.column(table, "mean"), 0
	for _, signal := range []string{"height", "center", "normal", "uniform"} {
		greedy, random := mean(signal, "greedy", 40), mean(signal, "random", 10)
		for i, pairs := range w.column(table, "pairs") {
			if k := int(pairs); rows[i][0] == signal && rows[i][1] == "greedy" && slices.Contains([]int{60, 120, 180, 244}, k) {
				w.near(strings.Join(rows[i][:3], " "), greedy[k-1], published[i], 0.05*published[i])
				if compared++; greedy[k-1] > 0.7*random[k-1] {
					t.Errorf("%s at %d pairs: greedy loses %v and random %v", signal, k, greedy[k-1], random[k-1])
				}
			}
		}
	}
	w.same("means compared", compared, 16)
}

func TestLossIsBelowThePublished(t *testing.T) {
	w := newDataDesk(t)
	for signal, most := range map[string][2]float64{
		"height": {1.90, 0.93 * 5.45}, "center": {1.65, 0.93 * 4.67}, "normal": {2.42, 0.93 * 6.53}, "uniform": {2.12, 0.93 * 3.69},
	} {
		for i, method := range []string{"", "--strategy cumulative --lift morse"} {
			if r := w.get("compress "+onPaper+"%s.csv --pairs 120 -o a %s", signal, method); r.Loss > most[i] || r.ArchiveBytes > 275*8+120 {
				t.Errorf("%s %s loses %v in %d bytes, want at most %v", signal, method, r.Loss, r.ArchiveBytes, most[i])
			}
		}
	}
}

func TestExchangeRatesAre24Numbers(t *testing.T) {
	w := newDataDesk(t)
	r := w.get("compress data/flows/forex --column 1 -o a")
	w.same("stored values", []int{r.StoredValues, r.Critical[1]}, []int{24, 24})
	w.near("loss", r.Loss, 0.000341357, 1e-9)
	w.ok("verify data/flows/forex a --column 1")
}

func TestMeshesAndPoseGraphsRoundTrip(t *testing.T) {
	w := newDataDesk(t)
	roundTrip := func(path string, degree, size int, method string) {
		w.writeColumn("s.csv", size, wave)
		r := w.get("compress data/%s --signal s.csv --degree %d -o a %s", path, degree, method)
		w.ok("reconstruct data/%s a -o back.csv", path)
		w.near("loss on "+path, w.distance("s.csv", "back.csv"), r.Loss, 1e-8*r.SignalNorm)
		w.ok("verify data/%s a --signal s.csv --threshold 1e-9", path)
	}
	roundTrip("meshes/fertility.off", 1, 13500, "--ratio 0.3")
	if !testing.Short() {
		roundTrip("meshes/stanford-bunny.obj", 1, 104288, "--strategy greedy --lift morse")
	}
	for name, want := range map[string][]float64{
		"intel":       {6.95832e-06, 6.95832e-06, 0.000350271},
		"smallGrid3D": {0.0862141, 0.101137, 0.11466, 0.395872},
		"sphere2500":  {0.00095321, 0.00124037, 0.00128989, 0.00450812},
	} {
		if name == "sphere2500" && testing.Short() {
			continue
		}
		path := "sheaves/" + name + ".g2o"
		r := w.get("info data/%s --eigenvalues %d", path, len(want))
		w.same("sections of "+name, r.Betti[0], 0)
		for i, v := range want {
			w.near("eigenvalue of "+name, r.Eigenvalues[i], v, 1e-5*v)
		}
		roundTrip(path, 1, r.Coordinates[1], "--keep cycles --ratio 0.3")
		roundTrip(path, 0, r.Coordinates[0], "--ratio 0.5")
	}
}

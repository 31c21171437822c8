//go:build linux

package bench

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"testing"
)

// A question is something that an engineer asks of a run, with the largest error
// that its answer may have after the run was packed at 0.1%.
type question struct {
	name    string
	measure measure
	limit   float64
}

// questions lists them by run. The tests take the quick run, if there is one.
var questions = []struct {
	run, quick string
	questions  []question
}{
	{"step", "small-step", []question{
		{"wall shear stress, relative", wallShearError, 0.01},
		{"reattachment, relative", reattachmentError, 0.002},
		{"age of the fluid, relative", ageError, 0.03},
	}},
	{"wind", "", []question{{"wall shear stress, relative", wallShearError, 0.01}, {"age of the fluid, relative", ageError, 0.03}}},
	{"heated", "small-heated", []question{{"wall heat flux, relative", wallHeatError, 0.01}}},
	{"dam", "small-dam", []question{
		{"water in a cell that had under 1e-6", airError, 3e-6},
		// K is 1e-7, and the tank is over seven times as large as its water.
		{"volume of water, relative", waterError, 1e-6},
	}},
	{"phases", "small-phases", []question{{"sum of the phases", sumError("alpha.air", "alpha.mercury", "alpha.oil", "alpha.water"), 1e-6}}},
	{"flame", "small-flame", []question{{"sum of the species", sumError("CH4", "CO2", "H2O", "N2", "O2"), 1e-6}}},
	{"overset", "overset", []question{
		{"zoneID, over its range", fieldError("zoneID", math.Inf(1)), 0},
		{"T five steps after a restart, over its range", restartError("overLaplacianDyMFoam"), 0.001},
	}},
	{"piston", "piston", []question{
		{"V0, over its range", fieldError("V0", math.Inf(1)), 0},
		{"T five steps after a restart, over its range", restartError("rhoPimpleFoam"), 0.01},
	}},
	{"stresses", "stresses", []question{
		{"negative eigenvalue of the Reynolds stress", stressError, 0},
		{"values beside an outlier, over their range", fieldError("spike", 100), 0.001},
	}},
}

// ask packs and unpacks a run, and returns the answers as rows of a Markdown table.
func ask(tb testing.TB, run string, questions []question) (rows string) {
	original, dir := solvedRun(tb, run), tb.TempDir()
	shell(tb, dir, "morsel pack '"+original+"' -o pack --max-error 0.1%; morsel verify '"+original+"' pack; morsel unpack pack -o back")
	for _, q := range questions {
		f := q.measure(tb, original, filepath.Join(dir, "back"))
		rows += fmt.Sprintf("| %s | %s | %.7g | %.7g | %.2g | %g | %s |\n", run, q.name, f.original, f.back, f.err, q.limit, f.place)
		if f.place == "" || !(f.err <= q.limit) {
			tb.Errorf("%s, %s: the error is %.3g (%s), which is over %g", run, q.name, f.err, cmp.Or(f.place, "nothing was compared"), q.limit)
		}
	}
	return rows
}

// BenchmarkAnswers prints how far a pack with the defaults moves an engineer's
// answers, each at its worst place. Set MORSEL_RUNS to keep the solved runs.
func BenchmarkAnswers(b *testing.B) {
	table := "| Run | Answer | Original | Unpacked | Error | Limit | Place |\n| --- | --- | --- | --- | --- | --- | --- |\n"
	for _, q := range questions {
		b.Run("run="+q.run, func(b *testing.B) {
			var rows string
			for b.Loop() {
				rows = ask(b, q.run, q.questions)
			}
			table += rows
		})
	}
	fmt.Print(table)
}

func TestAPackKeepsAnEngineersAnswers(t *testing.T) {
	if testing.Short() {
		t.Skip("runs OpenFOAM")
	}
	for _, q := range questions {
		if q.quick != "" {
			t.Run(q.quick, func(t *testing.T) {
				t.Parallel()
				t.Log("\n" + ask(t, q.quick, q.questions))
			})
		}
	}
}

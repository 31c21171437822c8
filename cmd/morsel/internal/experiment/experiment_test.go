package experiment

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

var engine = morse.Engine{Backend: csr.Backend{}}

// table returns the rows of one of the files, without its header.
func table(t *testing.T, r *Results, name string) [][]string {
	var data bytes.Buffer
	for _, f := range r.Files(20) {
		if f.Path == name {
			if err := f.Write(&data); err != nil {
				t.Fatal(err)
			}
		}
	}
	return trial.Must(csv.NewReader(&data).ReadAll())[1:]
}

func TestProjections(t *testing.T) {
	c := trial.Must(generate.Torus(t.Context(), 50, generate.Options{}))
	weights := trial.Must(generate.Signal(c, "normal", 1, 9)).Values
	c = trial.Must(c.WithInner(1, trial.Must(chain.Diagonal(weights))))
	for keep, lost := range map[morse.Keep]string{morse.Cocycles: "curl", morse.Cycles: "gradient"} {
		r := trial.Must(Run(t.Context(), engine, Plan{Complex: c, Degree: 1, Keep: keep, Seeds: 1}))
		rows := table(t, r, "projections.csv")
		if len(r.Trials) != 4 || len(rows) != 4*c.Cells(1) {
			t.Fatalf("%d signals and %d rows", len(r.Trials), len(rows))
		}
		// By Parseval, the changes on the part that is not kept make up the loss.
		for i, one := range r.Trials {
			for m, o := range one.Outcomes {
				changes := map[bool][]float64{}
				for _, row := range rows[i*c.Cells(1):][:c.Cells(1)] {
					changes[row[1] == lost] = append(changes[row[1] == lost], trial.Must(strconv.ParseFloat(row[4+m], 64))-trial.Must(strconv.ParseFloat(row[3], 64)))
				}
				kept := floats.Norm(changes[false], math.Inf(1))
				if loss := floats.Norm(changes[true], 2); math.Abs(loss-o.Mean) > 1e-9 || kept > 1e-9 || kept != *o.Change {
					t.Errorf("%v, %s, %s: changes of %v and %v, for a loss of %v", keep, one.Name, o.Name, loss, kept, o.Mean)
				}
			}
		}
	}
}

func TestWithoutCoordinates(t *testing.T) {
	placed := trial.Must(generate.Alpha(t.Context(), 20, generate.Options{}))
	c := trial.Must(chain.New(placed.Boundary(1), placed.Boundary(2)))
	r := trial.Must(Run(t.Context(), engine, Plan{Complex: c, Degree: 1, Seeds: 2, Pairs: 1000}))
	notes := strings.Join(r.Notes, "\n")
	if len(r.Trials) != 2 || r.Pairs != c.Cells(2) || !strings.Contains(notes, "height is left out") || !strings.Contains(notes, "reaches 1000") {
		t.Errorf("%d signals at %d pairs, with the notes\n%s", len(r.Trials), r.Pairs, notes)
	}
}

// The signals that the places decide are the authors' own.
func TestPublishedLosses(t *testing.T) {
	c := trial.Must(format.Read(t.Context(), sample.Path(t, "paper/complex.txt"), format.Options{})).Complex
	plan := Plan{Complex: c, Degree: 1, Seeds: 10}
	plan.Drawing.Points = trial.Must(format.ReadPoints(t.Context(), sample.Path(t, "paper/points.csv"), c, nil))
	got := map[[3]string]float64{}
	for _, row := range table(t, trial.Must(Run(t.Context(), engine, plan)), "loss.csv") {
		got[[3]string{row[0], row[1], row[3]}] = trial.Must(strconv.ParseFloat(row[4], 64))
	}
	compared := 0
	for _, row := range trial.Must(csv.NewReader(bytes.NewReader(trial.Must(os.ReadFile(sample.Path(t, "paper/published-loss.csv"))))).ReadAll()) {
		if row[0] != "height" && row[0] != "center" || row[2] != "60" && row[2] != "120" {
			continue
		}
		compared++
		want, tolerance := trial.Must(strconv.ParseFloat(row[3], 64)), map[string]float64{"greedy": 0.03, "random": 0.12}[row[1]]
		if loss := got[[3]string(row)]; math.Abs(loss/want-1) > tolerance {
			t.Errorf("%v: got %v", row, loss)
		}
	}
	if compared != 8 {
		t.Errorf("compared %d losses", compared)
	}
}

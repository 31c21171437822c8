package main

import (
	"strings"
	"testing"
)

func TestExperiment(t *testing.T) {
	w := newDesk(t)
	var got struct {
		Seeds   int
		Signals []struct {
			Name    string
			Methods []struct{ Mean, SD float64 }
		}
		Files []string
	}
	w.json(&got, "experiment --size 60 --dpi 10 -o out")
	w.same("seeds, signals and files", []int{got.Seeds, len(got.Signals), len(got.Files)}, []int{10, 4, 20})
	for _, s := range got.Signals {
		if standard, greedy, random := s.Methods[0], s.Methods[1], s.Methods[2]; standard.Mean > greedy.Mean || greedy.Mean > random.Mean || random.SD == 0 {
			t.Errorf("%s has the losses %v", s.Name, s.Methods)
		}
	}
	w.same("the header", w.rows("out/loss.csv")[0], "[signal strategy lift pairs mean sd runs]")

	// A generated complex and the same one from files give the same table.
	w.ok("generate alpha --size 60 -o mesh.txt --points p.csv")
	summary := w.ok("experiment mesh.txt --points p.csv")
	w.same("the summary", summary, w.ok("experiment --size 60"))
	if !strings.Contains(summary, "±") || !strings.Contains(summary, "Hodge basis") {
		t.Errorf("the summary is\n%s", summary)
	}
}

func TestExperimentRefusals(t *testing.T) {
	w := newMeshDesk(t)
	w.fails(exitUsage, "for a generated complex", "experiment mesh.txt --size 9")
	w.fails(exitUsage, "needs a COMPLEX", "experiment --fill triangles")
	w.fails(exitFailure, "nothing to pair", "experiment mesh.txt --degree 2 -o out")
	w.fails(exitFailure, "nothing to pair", "experiment --degree 7 -o out")
}

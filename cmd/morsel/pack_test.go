package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/morsel/morsel/internal/testutil/trial"
)

// newDuctDesk has a small decomposed run as the folder duct.
func newDuctDesk(t *testing.T) *desk {
	duct := trial.Must(filepath.Abs("internal/pack/testdata/duct"))
	w := newDesk(t)
	w.check(os.CopyFS("duct", os.DirFS(duct)))
	return w
}

// printedPack has the fields that scripts read.
type printedPack struct {
	Pieces, Skipped, Subdomains int
	Times, Faults               []string
	PackBytes                   int64 `json:"pack_bytes"`
	Fields                      []struct {
		Name      string
		CaseBytes int64   `json:"case_bytes"`
		PackBytes int64   `json:"pack_bytes"`
		MaxError  float64 `json:"max_error"`
	}
}

func (w *desk) getPack(line string, args ...any) (p printedPack) {
	w.Helper()
	w.json(&p, line, args...)
	return p
}

func TestPackPrintsWhatItDid(t *testing.T) {
	w := newDuctDesk(t)
	made := w.getPack("pack duct -o p --max-error 1%% --field U=1e-4 --time 0.2")
	w.same("the pack", []any{made.Pieces, made.Subdomains, made.Times, made.Fields[0].Name}, []any{9, 2, []string{"0.2"}, "U"})
	w.near("the error of U", made.Fields[0].MaxError, 0.9e-4, 0.1e-4)
	w.same("what unpack says", w.getPack("unpack p -o back"), made)
	text := strings.Join(strings.Fields(w.ok("pack duct -o p --max-error 1%% --field U=1e-4")), " ")
	for _, want := range []string{"13 pieces, of which 9 were done already", "field files bytes before bytes after ratio largest error U 7"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in %q", want, text)
		}
	}
	t.Setenv("SLURM_PROCID", "1")
	t.Setenv("SLURM_NTASKS", "2")
	w.same("a rank's pieces", w.getPack("unpack p -o back").Pieces, 6)
	w.same("the pieces with --rank", w.getPack("unpack p -o back --rank 0/1").Pieces, 13)
}

func TestInfoAndVerifyOfAPack(t *testing.T) {
	w := newDuctDesk(t)
	made := w.getPack("pack duct -o p --max-error 0.1%%")
	for _, line := range []string{"info p", "verify duct p", "verify p duct"} {
		w.same(line, w.getPack("%s", line), made)
	}
	w.fails(exitUsage, "against its case", "verify p")
	w.check(os.Remove("p/0.1.piece"))
	w.warns("not complete", "info p")
	w.same("the faults", w.getPack("info p").Faults, []string{"p/0.1.piece is missing"})
	w.write("duct/system/fvSchemes", "edited")
	if out := w.fails(exitFailure, "2 faults", "verify duct p"); !strings.Contains(out, "fvSchemes is not in the pack as it is now") {
		t.Errorf("verify prints %q", out)
	}
}

func TestPackUsage(t *testing.T) {
	w := newDuctDesk(t)
	for flags, want := range map[string]string{
		"":                                      "max-error",
		"--max-error -1":                        "from 0 up",
		"--max-error 1 --field p":               "NAME=E",
		"--max-error 1 --field p=nan":           "from 0 up",
		"--max-error 1 --field p=1 --field p=2": "p has a bound already",
		"--max-error 1 --time 2:1":              "FROM no later than TO",
		"--max-error 1 --rank 2/2":              "RANK/SIZE",
		"--max-error 1 -o -":                    "standard output",
	} {
		w.fails(exitUsage, want, "pack duct -o p %s", flags)
	}
	w.fails(exitFailure, "absent", "pack absent -o p --max-error 1")
	w.fails(exitFailure, "duct is not a pack", "unpack duct -o back")
}

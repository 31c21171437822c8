package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/morsel/morsel/internal/testutil/trial"
)

// newDuctDesk has a small decomposed run as the folder duct.
func newDuctDesk(t *testing.T) *desk {
	duct := trial.Must(filepath.Abs("../../openfoam/pack/testdata/duct"))
	w := newDesk(t)
	w.check(os.CopyFS("duct", os.DirFS(duct)))
	then := time.Now().Add(-time.Hour) // or else pack would wait to see whether a solver is at work
	w.check(filepath.WalkDir("duct", func(path string, _ fs.DirEntry, _ error) error { return os.Chtimes(path, then, then) }))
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
	w.same("the pack", []any{made.Pieces, made.Subdomains, made.Times, made.Fields[0].Name}, []any{6, 2, []string{"0.2"}, "U"})
	w.near("the error of U", made.Fields[0].MaxError, 0.9e-4, 0.1e-4)
	w.same("what unpack says", w.getPack("unpack p -o back"), made)
	text := strings.Join(strings.Fields(w.ok("pack duct -o p --max-error 1%% --field U=1e-4")), " ")
	for _, want := range []string{"9 pieces, of which 6 were done already", "field files bytes before bytes after ratio largest error U 7", "U 0.0001 bound ("} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in %q", want, text)
		}
	}
	t.Setenv("SLURM_PROCID", "1")
	t.Setenv("SLURM_NTASKS", "2")
	w.same("a rank's pieces", w.getPack("unpack p -o back").Pieces, 5)
	w.same("the pieces with --rank", w.getPack("unpack p -o back --rank 0/1").Pieces, 9)
}

func TestInfoAndVerifyOfAPack(t *testing.T) {
	w := newDuctDesk(t)
	made := w.getPack("pack duct -o p --max-error 0.1%%")
	for _, line := range []string{"info p", "verify duct p", "verify p duct"} {
		w.same(line, w.getPack("%s", line), made)
	}
	w.same("verify alone", w.getPack("verify p"), made)
	w.check(os.Remove("p/0_0.2.piece"))
	if out := w.fails(exitFailure, "1 fault", "info p"); !strings.Contains(out, "FAIL p/0_0.2.piece is missing; that costs 0, 0.1, 0.2") {
		t.Errorf("info prints %q", out)
	}
	w.warns("packed again", "pack duct -o p --max-error 0.1%%")
	w.write("duct/system/fvSchemes", w.read("duct/system/fvSchemes")+"edited yes;")
	if out := w.fails(exitFailure, "1 fault", "verify duct p"); !strings.Contains(out, "fvSchemes is not in the pack as it is now") {
		t.Errorf("verify prints %q", out)
	}
	w.ok("verify duct p --time 0.1")
	w.warns("fvSchemes", "pack duct -o p --max-error 0.1%%")
	if out := strings.Join(strings.Fields(w.ok("info p")), " "); !strings.Contains(out, "system/fvSchemes 1 313 system/fvSchemes 2 324 current") {
		t.Errorf("info prints %q", out)
	}
	w.ok("unpack p -o first --revision 1 --field p")
	w.same("the first revision", len(w.read("first/system/fvSchemes")), 313)
}

func TestRepairMendsABitAndTheIndex(t *testing.T) {
	w := newDuctDesk(t)
	w.ok("pack duct -o p --max-error 0.1%%")
	sound := w.snapshot()
	piece := []byte(w.read("p/constant.piece"))
	piece[len(piece)/2] ^= 1
	w.write("p/constant.piece", string(piece))
	w.check(os.Remove("p/morsel-pack.json"))
	for _, line := range []string{"info p", "verify p", "verify duct p"} {
		w.fails(exitFailure, "2 faults", "%s", line)
	}
	w.warns("morsel repair", "unpack p -o back")
	w.ok("repair p")
	w.check(os.RemoveAll("back"))
	w.same("the mended pack", w.snapshot(), sound)
}

func TestLaunchedRank(t *testing.T) {
	const (
		job  = "SLURM_JOB_ID=9 SLURM_NTASKS=8 "
		step = job + "SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=8 "
		pty  = step + "SLURM_PROCID=0 SLURM_PTY_PORT=4000 SLURM_TASK_PID=1 "
	)
	for environment, want := range map[string]string{
		"": "0/0",
		"OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3 OMPI_COMM_WORLD_LOCAL_SIZE=2 PMIX_RANK=2": "2/3 with 2",
		"PMI_RANK=1 PMI_SIZE=4":                                       "1/4",
		"SLURM_PROCID=5 SLURM_NTASKS=8 SLURM_GTIDS=4,5,6":             "5/8 with 3",
		job + "SLURM_PROCID=1 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=2": "1/2",
		job + "SLURM_PROCID=0":                                        "0/0", // the batch script
		job + "SLURM_PROCID=0 SLURM_STEP_ID=4294967290":               "0/0", // the shell of salloc
		pty:                           "0/0",
		pty + "PMI_RANK=0 PMI_SIZE=8": "0/0",
		pty + "PMI_RANK=0 PMI_SIZE=2 MPI_LOCALNRANKS=2":                                        "0/2 with 2", // mpiexec in that shell
		step + "SLURM_PROCID=1 PMI_RANK=6 PMI_SIZE=7":                                          "6/7",
		step + "SLURM_PROCID=3 PMIX_RANK=3":                                                    "3/8",
		step + "SLURM_PROCID=0 PMIX_RANK=3":                                                    "--rank $PMIX_RANK/SIZE",
		step + fmt.Sprint("SLURM_PROCID=1 PMI_RANK=0 PMI_SIZE=4 SLURM_TASK_PID=", os.Getpid()): "1/8", // srun in the shell of srun --mpi=pmi2 --pty
		"PMIX_RANK=0":                                           "--rank $PMIX_RANK/SIZE",
		"PALS_RANKID=1 PALS_LOCAL_SIZE=2":                       "--rank $PALS_RANKID/SIZE",
		"PALS_RANKID=1 PALS_LOCAL_SIZE=2 PMI_SIZE=4":            "1/4 with 2",
		"JSM_NAMESPACE_RANK=1 JSM_NAMESPACE_SIZE=6 PMIX_RANK=1": "1/6",
		"FLUX_TASK_RANK=4 FLUX_JOB_SIZE=5 FLUX_JOB_NNODES=2":    "4/5 with 3",
		"PMI_RANK=3 PMI_SIZE=3":                                 "RANK from 0 to SIZE−1",
	} {
		variables := map[string]string{}
		for pair := range strings.FieldsSeq(environment) {
			key, value, _ := strings.Cut(pair, "=")
			variables[key] = value
		}
		r, err := launchedRank(func(key string) string { return variables[key] })
		got := strings.TrimSuffix(fmt.Sprintf("%d/%d with %d", r.Index, r.Size, r.Local), " with 0")
		if err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %s and %v, want %s", environment, got, err, want)
		}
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
		"--max-error 1 --local-error 2":         "the word off",
		"--max-error 1 -o -":                    "standard output",
	} {
		w.fails(exitUsage, want, "pack duct -o p %s", flags)
	}
	w.fails(exitFailure, "absent", "pack absent -o p --max-error 1")
	w.fails(exitFailure, "duct is not a pack", "unpack duct -o back")
}

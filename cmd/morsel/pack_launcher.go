package main

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/morsel/morsel/openfoam/pack"
)

// A launcher is the variables with a process's rank, the number of ranks, and the
// number of those on its machine.
type launcher struct{ rank, size, local string }

// launchers has those that may run within a Slurm job before Slurm itself.
var launchers = []launcher{
	{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE"},
	{"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_LOCAL_SIZE"},
	{"JSM_NAMESPACE_RANK", "JSM_NAMESPACE_SIZE", "JSM_NAMESPACE_LOCAL_SIZE"},
	{"PALS_RANKID", "PMI_SIZE", "PALS_LOCAL_SIZE"},
	{"PMI_RANK", "PMI_SIZE", "MPI_LOCALNRANKS"},
	{"FLUX_TASK_RANK", "FLUX_JOB_SIZE", ""},
	{"PMIX_RANK", "", ""},
	{"PMI_ID", "", ""},
	{"ALPS_APP_PE", "", ""},
	{"SLURM_PROCID", "SLURM_STEP_NUM_TASKS", ""},
	{"SLURM_PROCID", "SLURM_NTASKS", ""},
}

// launchedRank returns the rank that a launcher has put in the environment.
func launchedRank(getenv func(string) string) (pack.Rank, error) {
	var uncounted string // a variable that gives a rank, but no number of ranks
	for _, l := range launchers {
		// What srun starts directly may have inherited the variables of another launcher.
		isSlurm := l.rank == "SLURM_PROCID"
		if getenv(l.rank) == "" || isSlurm && inSlurmScript(getenv) || !isSlurm && isSlurmTask(getenv) {
			continue
		}
		if getenv(l.size) == "" {
			uncounted = cmp.Or(uncounted, l.rank)
			continue
		}
		if uncounted != "" && getenv(uncounted) != getenv(l.rank) {
			break // this launcher only started the other one
		}
		rank, err := pack.ParseRank(getenv(l.rank) + "/" + getenv(l.size))
		if err != nil {
			return pack.Rank{}, fmt.Errorf("%s and %s: %w", l.rank, l.size, err)
		}
		if rank.Index == 0 && getenv(l.local) == "" && inSlurmTerminal(getenv) {
			return pack.Rank{}, nil
		}
		rank.Local, rank.Launched = localRanks(getenv, l, rank.Size), true
		return rank, nil
	}
	if uncounted != "" {
		return pack.Rank{}, fmt.Errorf("%s is set, but the launcher does not say how many ranks there are; "+
			"give each process --rank $%[1]s/SIZE, or run one with --rank 0/1", uncounted)
	}
	return pack.Rank{}, nil
}

// inSlurmScript reports whether the process belongs to a job's own script or
// shell rather than to a step that srun started. Slurm tells it that it is task 0
// of many, but it is alone.
func inSlurmScript(getenv func(string) string) bool {
	const firstReservedStep = 0xfffffff0 // the batch, extern and interactive steps
	step, err := strconv.ParseUint(getenv("SLURM_STEP_ID"), 10, 32)
	return getenv("SLURM_JOB_ID") != "" && (err != nil || step >= firstReservedStep)
}

// inSlurmTerminal reports whether the process was started from the shell of srun --pty.
// That shell is task 0 of many, but nobody types into the others.
func inSlurmTerminal(getenv func(string) string) bool {
	hasTerminal := getenv("SLURM_PTY_PORT")+getenv("SLURM_PTY_WIN_ROW")+getenv("SLURM_PTY_WIN_COL") != ""
	return hasTerminal && !isSlurmTask(getenv)
}

func isSlurmTask(getenv func(string) string) bool {
	return getenv("SLURM_TASK_PID") == strconv.Itoa(os.Getpid())
}

// localRanks returns how many ranks share the machine, or 0 if nothing tells.
func localRanks(getenv func(string) string, l launcher, size int) int {
	if n, err := strconv.Atoi(getenv(l.local)); err == nil {
		return n
	}
	if nodes, err := strconv.Atoi(getenv("FLUX_JOB_NNODES")); err == nil && nodes > 0 {
		return (size + nodes - 1) / nodes
	}
	if tasks := getenv("SLURM_GTIDS"); tasks != "" { // the ranks on this node, with commas between
		return strings.Count(tasks, ",") + 1
	}
	return 0
}

package pack

import (
	"fmt"
	"strconv"
	"strings"
)

// A Rank is a process's place among those that share a job. The zero value is a
// process on its own.
type Rank struct{ Index, Size int }

// ParseRank reads a rank such as "2/8", the third of eight.
func ParseRank(text string) (Rank, error) {
	indexText, sizeText, _ := strings.Cut(text, "/")
	index, indexErr := strconv.ParseUint(indexText, 10, 31)
	size, sizeErr := strconv.ParseUint(sizeText, 10, 31)
	if indexErr != nil || sizeErr != nil || index >= size {
		return Rank{}, fmt.Errorf("want RANK/SIZE with RANK from 0 to SIZE−1, not %q", text)
	}
	return Rank{int(index), int(size)}, nil
}

// LaunchedRank returns the rank that Open MPI, MPICH or Slurm has put in the
// environment. An mpirun comes first, since it may run within a Slurm job.
func LaunchedRank(getenv func(string) string) (Rank, error) {
	names := [][2]string{{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"}, {"PMI_RANK", "PMI_SIZE"}}
	if !inSlurmScript(getenv) {
		names = append(names, [2]string{"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}, [2]string{"SLURM_PROCID", "SLURM_NTASKS"})
	}
	for _, pair := range names {
		index, size := getenv(pair[0]), getenv(pair[1])
		if index == "" || size == "" {
			continue
		}
		rank, err := ParseRank(index + "/" + size)
		if err != nil {
			return Rank{}, fmt.Errorf("%s and %s: %w", pair[0], pair[1], err)
		}
		return rank, nil
	}
	return Rank{}, nil
}

// inSlurmScript reports whether the process belongs to a job's own script or
// shell rather than to a step that srun started. Slurm tells it that it is task 0
// of many, but it is alone.
func inSlurmScript(getenv func(string) string) bool {
	const firstReservedStep = 0xfffffff0 // the batch, extern and interactive steps
	step, err := strconv.ParseUint(getenv("SLURM_STEP_ID"), 10, 32)
	return getenv("SLURM_JOB_ID") != "" && (err != nil || step >= firstReservedStep)
}

// Alone reports whether the process has the whole job.
func (r Rank) Alone() bool { return r.Size <= 1 }

// Ranks share work by laying n subdomains end to end, spreading the pieces of each
// evenly over its length, and cutting the line into equal parts. So a rank meets as
// few meshes as it can, and need not look into the other subdomains at all.

// touches reports whether the rank's part overlaps subdomain i of n.
func (r Rank) touches(i, n int) bool {
	return r.Alone() || r.Index*n < (i+1)*r.Size && i*r.Size < (r.Index+1)*n
}

// share returns the rank's part of the pieces of subdomain i of n.
func (r Rank) share(i, n int, pieces []string) []string {
	var own []string
	for k, piece := range pieces {
		if r.Alone() || (i*len(pieces)+k)*r.Size/(n*len(pieces)) == r.Index {
			own = append(own, piece)
		}
	}
	return own
}

// tasks returns the rank's share of the top folder and of the subdomains in it.
// For each of those that it touches, open gives the state and the pieces.
func (r Rank) tasks(folders []string, open func(folder string) (*subdomain, []string, error)) ([]task, []error) {
	var tasks []task
	var faults []error
	take := func(folder string, i, n int) {
		if !r.touches(i, n) {
			return
		}
		d, pieces, err := open(folder)
		if err != nil {
			faults = append(faults, err)
			return
		}
		for _, piece := range r.share(i, n, pieces) {
			tasks = append(tasks, task{d, piece})
		}
	}
	take(top, 0, 1)
	for i, folder := range folders {
		take(folder, i, len(folders))
	}
	return tasks, faults
}

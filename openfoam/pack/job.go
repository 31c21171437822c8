package pack

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"strings"
	"sync"

	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/openfoam/pack/internal/workspace"
)

const (
	// jobCacheBytes is small, since a decoder holds what its group still needs.
	jobCacheBytes = 32 << 20

	// Groups are worked on side by side, up to so many and while they fit in so many bytes.
	mostWorkers  = 8
	workersBytes = 1 << 30

	// mostFaults bounds the faults that an error spells out. A summary has them all.
	mostFaults = 100
)

// A job is one process's work on a pack.
type job struct {
	*store
	ctx     context.Context
	caseDir string
	out     *workspace.Workspace // if it writes
	tally   *tally
}

func newJob(ctx context.Context, packDir, caseDir string, o Options) (*job, error) {
	if o.Rank.Index < 0 || o.Rank.Index >= max(o.Rank.Size, 1) {
		return nil, fmt.Errorf("there is no rank %d of %d", o.Rank.Index, o.Rank.Size)
	}
	s := newStore(packDir, o, min(defaultCacheBytes, headroom.Share(o.Rank.Local).Bytes()/8))
	s.blobs.limit = min(s.blobs.limit, jobCacheBytes)
	return &job{store: s, ctx: ctx, caseDir: caseDir, tally: newTally()}, nil
}

// openJob returns a job on a pack that exists.
func openJob(ctx context.Context, packDir, caseDir string, o Options) (*job, error) {
	j, err := newJob(ctx, packDir, caseDir, o)
	if err != nil {
		return nil, err
	}
	return j, j.readTop()
}

// A plan is the work on one subdomain.
type plan struct {
	groups []group
	bytes  int64 // about the most memory that one group takes
	work   func(group) error
	finish func() error // if not nil, is called once the rank's groups are done
}

// largeGroup is the memory from which the groups of one subdomain take turns.
const largeGroup = 64 << 20

// each works on the rank's groups, several at a time. One that fails does not stop the rest.
// It plans a subdomain only when its turn comes, so that memory does not grow with their number.
func (j *job) each(stage string, subdomains []string, planOf func(share) (*plan, error)) {
	// A group takes one of the slots, or as many as its memory amounts to.
	slots := make(chan struct{}, min(runtime.GOMAXPROCS(0), mostWorkers))
	slotBytes := max(1, min(workersBytes, j.memory.Bytes()/4)/int64(cap(slots)))
	var running sync.WaitGroup
	defer running.Wait()
	shares := j.Rank.shares(subdomains)
	for i, s := range shares {
		p, err := planOf(s)
		j.tally.fail(err)
		if err != nil || p == nil {
			continue
		}
		var own sync.WaitGroup
		need := min(cap(slots), 1+int(p.bytes/slotBytes))
		for k := s.turn; k < len(p.groups) && j.ctx.Err() == nil; k += s.turns {
			if p.bytes > largeGroup {
				own.Wait() // so that memory does not grow with the number of times
			}
			for range need {
				slots <- struct{}{}
			}
			if j.Engine.Progress != nil {
				j.Engine.Progress(stage, i*len(p.groups)+k, len(shares)*len(p.groups))
			}
			own.Go(func() {
				j.try(func() error { return p.work(p.groups[k]) })
				for range need {
					<-slots
				}
			})
		}
		running.Go(func() {
			own.Wait()
			if p.finish != nil {
				j.try(p.finish)
			}
		})
		if j.ctx.Err() != nil {
			return
		}
	}
}

// try notes the fault of some work. A bug in one group must not cost the others.
func (j *job) try(work func() error) {
	defer func() {
		if cause := recover(); cause != nil {
			j.tally.fail(fmt.Errorf("internal error: %v", cause))
		}
	}()
	j.tally.fail(work())
}

// gzipRatio estimates how many times a gzipped file grows when it is read.
const gzipRatio = 3

// groupBytes estimates the memory of a group from the sizes of a subdomain's files.
func groupBytes(sizes iter.Seq2[string, int64]) int64 {
	const copies = 8 // of the largest time and of the mesh, as values and as their analysis
	folders := map[string]int64{}
	var largest int64
	for name, size := range sizes {
		if strings.HasSuffix(name, ".gz") {
			size *= gzipRatio
		}
		if isTime(head(name)) {
			folders[head(name)] += size
			largest = max(largest, folders[head(name)])
		} else if isOfMesh(name) {
			folders[constant] += size
		}
	}
	return copies * (largest + folders[constant])
}

// result ends the job. The error has the summary's faults.
func (j *job) result() (*Summary, error) {
	if j.out != nil {
		defer j.out.Close()
		j.tally.fail(j.out.Finish())
	}
	if err := j.ctx.Err(); err != nil {
		return nil, err
	}
	s := j.tally.summary(j.top)
	if j.Rank.Alone() {
		j.tally.warnOfPartialTimes(j.warnf)
	}
	if len(s.Faults) == 0 {
		return s, nil
	}
	if j.out != nil && j.Rank.Launched && !j.Rank.Alone() {
		j.out.AwaitOthers(j.ctx)
	}
	shown := j.tally.errors()
	if more := len(shown) - mostFaults; more > 0 {
		shown = append(shown[:mostFaults:mostFaults], fmt.Errorf("and %d more", more))
	}
	return s, errors.Join(shown...)
}

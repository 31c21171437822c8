package pack

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/par"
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

// A task is a group to work on.
type task struct {
	*plan
	group   group
	pending *int // the tasks of the plan that are not yet done
}

// A queue hands out tasks in order. It plans a subdomain only when its turn comes, so
// that the memory does not grow with the number of subdomains.
type queue struct {
	*job
	stage  string
	shares []share // still to plan
	planOf func(share) (*plan, error)

	mu          sync.Mutex
	freed       sync.Cond
	tasks       []task
	room, taken int64
	done, total int
}

// each works on the rank's groups, several at a time. One that fails does not stop the rest.
func (j *job) each(stage string, subdomains []string, planOf func(share) (*plan, error)) {
	q := &queue{job: j, stage: stage, shares: j.Rank.shares(subdomains), planOf: planOf, room: min(workersBytes, j.memory.Bytes()/4)}
	q.freed.L = &q.mu
	par.For(min(runtime.GOMAXPROCS(0), mostWorkers), 1, func(_, _ int) {
		for t, ok := q.next(); ok; t, ok = q.next() {
			q.run(t)
		}
	})
}

// next waits until there is room for the next task, or nothing else is running.
func (q *queue) next() (task, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.ctx.Err() == nil && len(q.tasks)+len(q.shares) > 0 {
		switch {
		case len(q.tasks) == 0:
			q.planNext()
		case q.taken > 0 && q.taken+q.tasks[0].bytes > q.room:
			q.freed.Wait()
		default:
			t := q.tasks[0]
			q.tasks = q.tasks[1:]
			q.taken += t.bytes
			return t, true
		}
	}
	return task{}, false
}

func (q *queue) planNext() {
	s := q.shares[0]
	q.shares = q.shares[1:]
	p, err := q.planOf(s)
	if err != nil || p == nil {
		q.tally.fail(err)
		return
	}
	pending := new(int)
	for k, g := range p.groups {
		if s.has(k) {
			q.tasks = append(q.tasks, task{p, g, pending})
		}
	}
	*pending = len(q.tasks)
	q.total += len(q.tasks)
}

func (q *queue) run(t task) {
	last := false
	func() {
		defer func() { last = q.release(t) }()
		q.tally.fail(t.work(t.group))
	}()
	if last && t.finish != nil {
		q.tally.fail(t.finish())
	}
}

// release counts a task as done, and reports whether it was the last of its plan.
func (q *queue) release(t task) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.taken -= t.bytes
	q.freed.Broadcast()
	q.done++
	if q.Engine.Progress != nil {
		q.Engine.Progress(q.stage, q.done, q.total+len(q.shares)*len(t.groups))
	}
	*t.pending--
	return *t.pending == 0
}

// groupBytes estimates the memory of a group from the sizes of a subdomain's files.
func groupBytes(sizes func(yield func(name string, size int64) bool)) int64 {
	const (
		copies    = 8 // of the largest time and of the mesh, as values and as their analysis
		gzipRatio = 3
	)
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
	shown := j.tally.faults
	if more := len(shown) - mostFaults; more > 0 {
		shown = append(shown[:mostFaults:mostFaults], fmt.Errorf("and %d more", more))
	}
	return s, errors.Join(shown...)
}

// withLoss returns a fault along with the paths that it costs.
func withLoss(err error, paths []string) error {
	if len(paths) == 0 {
		return err
	}
	return fmt.Errorf("%w; that costs %s", err, strings.Join(paths, ", "))
}

// A lossList gathers files by the fault that keeps each from being read, so that one
// damaged piece is one fault.
type lossList struct {
	causes []error
	paths  [][]string
}

func (l *lossList) add(name string, err error) {
	if err == nil {
		return
	}
	i := slices.IndexFunc(l.causes, func(cause error) bool { return cause.Error() == err.Error() })
	if i < 0 {
		i = len(l.causes)
		l.causes, l.paths = append(l.causes, err), append(l.paths, nil)
	}
	if !strings.Contains(err.Error(), name) {
		l.paths[i] = append(l.paths[i], name)
	}
}

func (l *lossList) report(t *tally) {
	for i, cause := range l.causes {
		t.fail(withLoss(cause, l.paths[i]))
	}
}

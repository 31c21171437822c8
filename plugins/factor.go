package plugins

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/plugins/internal/pb"
	"github.com/morsel/morsel/plugins/internal/wire"
)

// Solves implements backend.Solver.
func (c *client) Solves(kind backend.Kind) bool {
	return c.offers[canSolve] && slices.Contains(c.systems, pb.Factor_Kind(kind))
}

// Factor implements backend.Solver.
func (c *client) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if !c.Solves(s.Kind) || s.Matrix.Cols == 0 {
		return nil, c.named(fmt.Errorf("%v system of %d unknowns: %w", s.Kind, s.Matrix.Cols, errors.ErrUnsupported))
	}
	f := &factor{client: c, system: s}
	if err := f.send(ctx); err != nil {
		return nil, err
	}
	return f, nil
}

// A factor stands for one that lives in a session of a plugin.
//
// The only way to interrupt a call is to end its session, and the plugin's
// factor with it. The next Solve then has the system factored again.
type factor struct {
	client *client

	mu      sync.Mutex      // a session takes one call at a time
	system  *backend.System // nil once closed
	session *session        // nil while the plugin has no factor
}

// send has the plugin factor the system in a new session.
func (f *factor) send(ctx context.Context) error {
	call := &call{name: "Factor", work: f.work(f.system.Matrix.Cols)}
	call.allowed = []pb.Failure_Kind{pb.Failure_KIND_UNSUPPORTED, pb.Failure_KIND_SINGULAR, pb.Failure_KIND_COSTLY}
	call.request.Call = &pb.Request_Factor{Factor: putSystem(&call.arrays, f.system)}
	f.session = f.client.session(context.WithoutCancel(ctx))
	err := f.do(ctx, call)
	if err != nil {
		f.release()
	}
	return err
}

// work returns the most operations that solving for k vectors can take, which
// for as many vectors as unknowns bounds the factorization too.
func (f *factor) work(k int) float64 {
	m := f.system.Matrix
	const passes = 10 // of an iterative method, for each unknown
	return passes * float64(k) * float64(m.Cols) * float64(len(m.Index)+m.Rows+m.Cols)
}

// do makes a call that ctx can interrupt.
func (f *factor) do(ctx context.Context, call *call) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	stop := context.AfterFunc(ctx, f.session.close)
	err := f.session.do(call)
	if !stop() {
		f.release()
		return ctx.Err()
	}
	return err
}

func (f *factor) Solve(ctx context.Context, dst, b []float64, r backend.Request) (iterations int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.system == nil {
		return 0, errors.New("factor is closed")
	}
	if err := r.Check(dst, b, f.system.Matrix.Cols); err != nil || r.Width == 0 {
		return 0, err
	}
	if slices.ContainsFunc(b, notFinite) { // or else the plugin would get the blame
		return 0, errors.New("right-hand side is not finite")
	}
	if f.session == nil {
		if err := f.send(ctx); err != nil {
			return 0, err
		}
	}
	call := &call{name: "Solve", work: f.work(r.Width)}
	call.request.Call = &pb.Request_Solve{Solve: putRequest(r)}
	call.arrays.PutFloats(b)
	call.read = func(reply *pb.Reply, in *wire.Arrays) error {
		iterations = int(reply.GetSolved().GetIterations())
		if iterations < 0 {
			return wire.Malformed("%d iterations", iterations)
		}
		x := in.Floats(len(dst))
		copy(dst, x)
		return checkFinite(x)
	}
	if err := f.do(ctx, call); err != nil {
		return 0, err
	}
	return iterations, nil
}

// release ends the session, at which the plugin frees its factor.
func (f *factor) release() {
	if f.session != nil {
		f.session.close()
		f.session = nil
	}
}

func (f *factor) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.release()
	f.system = nil
	return nil
}

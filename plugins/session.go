package plugins

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/plugins/internal/pb"
	"github.com/morsel/morsel/plugins/internal/wire"
)

// A session is the host's end of one stream of calls.
type session struct {
	client *client
	ctx    context.Context
	close  func()
	stream pb.Backend_SessionClient // nil until the first call
}

// session returns a session that lasts until it is closed, the context is done
// or the plugin fails.
func (c *client) session(ctx context.Context) *session {
	ctx, cancel := context.WithCancelCause(ctx)
	detach := context.AfterFunc(c.life, func() { cancel(nil) })
	return &session{client: c, ctx: ctx, close: func() {
		detach()
		cancel(contract.ErrClosed)
	}}
}

// A call is a request and what to do with its reply.
type call struct {
	name    string
	request pb.Request
	arrays  wire.Arrays
	work    float64 // the most operations that it can take

	// allowed lists the kinds of failure that the caller is to act on.
	allowed []pb.Failure_Kind

	// progress, if not nil, gets the pairs so far. It returns an error if
	// that number is wrong.
	progress func(pairs int64) error

	// read, if not nil, takes and checks the arrays of the reply. It is also
	// called for a failure at a pivot.
	read func(*pb.Reply, *wire.Arrays) error
}

// once makes a call that needs no operator.
func (c *client) once(ctx context.Context, call *call) error {
	s := c.session(ctx)
	defer s.close()
	return s.do(call)
}

// err tells why the session is over, if it is.
func (s *session) err() error {
	if s.client.life.Err() != nil {
		return context.Cause(s.client.life)
	}
	if errors.Is(context.Cause(s.ctx), contract.ErrClosed) {
		return contract.ErrClosed
	}
	return s.ctx.Err()
}

// do makes a call. A plugin that breaks the protocol is killed.
func (s *session) do(call *call) error {
	if err := s.err(); err != nil {
		return err
	}
	reply, arrays, err := s.exchange(call)
	if err != nil && !errors.Is(err, wire.ErrMalformed) {
		if err := s.err(); err != nil {
			return err
		}
		err = s.client.lost(call.name, err)
		if err := s.err(); err != nil { // a deadline can reach the plugin first
			return err
		}
		return s.client.fail(err)
	}
	failure := reply.GetFailure()
	allowed := slices.Contains(call.allowed, failure.GetKind())
	if err == nil && (failure == nil || allowed && failure.Kind == pb.Failure_KIND_PIVOT) {
		if call.read != nil {
			err = call.read(reply, arrays)
		}
		err = cmp.Or(err, arrays.Done())
	}
	if err != nil {
		return s.client.fail(fmt.Errorf("its answer to %s %w", call.name, err))
	}
	if failure == nil {
		return nil
	}
	remote := &remoteError{message: cmp.Or(printable(failure.Message), "no reason given")}
	if allowed {
		remote.kind = sentinel(failure.Kind)
	}
	return s.client.named(fmt.Errorf("%s: %w", call.name, remote))
}

// exchange sends a request and receives its reply, under a watchdog.
func (s *session) exchange(call *call) (reply *pb.Reply, arrays *wire.Arrays, err error) {
	w := s.client.watch(call.name, call.work)
	defer w.stop()
	if s.stream == nil {
		s.stream, err = s.client.rpc.Session(s.ctx)
		if err != nil {
			return nil, nil, err
		}
	}
	err = call.arrays.Send(func(sizes []uint64, data []byte) error {
		if sizes == nil {
			w.heard.Store(true)
			return s.stream.Send(&pb.Request{Data: data})
		}
		return s.stream.Send(&pb.Request{Call: call.request.Call, Sizes: sizes, Data: data})
	})
	if err != nil && !errors.Is(err, io.EOF) { // after that, Recv has the reason
		return nil, nil, err
	}
	receive := func() (*pb.Reply, error) {
		defer w.heard.Store(true)
		return s.stream.Recv()
	}
	for reply, err = receive(); reply.GetProgress() != nil; reply, err = receive() {
		if call.progress != nil {
			w.paused.Store(true)
			err := call.progress(reply.GetProgress().Pairs)
			w.paused.Store(false)
			if err != nil {
				return nil, nil, err
			}
		}
	}
	if err != nil {
		return nil, nil, err
	}
	arrays, err = wire.Receive(reply, receive)
	return reply, arrays, err
}

// A remoteError is a failure that a plugin reported.
type remoteError struct {
	message string
	kind    error
}

func (e *remoteError) Error() string { return e.message }
func (e *remoteError) Unwrap() error { return e.kind }

// sentinel returns the error that a kind of failure stands for, or nil.
func sentinel(kind pb.Failure_Kind) error {
	switch kind {
	case pb.Failure_KIND_PIVOT:
		return backend.ErrPivot
	case pb.Failure_KIND_UNSUPPORTED:
		return errors.ErrUnsupported
	case pb.Failure_KIND_SINGULAR:
		return backend.ErrSingular
	case pb.Failure_KIND_COSTLY:
		return backend.ErrCostly
	}
	return nil
}

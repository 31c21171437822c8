package plugins

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/plugins/internal/pb"
	"github.com/morsel/morsel/plugins/internal/wire"
)

// progressInterval is the least time between two reports of a job's progress.
const progressInterval = 50 * time.Millisecond

// A server answers the protocol with a backend.
type server struct {
	pb.UnimplementedBackendServer
	backend backend.Backend
	offers  capabilities
}

func (s *server) Describe(context.Context, *pb.DescribeRequest) (*pb.Description, error) {
	d := new(pb.Description)
	if s.offers[canSolve] {
		d.Systems = systemsOf(s.backend)
	}
	for capability, offered := range s.offers {
		if offered {
			d.Capabilities = append(d.Capabilities, capability)
		}
	}
	return d, nil
}

func (s *server) Session(stream pb.Backend_SessionServer) error {
	h := &handler{backend: s.backend, stream: stream}
	defer func() {
		if h.op != nil {
			h.op.Close()
		}
		if h.factor != nil {
			h.factor.Close()
		}
	}()
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		in, err := wire.Receive(request, stream.Recv)
		if err != nil {
			return err
		}
		h.in, h.out, h.reply = in, new(wire.Arrays), new(pb.Reply)
		if err := h.handle(stream.Context(), request); err != nil {
			h.reply.Status = &pb.Reply_Failure{Failure: failureOf(err)}
		}
		err = h.out.Send(func(sizes []uint64, data []byte) error {
			if sizes == nil {
				return stream.Send(&pb.Reply{Data: data})
			}
			return stream.Send(&pb.Reply{Status: h.reply.Status, Sizes: sizes, Data: data})
		})
		if err != nil {
			return err
		}
	}
}

func failureOf(err error) *pb.Failure {
	f := &pb.Failure{Message: strings.ToValidUTF8(err.Error(), "?")}
	for _, kind := range []pb.Failure_Kind{pb.Failure_KIND_PIVOT, pb.Failure_KIND_UNSUPPORTED, pb.Failure_KIND_SINGULAR, pb.Failure_KIND_COSTLY} {
		if errors.Is(err, sentinel(kind)) {
			f.Kind = kind
		}
	}
	return f
}

// A handler is the plugin's end of one session.
type handler struct {
	backend backend.Backend
	stream  pb.Backend_SessionServer

	op         backend.Operator // nil before Open
	rows, cols int
	lines      [2]backend.Lines
	changes    backend.Changes

	factor   backend.Factor // nil before Factor
	unknowns int

	// The call at hand.
	in, out *wire.Arrays
	reply   *pb.Reply
}

func (h *handler) handle(ctx context.Context, request *pb.Request) (err error) {
	defer func() {
		p := recover()
		if p != nil {
			err = fmt.Errorf("the backend crashed: %v", p)
		}
	}()
	switch call := request.Call.(type) {
	case *pb.Request_Open:
		return h.open(ctx, call.Open)
	case *pb.Request_Fits:
		return h.backend.(backend.Limiter).Fits(dims(call.Fits.Shape))
	case *pb.Request_Job:
		return h.run(ctx, call.Job)
	case *pb.Request_Svd:
		return h.svd(ctx, call.Svd)
	case *pb.Request_Mul:
		return h.mul(ctx, call.Mul)
	case *pb.Request_Factor:
		return h.factorize(ctx, call.Factor)
	case *pb.Request_Solve:
		return h.solve(ctx, call.Solve)
	}
	if h.op == nil {
		return errors.New("no operator is open")
	}
	switch call := request.Call.(type) {
	case *pb.Request_Faces:
		return h.read(h.op.Faces)
	case *pb.Request_Cofaces:
		return h.read(h.op.Cofaces)
	case *pb.Request_Eliminate:
		return h.eliminate(call.Eliminate.Ahead)
	case *pb.Request_Apply:
		return h.apply(int(call.Apply.Width), call.Apply.Transpose)
	case *pb.Request_Export:
		return h.export()
	}
	return errors.ErrUnsupported
}

func (h *handler) open(ctx context.Context, call *pb.Open) error {
	m, lower, upper := takeOperator(h.in, call.Shape)
	if err := h.in.Done(); err != nil {
		return err
	}
	if h.op != nil {
		return errors.New("an operator is open already")
	}
	op, err := backend.Open(ctx, h.backend, m, lower, upper)
	if err == nil {
		h.op, h.rows, h.cols = op, m.Rows, m.Cols
	}
	return err
}

func (h *handler) read(lines func(*backend.Lines, []int32) error) error {
	cells := h.in.Ints()
	if err := h.in.Done(); err != nil {
		return err
	}
	if err := lines(&h.lines[0], cells); err != nil {
		return err
	}
	h.out.PutLines(&h.lines[0])
	return nil
}

func (h *handler) eliminate(ahead int32) error {
	pairs := h.in.Pairs()
	if err := h.in.Done(); err != nil {
		return err
	}
	c := &h.changes
	err := h.op.Eliminate(c, pairs)
	if err != nil && !errors.Is(err, backend.ErrPivot) {
		return err
	}
	h.out.PutLines(&c.Columns)
	h.out.PutLines(&c.Rows)
	h.out.PutInts(c.CofaceCount)
	h.out.PutInts(c.FaceCount)
	if err != nil || ahead == 0 {
		return err
	}
	if err := h.op.Cofaces(&h.lines[0], shorter(c.Columns.Cells, c.CofaceCount, ahead)); err != nil {
		return err
	}
	if err := h.op.Faces(&h.lines[1], shorter(c.Rows.Cells, c.FaceCount, ahead)); err != nil {
		return err
	}
	h.out.PutLines(&h.lines[0])
	h.out.PutLines(&h.lines[1])
	return nil
}

func (h *handler) apply(k int, transpose bool) error {
	rows, cols := h.rows, h.cols
	if transpose {
		rows, cols = cols, rows
	}
	x := h.in.Floats(cols * k)
	if err := h.in.Done(); err != nil {
		return err
	}
	y := make([]float64, rows*k)
	if err := h.op.Apply(y, x, k, transpose); err != nil {
		return err
	}
	h.out.PutFloats(y)
	return nil
}

func (h *handler) export() error {
	m, err := h.op.Export()
	if err == nil {
		h.out.PutSparse(m)
	}
	return err
}

func (h *handler) svd(ctx context.Context, call *pb.Svd) error {
	a := h.in.Dense(dims(call.Shape))
	if err := h.in.Done(); err != nil {
		return err
	}
	u, s, v, err := h.backend.(backend.Factorizer).SVD(ctx, a, call.Full)
	if err == nil {
		h.out.PutDense(u)
		h.out.PutFloats(s)
		h.out.PutDense(v)
	}
	return err
}

func (h *handler) mul(ctx context.Context, call *pb.Mul) error {
	a, b := h.in.Dense(int(call.Rows), int(call.Inner)), h.in.Dense(int(call.Inner), int(call.Cols))
	if err := h.in.Done(); err != nil {
		return err
	}
	product, err := h.backend.(backend.Factorizer).Mul(ctx, a, b)
	if err == nil {
		h.out.PutDense(product)
	}
	return err
}

func (h *handler) factorize(ctx context.Context, call *pb.Factor) error {
	system := takeSystem(h.in, call)
	if err := h.in.Done(); err != nil {
		return err
	}
	if h.factor != nil {
		return errors.New("a system is factored already")
	}
	f, err := h.backend.(backend.Solver).Factor(ctx, system)
	if err == nil {
		h.factor, h.unknowns = f, system.Matrix.Cols
	}
	return err
}

func (h *handler) solve(ctx context.Context, call *pb.Solve) error {
	if h.factor == nil {
		return errors.New("no system is factored")
	}
	r := takeRequest(call)
	b := h.in.Floats(h.unknowns * r.Width)
	if err := h.in.Done(); err != nil {
		return err
	}
	x := make([]float64, len(b))
	iterations, err := h.factor.Solve(ctx, x, b, r)
	if err == nil {
		h.out.PutFloats(x)
		h.reply.Status = &pb.Reply_Solved{Solved: &pb.Solved{Iterations: int32(iterations)}}
	}
	return err
}

// run leaves a job to the backend if it takes it, and to package morse if not.
func (h *handler) run(ctx context.Context, call *pb.Job) error {
	job := takeJob(h.in, call)
	if err := h.in.Done(); err != nil {
		return err
	}
	var last time.Time
	progress := func(pairs int) {
		if time.Since(last) >= progressInterval {
			last = time.Now()
			// If the host is gone, the context ends the job.
			_ = h.stream.Send(&pb.Reply{Status: &pb.Reply_Progress{Progress: &pb.Progress{Pairs: int64(pairs)}}})
		}
	}
	var out *backend.Outcome
	err := errors.ErrUnsupported
	r, ok := h.backend.(backend.Runner)
	if ok {
		out, err = r.Run(ctx, job, progress)
	}
	if errors.Is(err, errors.ErrUnsupported) {
		out, err = morse.RunJob(ctx, h.backend, job, progress)
	}
	if err != nil {
		return err
	}
	h.out.PutPairs(out.Pairs)
	h.reply.Status = &pb.Reply_Outcome{Outcome: &pb.Outcome{Whole: int64(out.Whole), Filled: out.Filled, Doubtful: int64(out.Doubtful)}}
	return nil
}

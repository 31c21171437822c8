package plugins

import (
	"context"
	"math"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/plugins/internal/pb"
	"github.com/morsel/morsel/plugins/internal/wire"
)

const (
	protocolVersion = 1

	// The cookie tells a plugin that a host started it. It is no secret.
	cookieKey, cookieValue = "MORSEL_PLUGIN", "backend"

	serviceName = "backend"

	// A fixed flow-control window spares the ping that gRPC otherwise sends
	// with each message to size it. A larger one only costs page faults.
	window = 512 << 10

	// bufferSize is how much gRPC moves through the socket at a time.
	bufferSize = 64 << 10
)

func handshake() goplugin.HandshakeConfig {
	return goplugin.HandshakeConfig{ProtocolVersion: protocolVersion, MagicCookieKey: cookieKey, MagicCookieValue: cookieValue}
}

// service adapts the protocol to go-plugin, on both sides.
type service struct {
	goplugin.NetRPCUnsupportedPlugin
	server pb.BackendServer
}

func (s service) GRPCServer(_ *goplugin.GRPCBroker, g *grpc.Server) error {
	pb.RegisterBackendServer(g, s.server)
	return nil
}

func (service) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return pb.NewBackendClient(conn), nil
}

func shapeOf(rows, cols int) *pb.Shape { return &pb.Shape{Rows: int32(rows), Cols: int32(cols)} }

func dims(s *pb.Shape) (rows, cols int) { return int(s.GetRows()), int(s.GetCols()) }

// shorter returns the cells whose counts are below a limit. These are the ones
// whose lines come ahead of time with an elimination.
func shorter(cells, counts []int32, limit int32) []int32 {
	short := make([]int32, 0, len(cells))
	for i, cell := range cells {
		if counts[i] < limit {
			short = append(short, cell)
		}
	}
	return short
}

func putOperator(a *wire.Arrays, m *backend.Matrix, lower, upper backend.Layout) {
	a.PutSparse(m)
	a.PutLayout(lower)
	a.PutLayout(upper)
}

func takeOperator(a *wire.Arrays, shape *pb.Shape) (m *backend.Matrix, lower, upper backend.Layout) {
	rows, cols := dims(shape)
	return a.Sparse(rows, cols), a.Layout(rows), a.Layout(cols)
}

func putJob(a *wire.Arrays, job *backend.Job) *pb.Job {
	putOperator(a, job.Matrix, job.Lower, job.Upper)
	a.PutFloats(job.Signal)
	if job.Gram != nil {
		a.PutSparse(job.Gram)
	}
	return &pb.Job{
		Shape: shapeOf(job.Matrix.Dims()), Strategy: job.Strategy, Seed: job.Seed,
		Width: int32(job.Width), Weighted: job.Gram != nil,
		MaxPairs: int64(job.MaxPairs), MaxRank: int64(job.MaxRank),
		Tolerance: job.Tolerance, MaxBytes: job.MaxBytes,
	}
}

func takeJob(a *wire.Arrays, head *pb.Job) *backend.Job {
	job := &backend.Job{
		Strategy: head.Strategy, Seed: head.Seed, Width: int(head.Width),
		MaxPairs: int(head.MaxPairs), MaxRank: int(head.MaxRank),
		Tolerance: head.Tolerance, MaxBytes: head.MaxBytes,
	}
	job.Matrix, job.Lower, job.Upper = takeOperator(a, head.Shape)
	rows := job.Matrix.Rows
	job.Signal = a.Floats(rows * job.Width)
	if head.Weighted {
		job.Gram = a.Sparse(rows, rows)
	}
	return job
}

func putSystem(a *wire.Arrays, s *backend.System) *pb.Factor {
	a.PutSparse(s.Matrix)
	a.PutLayout(s.Cells)
	a.PutFloats(s.Lengths)
	return &pb.Factor{Shape: shapeOf(s.Matrix.Dims()), Kind: pb.Factor_Kind(s.Kind), MaxWork: s.MaxWork}
}

func takeSystem(a *wire.Arrays, head *pb.Factor) *backend.System {
	rows, cols := dims(head.Shape)
	return &backend.System{
		Kind: backend.Kind(head.Kind), MaxWork: head.MaxWork,
		Matrix: a.Sparse(rows, cols), Cells: a.Layout(cols), Lengths: a.OptionalFloats(cols),
	}
}

func putRequest(r backend.Request) *pb.Solve {
	return &pb.Solve{
		Width: int32(r.Width), Transpose: r.Transpose,
		Tolerance: r.Tolerance, MaxIterations: int32(min(r.MaxIterations, math.MaxInt32)),
	}
}

func takeRequest(head *pb.Solve) backend.Request {
	return backend.Request{
		Width: int(head.Width), Transpose: head.Transpose,
		Tolerance: head.Tolerance, MaxIterations: int(head.MaxIterations),
	}
}

package plugins

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/plugins/internal/pb"
)

// A lie spoils the replies to one kind of call, which the host is to notice.
type lie struct {
	call  string
	spoil func(*pb.Reply)
	want  string
}

// bytesOf returns one array of a reply that is a single message.
func bytesOf(r *pb.Reply, array int) []byte {
	data := r.Data
	for _, size := range r.Sizes[:array] {
		data = data[size:]
	}
	return data[:r.Sizes[array]]
}

func setInt(array, i int, v int32) func(*pb.Reply) {
	return func(r *pb.Reply) { binary.LittleEndian.PutUint32(bytesOf(r, array)[4*i:], uint32(v)) }
}

func setFloat(array, i int, v float64) func(*pb.Reply) {
	return func(r *pb.Reply) { binary.LittleEndian.PutUint64(bytesOf(r, array)[8*i:], math.Float64bits(v)) }
}

// resize makes an array longer or shorter at its start.
func resize(array, by int) func(*pb.Reply) {
	return func(r *pb.Reply) {
		at := cap(r.Data) - cap(bytesOf(r, array))
		r.Data = slices.Concat(r.Data[:at], make([]byte, max(by, 0)), r.Data[at+max(-by, 0):])
		r.Sizes[array] += uint64(by)
	}
}

func setOutcome(o *pb.Outcome) func(*pb.Reply) {
	return func(r *pb.Reply) { r.Status = &pb.Reply_Outcome{Outcome: o} }
}

// The lies are told about the calls in everyCall.
var lies = map[string]lie{
	"array in excess":      {"Open", func(r *pb.Reply) { r.Sizes = []uint64{0} }, "1 arrays too many"},
	"data in excess":       {"Open", func(r *pb.Reply) { r.Data = []byte{1} }, "after the last array"},
	"no arrays":            {"Faces", func(r *pb.Reply) { r.Reset() }, "too few arrays"},
	"ragged array":         {"Faces", resize(1, 1), "with elements of 4"},
	"face too large":       {"Faces", setInt(1, 0, 5), "lower cell 5 is out of range"},
	"face negative":        {"Faces", setInt(1, 0, -1), "lower cell -1 is out of range"},
	"face eliminated":      {"Faces", setInt(1, 0, 1), "lower cell 1 was eliminated"},
	"face repeated":        {"Faces", func(r *pb.Reply) { copy(bytesOf(r, 1), bytesOf(r, 1)[4:8]) }, "twice in a line"},
	"faces of the dead":    {"Faces", setInt(0, 0, 1), "upper cell 0 was eliminated"},
	"line too long":        {"Faces", setInt(0, 1, 99), "line of length 99"},
	"line negative":        {"Faces", setInt(0, 1, -1), "line of length -1"},
	"line too short":       {"Faces", setInt(0, 1, 1), "after the last line"},
	"line in excess":       {"Faces", resize(0, 4), "3 lines for 2 cells"},
	"block missing":        {"Faces", resize(2, -8), "too few numbers"},
	"block NaN":            {"Faces", setFloat(2, 0, math.NaN()), "holds NaN"},
	"block zero":           {"Faces", setFloat(2, 0, 0), "block of zeros"},
	"coface too large":     {"Cofaces", setInt(1, 0, 7), "upper cell 7 is out of range"},
	"coface infinite":      {"Cofaces", setFloat(2, 1, math.Inf(1)), "holds +Inf"},
	"column out of range":  {"Eliminate", setInt(1, 0, 5), "lower cell 5 is out of range"},
	"row NaN":              {"Eliminate", setFloat(5, 0, math.NaN()), "holds NaN"},
	"pivot absent":         {"Eliminate", func(r *pb.Reply) { setInt(1, 0, 3)(r); setInt(1, 1, 4)(r) }, "share no square pivot"},
	"pivots differ":        {"Eliminate", func(r *pb.Reply) { setFloat(2, 0, 3)(r); setFloat(2, 1, 3)(r) }, "share no square pivot"},
	"pair left out":        {"Eliminate", func(r *pb.Reply) { r.Sizes, r.Data = make([]uint64, 8), nil }, "0 columns and 0 rows for 1 pairs"},
	"failure without one":  {"Eliminate", func(r *pb.Reply) { r.Status = &pb.Reply_Failure{Failure: failureOf(backend.ErrPivot)} }, "1 columns and 1 rows for 1 pairs"},
	"line ahead missing":   {"Eliminate", resize(8, -4), "1 lines for 2 cells"},
	"line ahead wrong":     {"Eliminate", setInt(12, 0, 1), "lower cell 1 was eliminated"},
	"count missing":        {"Eliminate", resize(6, -4), "1 counts for 2 cells"},
	"count negative":       {"Eliminate", setInt(7, 0, -1), "count of -1"},
	"count too large":      {"Eliminate", setInt(6, 0, 5), "count of 5"},
	"product short":        {"Apply", resize(0, -8), "4 numbers instead of 5"},
	"product NaN":          {"Apply", setFloat(0, 4, math.NaN()), "holds NaN"},
	"export out of range":  {"Export", setInt(1, 1, 5), "out of range"},
	"export starts":        {"Export", setInt(0, 2, 1000), "column starts"},
	"export NaN":           {"Export", setFloat(2, 0, math.NaN()), "entry is NaN"},
	"export of the dead":   {"Export", setInt(1, 0, 1), "eliminated cell"},
	"factor short":         {"SVD", resize(0, -8), "5 numbers instead of 6"},
	"factor NaN":           {"SVD", setFloat(2, 0, math.NaN()), "holds NaN"},
	"singular value NaN":   {"SVD", setFloat(1, 0, math.NaN()), "holds NaN"},
	"singular values rise": {"SVD", setFloat(1, 1, 1e9), "out of order"},
	"dense product NaN":    {"Mul", setFloat(0, 0, math.NaN()), "holds NaN"},
	"factor with arrays":   {"Factor", func(r *pb.Reply) { r.Sizes = []uint64{0} }, "1 arrays too many"},
	"solution short":       {"Solve", resize(0, -8), "1 numbers instead of 2"},
	"solution NaN":         {"Solve", setFloat(0, 1, math.NaN()), "holds NaN"},
	"iterations negative":  {"Solve", func(r *pb.Reply) { r.GetSolved().Iterations = -1 }, "-1 iterations"},
	"no outcome":           {"Job", func(r *pb.Reply) { r.Status = nil }, "no outcome"},
	"pair out of range":    {"Job", setInt(0, 1, 5), "is out of range"},
	"pair repeated":        {"Job", func(r *pb.Reply) { copy(r.Data, r.Data[8:16]) }, "repeats a cell"},
	"too many whole":       {"Job", setOutcome(&pb.Outcome{Whole: 5}), "5 whole"},
	"doubt negative":       {"Job", setOutcome(&pb.Outcome{Doubtful: -1}), "-1 doubtful"},
	"progress too far":     {"Job", func(r *pb.Reply) { r.Status = &pb.Reply_Progress{Progress: &pb.Progress{Pairs: 9}} }, "progress of 9 pairs"},
	"too many pairs": {"Job", func(r *pb.Reply) {
		resize(0, 8)(r)
		for i := range 10 {
			setInt(0, i, int32(i/2))(r)
		}
	}, "5 pairs of rank 5"},
}

type liar struct {
	server
	lie lie
}

func (l *liar) Session(stream pb.Backend_SessionServer) error {
	return l.server.Session(&lyingStream{Backend_SessionServer: stream, lie: l.lie})
}

type lyingStream struct {
	pb.Backend_SessionServer
	lie   lie
	lying bool
}

func (s *lyingStream) Recv() (*pb.Request, error) {
	r, err := s.Backend_SessionServer.Recv()
	s.lying = map[string]bool{
		"Open": r.GetOpen() != nil, "Faces": r.GetFaces() != nil, "Cofaces": r.GetCofaces() != nil,
		"Eliminate": r.GetEliminate() != nil, "Apply": r.GetApply() != nil, "Export": r.GetExport() != nil,
		"SVD": r.GetSvd() != nil, "Mul": r.GetMul() != nil, "Job": r.GetJob() != nil,
		"Factor": r.GetFactor() != nil, "Solve": r.GetSolve() != nil,
	}[s.lie.call]
	return r, err
}

func (s *lyingStream) Send(r *pb.Reply) error {
	if s.lying && r.GetProgress() == nil {
		s.lie.spoil(r)
	}
	return s.Backend_SessionServer.Send(r)
}

// everyCall makes each call of the protocol, and returns the first error.
func everyCall(ctx context.Context, c *client) error {
	op, err := c.Open(ctx, cycle(5))
	if err != nil {
		return err
	}
	defer op.Close()
	a := mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6})
	for _, call := range []func() error{
		func() error { return op.Eliminate(new(backend.Changes), []backend.Pair{{Upper: 0, Lower: 1}}) },
		func() error { o := op.(*operator); clear(o.upper.cache.at); clear(o.lower.cache.at); return nil },
		func() error { return op.Faces(new(backend.Lines), []int32{0, 1}) },
		func() error { return op.Cofaces(new(backend.Lines), []int32{0}) },
		func() error { return op.Apply(make([]float64, 5), make([]float64, 5), 1, false) },
		func() error { _, err := op.Export(); return err },
		func() error { _, _, _, err := c.SVD(ctx, a, false); return err },
		func() error { _, err := c.Mul(ctx, a, mat.DenseCopyOf(a.T())); return err },
		func() error { _, err := c.Run(ctx, cycleJob(5), nil); return err },
		func() error {
			f, err := c.Factor(ctx, diagonal(2, 4))
			if err == nil {
				_, err = f.Solve(ctx, make([]float64, 2), []float64{1, 1}, backend.Request{Width: 1})
			}
			return err
		},
	} {
		if err := call(); err != nil {
			return err
		}
	}
	return nil
}

func TestLiesAreCaught(t *testing.T) {
	spec := fake(t, "liar")
	must(t, everyCall(t.Context(), open(t, Host{}, spec))) // it tells none yet
	for name, lie := range lies {
		t.Run(name, func(t *testing.T) {
			t.Setenv("LIE", name)
			c := open(t, Host{}, spec)
			wantError(t, everyCall(t.Context(), c), `plugin "liar"`, "answer to "+lie.call+" broke the protocol", lie.want)
			wantEnded(t, c, lie.want)
		})
	}
}

// wantEnded fails the test unless the plugin is gone and calls tell why.
func wantEnded(t *testing.T, c *client, why string) {
	t.Helper()
	select {
	case <-c.process.Exited():
	default:
		t.Error("the plugin is still running")
	}
	_, err := c.Open(t.Context(), cycle(3))
	wantError(t, err, c.name, why)
}

func TestOutcomeOfBlocks(t *testing.T) {
	layout, err := backend.NewLayout([]int{2, 1, 0, 2})
	must(t, err)
	job := &backend.Job{Lower: layout, Upper: layout, MaxPairs: 9, MaxRank: 4}
	check := func(whole int, cells ...int32) error {
		out := &backend.Outcome{Whole: whole}
		for p := range slices.Chunk(cells, 2) {
			out.Pairs = append(out.Pairs, backend.Pair{Upper: p[0], Lower: p[1]})
		}
		return checkOutcome(out, job)
	}
	must(t, check(1, 0, 3, 4, 0, 2, 2))
	wantError(t, check(1, 0, 1), "no square block")
	wantError(t, check(1, 2, 2), "no square block")
	wantError(t, check(1, 4, 4), "out of range")
	wantError(t, check(1, 0, 3, 1, 0), "repeats a cell")
	wantError(t, check(3, 0, 3, 3, 0, 1, 1), "rank 5")
}

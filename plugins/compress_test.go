package plugins

import (
	"context"
	"math"
	"reflect"
	"slices"
	"testing"

	"google.golang.org/grpc"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/plugins/internal/pb"
	"github.com/morsel/morsel/sheaf"
)

func surface(t testing.TB, triangles int) (*chain.Complex, *chain.Signal) {
	t.Helper()
	c, err := generate.Alpha(t.Context(), triangles, generate.Options{Seed: 1})
	must(t, err)
	s, err := generate.Signal(c, "uniform", 1, 1)
	must(t, err)
	return c, s
}

func compress(t testing.TB, b backend.Backend, c *chain.Complex, s *chain.Signal, o morse.Options) *morse.Result {
	t.Helper()
	r, err := morse.Engine{Backend: b}.Compress(t.Context(), c, s, o)
	must(t, err)
	return r
}

// wantSame compresses on two backends with every strategy, in both modes.
func wantSame(t *testing.T, plugin, reference backend.Backend, c *chain.Complex, s *chain.Signal, limit morse.Limit) {
	t.Helper()
	for _, strategy := range []morse.Strategy{morse.Greedy{}, morse.Cumulative{}, morse.Random{}, morse.LeastEnergy{}} {
		for _, o := range []morse.Options{{Lift: morse.Morse}, {Keep: morse.Cycles}} {
			o.Strategy, o.Limit, o.Seed = strategy, limit, 7
			got, want := compress(t, plugin, c, s, o), compress(t, reference, c, s, o)
			if want.Loss == 0 || math.Abs(got.Loss-want.Loss) > 1e-9*want.Loss || !reflect.DeepEqual(got.Compressed.Dropped, want.Compressed.Dropped) {
				t.Errorf("%s, %v: loss is %v, want %v from the same cells", strategy.Name(), o.Keep, got.Loss, want.Loss)
			}
		}
	}
}

func TestLossOfCSROnThePapersComplex(t *testing.T) {
	t.Parallel()
	file, err := format.Read(t.Context(), sample.Path(t, "paper/complex.txt"), format.Options{})
	must(t, err)
	s, err := format.ReadSignal(t.Context(), sample.Path(t, "paper/uniform.csv"), file.Complex, format.SignalOptions{})
	must(t, err)
	eachPlugin(t, func(t *testing.T, spec string) {
		wantSame(t, open(t, Host{}, spec), csr.Backend{}, file.Complex, s, morse.Pairs(120))
	})
}

func TestLossOfCSRWithWeights(t *testing.T) {
	t.Parallel()
	c, _ := surface(t, 60)
	weights := make([]float64, c.Size(1))
	for i := range weights {
		weights[i] = 1 + float64(i%5)
	}
	inner, err := chain.Diagonal(weights)
	must(t, err)
	c, err = c.WithInner(1, inner)
	must(t, err)
	eachPlugin(t, func(t *testing.T, spec string) {
		wantSame(t, open(t, Host{}, spec), csr.Backend{}, c, chain.SignalOf(1, random(c.Size(1), 3)), morse.Limit{})
	})
}

func TestSheaves(t *testing.T) {
	t.Parallel()
	base, _ := surface(t, 12)
	flat, err := sheaf.Flat(t.Context(), base, 3, 1)
	must(t, err)
	ragged, err := sheaf.Random(t.Context(), base, 3, 1)
	must(t, err)
	eachPlugin(t, func(t *testing.T, spec string) {
		plugin := open(t, Host{}, spec)
		for _, c := range []*chain.Complex{flat.Complex(), ragged.Complex()} {
			wantSame(t, plugin, block.Backend{}, c, chain.SignalOf(1, random(c.Size(1), 1)), morse.Ratio(0.2))
		}
	})
}

// counted counts the requests that go to a plugin.
type counted struct {
	pb.BackendClient
	pb.Backend_SessionClient
	requests int
}

func (c *counted) Session(ctx context.Context, _ ...grpc.CallOption) (_ pb.Backend_SessionClient, err error) {
	c.Backend_SessionClient, err = c.BackendClient.Session(ctx)
	return c, err
}

func (c *counted) Send(r *pb.Request) error {
	c.requests++
	return c.Backend_SessionClient.Send(r)
}

func TestRoundTrips(t *testing.T) {
	t.Parallel()
	const triangles = 1000
	c, s := surface(t, triangles)
	eachPlugin(t, func(t *testing.T, spec string) {
		plugin := open(t, Host{}, spec)
		count := &counted{BackendClient: plugin.rpc}
		plugin.rpc = count
		compress(t, plugin, c, s, morse.Options{Strategy: morse.Greedy{}, Lift: morse.Morse})
		most := triangles * 6 / 5
		if plugin.offers[canRun] {
			most = 20
		}
		if count.requests > most {
			t.Errorf("%d requests for %d triangles, want at most %d", count.requests, triangles, most)
		}
	})
}

func TestCacheStartsAfresh(t *testing.T) {
	t.Parallel()
	op, err := open(t, Host{}, fake(t, "basic")).Open(t.Context(), cycle(5))
	must(t, err)
	var lines backend.Lines
	must(t, op.Faces(&lines, []int32{0, 3}))
	must(t, op.Faces(&lines, slices.Repeat([]int32{1}, spare)))
	must(t, op.Faces(&lines, []int32{2, 0}))
	if slices.Sort(lines.Cells); !slices.Equal(lines.Cells, []int32{0, 1, 2, 3}) || op.(*operator).upper.cache.lines.Len() != 2 {
		t.Errorf("got the faces %v, with %d lines kept", lines.Cells, op.(*operator).upper.cache.lines.Len())
	}
}

// Pairs that are well formed but no pivots get past the checks of the reply.
func TestFalsePairsGiveNoResult(t *testing.T) {
	t.Parallel()
	c, s := surface(t, 100)
	for _, lift := range []morse.Lift{morse.Morse, morse.Orthogonal} {
		o := morse.Options{Strategy: morse.Greedy{}, Lift: lift}
		_, err := morse.Engine{Backend: open(t, Host{}, fake(t, "guesses"))}.Compress(t.Context(), c, s, o)
		wantError(t, err, `"guesses"`, "invertible")
	}
}

package plugins

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/plugins/internal/pb"
)

// shortTimeout is the timeout of the tests of hangs.
const shortTimeout = 300 * time.Millisecond

// playPlugin is the main function of the test binary as a plugin.
func playPlugin(role string) {
	var err error
	switch role {
	case "basic":
		err = serve(&server{backend: csr.Backend{}})
	case "dense":
		err = Serve(dense.Backend{})
	case "newer":
		config := handshake()
		config.ProtocolVersion++
		goplugin.Serve(&goplugin.ServeConfig{HandshakeConfig: config, Plugins: goplugin.PluginSet{serviceName: service{}}})
	case "plain": // on go-plugin's defaults, with no eye on the host
		goplugin.Serve(&goplugin.ServeConfig{
			HandshakeConfig: handshake(), GRPCServer: goplugin.DefaultGRPCServer,
			Plugins: goplugin.PluginSet{serviceName: service{server: &server{backend: gonum{}, offers: capabilitiesOf(gonum{})}}},
		})
	case "serviceless":
		err = serve(pb.UnimplementedBackendServer{})
	case "liar":
		err = serve(&liar{server: server{backend: gonum{}, offers: capabilities{canRun: true, canFactorize: true, canSolve: true}}, lie: lies[os.Getenv("LIE")]})
	default:
		err = Serve(gonum{trouble: role})
	}
	if err != nil {
		log.Fatal(err)
	}
}

// gonum is csr with gonum's factorizations and solves, and with some trouble in
// Eliminate, SVD, Run or Solve.
type gonum struct {
	csr.Backend
	trouble string
}

func (g gonum) strike() error {
	switch g.trouble {
	case "asleep":
		fmt.Fprintln(os.Stderr, "waiting for a lock")
		time.Sleep(time.Hour)
	case "spinning":
		spin(time.Hour)
	case "slow":
		spin(4 * shortTimeout)
	case "exits":
		log.Print(strings.Repeat("chatter\n", 1000), "out of \x1b[2Jluck")
		os.Exit(3)
	case "panics":
		panic("bad luck")
	case "crashes":
		go panic("bad luck")
		time.Sleep(time.Hour)
	case "refuses":
		return errors.New("no \x1b[2Jlicence\xff")
	case "declines":
		return errors.ErrUnsupported
	}
	return nil
}

func spin(d time.Duration) {
	for start := time.Now(); time.Since(start) < d; {
	}
}

func (g gonum) Open(ctx context.Context, m *backend.Matrix) (backend.Operator, error) {
	op, err := g.Backend.Open(ctx, m)
	return troubled{op, g}, err
}

func (g gonum) SVD(ctx context.Context, a *mat.Dense, full bool) (u *mat.Dense, s []float64, v *mat.Dense, err error) {
	if err := g.strike(); err != nil {
		return nil, nil, nil, err
	}
	return backend.SVD(ctx, g.Backend, a, full)
}

func (g gonum) Mul(ctx context.Context, a, b *mat.Dense) (*mat.Dense, error) {
	return backend.Mul(ctx, g.Backend, a, b)
}

func (g gonum) Run(_ context.Context, job *backend.Job, progress func(int)) (*backend.Outcome, error) {
	if g.trouble == "guesses" {
		return &backend.Outcome{Pairs: []backend.Pair{{Upper: 0, Lower: int32(job.Matrix.Rows - 1)}}, Whole: 1}, nil
	}
	if g.trouble == "waiting" { // as if for a device
		for range 16 {
			progress(0)
			time.Sleep(shortTimeout / 4)
		}
		return &backend.Outcome{}, nil
	}
	return nil, errors.ErrUnsupported
}

func (gonum) Solves(kind backend.Kind) bool { return dense.Backend{}.Solves(kind) }

func (g gonum) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	if g.trouble == "declines" {
		return nil, errors.ErrUnsupported
	}
	f, err := dense.Backend{}.Factor(ctx, s)
	return troubledFactor{f, g}, err
}

type troubledFactor struct {
	backend.Factor
	gonum gonum
}

// Solve meets its trouble only with several vectors, unless that is to be wrong.
func (f troubledFactor) Solve(ctx context.Context, dst, b []float64, r backend.Request) (int, error) {
	if r.Width > 1 {
		if err := f.gonum.strike(); err != nil {
			return 0, err
		}
	}
	iterations, err := f.Factor.Solve(ctx, dst, b, r)
	if f.gonum.trouble == "miscounts" {
		dst[0]++
	}
	return iterations, err
}

type troubled struct {
	backend.Operator
	gonum gonum
}

func (o troubled) Eliminate(dst *backend.Changes, pairs []backend.Pair) error {
	if err := o.gonum.strike(); err != nil {
		return err
	}
	return o.Operator.Eliminate(dst, pairs)
}

// playHost is the main function of the test binary as a host. It prints the
// plugin's process number and then works until it is killed.
func playHost(spec string) {
	b, _, err := Host{Timeout: time.Hour}.Open(context.Background(), spec)
	if err != nil {
		log.Fatal(err)
	}
	op, err := b.Open(context.Background(), cycle(5))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.(*client).process.ID())
	_ = op.Eliminate(new(backend.Changes), []backend.Pair{{}})
	time.Sleep(time.Minute)
}

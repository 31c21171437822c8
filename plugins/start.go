package plugins

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"

	"github.com/morsel/morsel/plugins/internal/pb"
	"github.com/morsel/morsel/plugins/internal/process"
)

// start runs the program at path and connects to it.
func (h Host) start(ctx context.Context, name, path, pin string) (*client, error) {
	c := &client{name: name, path: path, timeout: h.Timeout, offers: make(capabilities)}
	if c.timeout <= 0 {
		c.timeout = DefaultTimeout
	}
	if pin != "" {
		if err := verify(path, pin); err != nil {
			return nil, c.named(err)
		}
	}
	c.life, c.end = context.WithCancelCause(context.Background())
	if err := c.connect(ctx); err != nil {
		err = c.fail(err)
		c.Close()
		return nil, cmp.Or(ctx.Err(), err)
	}
	return c, nil
}

func (c *client) connect(ctx context.Context) error {
	l := &launcher{ctx: ctx, client: c}
	config := &goplugin.ClientConfig{
		HandshakeConfig:  handshake(),
		Plugins:          goplugin.PluginSet{serviceName: service{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		RunnerFunc: func(_ hclog.Logger, cmd *exec.Cmd, dir string) (runner.Runner, error) {
			l.env, l.dir = cmd.Env, dir
			return l, nil
		},
		SkipHostEnv:      true,
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketParent()},
		StartTimeout:     math.MaxInt64, // the watchdog decides
		Logger:           hclog.NewNullLogger(),
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
			grpc.WithReadBufferSize(bufferSize), grpc.WithWriteBufferSize(bufferSize),
			grpc.WithIdleTimeout(0), // there is no way to connect again
		},
	}
	c.plugin = goplugin.NewClient(config)

	// The socket goes as soon as it is connected, so that nobody else can
	// use it and not even a host that is killed leaves it behind.
	defer func() {
		os.RemoveAll(l.dir)
		if l.watchdog != nil {
			l.watchdog.stop()
		}
	}()
	if _, err := c.plugin.Start(); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, c.process.Kill)()
	config.SyncStderr = c.process.Stderr()
	conn, err := c.plugin.Client()
	if err != nil {
		return err
	}
	stub, err := conn.Dispense(serviceName)
	if err != nil {
		return err
	}
	c.rpc = stub.(pb.BackendClient)
	description, err := c.rpc.Describe(c.life, &pb.DescribeRequest{})
	if err != nil {
		return c.lost("Describe", err)
	}
	for _, capability := range description.Capabilities {
		c.offers[capability] = true
	}
	c.systems = description.Systems
	return ctx.Err()
}

// socketParent returns the temporary folder, unless it is missing or a socket in
// it would have a name that is too long for the system or breaks the handshake.
func socketParent() string {
	// A plugin may tidy the name of its socket, so the folder's name is given
	// to it without links, doubled slashes or dots.
	dir, err := filepath.EvalSymlinks(os.TempDir())
	if err == nil && filepath.IsAbs(dir) && len(dir) <= 60 && !strings.ContainsAny(dir, "|%?#\n") {
		return dir
	}
	return "/tmp"
}

// A launcher runs a plugin for go-plugin. The one that go-plugin comes with
// hands over the host's standard input and lets the plugin outlive the host.
type launcher struct {
	*process.Process
	ctx      context.Context
	client   *client
	watchdog *watchdog
	env      []string
	dir      string // private to the user, for the socket
	greeting string
}

// Start also reads the handshake, so that a context can interrupt that.
func (l *launcher) Start(context.Context) (err error) {
	l.Process, err = process.Start(l.client.path, l.env)
	if err != nil {
		return err
	}
	l.client.process = l.Process
	l.watchdog = l.client.watch("its start", startWork)
	l.greeting, err = l.FirstLine(l.ctx)
	if err != nil {
		return err
	}
	fields := strings.Split(l.greeting, "|")
	if len(fields) < 4 {
		return fmt.Errorf("is no Morsel plugin: it printed %q instead of a handshake", l.greeting)
	}
	if fields[1] != strconv.Itoa(protocolVersion) {
		return fmt.Errorf("speaks protocol version %s, but this Morsel speaks version %d", printable(fields[1]), protocolVersion)
	}
	if len(fields) > 5 && fields[5] != "" { // on which go-plugin would panic
		return errors.New("offers a TLS certificate, which the host did not ask for")
	}
	return nil
}

// PluginToHost refuses every address but a socket in the private folder.
func (l *launcher) PluginToHost(network, address string) (string, string, error) {
	if network != "unix" || filepath.Dir(address) != l.dir {
		return "", "", fmt.Errorf("listens on %q instead of a Unix socket in $%s", network+":"+address, goplugin.EnvUnixSocketDir)
	}
	return network, address, nil
}

func (l *launcher) HostToPlugin(string, string) (string, string, error) {
	return "", "", errors.ErrUnsupported
}

func (l *launcher) Name() string                    { return l.client.path }
func (l *launcher) Diagnose(context.Context) string { return "" }
func (l *launcher) Stdout() io.ReadCloser           { return io.NopCloser(strings.NewReader(l.greeting)) }
func (l *launcher) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }

func (l *launcher) Wait(context.Context) error {
	<-l.Exited()
	return nil
}

func (l *launcher) Kill(context.Context) error {
	l.Process.Kill()
	return nil
}

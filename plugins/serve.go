package plugins

import (
	"errors"
	"io"
	"os"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/plugins/internal/pb"
)

// Serve offers b to the host that started this program, and returns when the
// host is done with it or has ended. The program must then exit. Serve takes
// over standard input and output, and closes b if it is an [io.Closer].
//
// The plugin has b's optional interfaces. Whatever b offers, it also takes
// block cells and runs whole jobs, which spares the host a call for each pair.
func Serve(b backend.Backend) error {
	offers := capabilitiesOf(b)
	offers[canBlock], offers[canRun] = true, true
	if err := serve(&server{backend: b, offers: offers}); err != nil {
		return err
	}
	c, ok := b.(io.Closer)
	if ok {
		return c.Close()
	}
	return nil
}

func serve(s pb.BackendServer) error {
	if os.Getenv(cookieKey) != cookieValue {
		return errors.New("this is a Morsel backend plugin, which morsel starts by itself: select it with --backend")
	}
	done := make(chan error, 2)
	go func() {
		// The host never writes, and its end of the pipe closes however it ends.
		_, err := io.Copy(io.Discard, os.Stdin)
		done <- err
	}()
	logger := hclog.New(&hclog.LoggerOptions{Level: hclog.Error, DisableTime: true}) // the host reads it
	go func() {
		goplugin.Serve(&goplugin.ServeConfig{
			HandshakeConfig: handshake(),
			Plugins:         goplugin.PluginSet{serviceName: service{server: s}},
			Logger:          logger,
			GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
				return grpc.NewServer(append(options,
					grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window),
					grpc.ReadBufferSize(bufferSize), grpc.WriteBufferSize(bufferSize))...)
			},
		})
		done <- nil
	}()
	return <-done
}

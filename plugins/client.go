package plugins

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"
	"unicode"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc/status"

	"github.com/morsel/morsel/plugins/internal/pb"
	"github.com/morsel/morsel/plugins/internal/process"
)

// grace is how long a plugin is given to end by itself.
const grace = time.Second

// A client is a running plugin as a backend. It implements every optional
// interface, and reports errors.ErrUnsupported for those the plugin lacks.
type client struct {
	name, path string
	timeout    time.Duration
	offers     capabilities
	systems    []pb.Factor_Kind // that it solves

	process *process.Process // nil if it could not be started
	plugin  *goplugin.Client
	rpc     pb.BackendClient

	// life ends when the plugin fails or is closed, with that as its cause.
	life   context.Context
	end    context.CancelCauseFunc
	ending sync.Once
}

func (c *client) Name() string { return c.name }

// Close stops the plugin and waits until it has ended.
func (c *client) Close() error {
	c.ending.Do(func() {
		c.end(c.named(errors.New("has been closed")))
		if c.process != nil {
			c.process.Stop(grace)
		}
	})
	if c.process != nil {
		// This only tidies up. On a process that is still there and does
		// not answer, it would wait for ever.
		c.plugin.Kill()
	}
	return nil
}

// named returns err with the plugin's name.
func (c *client) named(err error) error {
	return fmt.Errorf("plugin %q (%s): %w", c.name, c.path, err)
}

// fail kills the plugin. It returns the error that all calls get from now on,
// which tells of the first failure.
func (c *client) fail(err error) error {
	c.ending.Do(func() {
		if c.process != nil {
			c.process.Kill()
			var words strings.Builder
			for _, line := range c.process.LastWords() {
				words.WriteString("\n\t" + printable(line))
			}
			if words.Len() > 0 {
				err = fmt.Errorf("%w; its last output was:%s", err, words.String())
			}
		}
		c.end(c.named(err))
	})
	return context.Cause(c.life)
}

// lost explains an error from gRPC, which has most likely come about because
// the plugin ended.
func (c *client) lost(call string, err error) error {
	if c.process.ExitsWithin(grace / 2) {
		return fmt.Errorf("ended during %s (%s)", call, c.process.Status())
	}
	return fmt.Errorf("gave no answer to %s: %s", call, printable(status.Convert(err).Message()))
}

// printable keeps a plugin's text from steering the user's terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text)
}

// Package console writes messages and progress to standard error.
package console

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/term"
)

// refresh is the time between redrawings of the progress line. Work that ends
// sooner shows none.
const refresh = 200 * time.Millisecond

// A Console is safe for concurrent use.
type Console struct {
	mu sync.Mutex
	w  io.Writer

	stage       string // empty while there is no progress to show
	done, total int
	shown       int // the length of the progress line on the screen
	said        map[string]bool
	stop        chan struct{}
}

// New returns a console on w, which shows progress only if w is a terminal.
// The caller must close it.
func New(w io.Writer) *Console {
	c := &Console{w: w, said: map[string]bool{}, stop: make(chan struct{})}
	if IsTerminal(w) {
		go c.animate(time.Now())
	}
	return c
}

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Close takes the progress line away for good.
func (c *Console) Close() {
	close(c.stop)
	c.Stage("")
}

// Stage names work of unknown length. The empty name clears the progress line.
func (c *Console) Stage(stage string) { c.Progress(stage, 0, 0) }

// Progress notes how far a stage has come. The total may be zero.
func (c *Console) Progress(stage string, done, total int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stage, c.done, c.total = stage, done, total
	if stage == "" {
		c.draw("")
	}
}

// Warn prints a warning, unless it was printed before.
func (c *Console) Warn(message string) { c.Say("warning: " + message) }

// Say prints a message after the program's name, unless it was printed before.
func (c *Console) Say(message string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.said[message] {
		return
	}
	c.said[message] = true
	c.draw("")
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		lines[i] = Plain(line)
	}
	fmt.Fprintf(c.w, "morsel: %s\n", strings.Join(lines, "\n"))
}

func (c *Console) animate(start time.Time) {
	ticker := time.NewTicker(refresh)
	defer ticker.Stop()
	for {
		select {
		case <-c.stop:
			return
		case now := <-ticker.C:
			c.mu.Lock()
			if c.stage != "" {
				c.draw(fmt.Sprintf("%5.1fs %s%s", now.Sub(start).Seconds(), c.stage, bar(c.done, c.total)))
			}
			c.mu.Unlock()
		}
	}
}

// draw replaces the progress line, without the escapes that some terminals lack.
func (c *Console) draw(line string) {
	if c.shown > 0 || line != "" {
		fmt.Fprintf(c.w, "\r%-*s\r", c.shown, line)
	}
	c.shown = len(line)
}

func bar(done, total int) string {
	const width = 20
	if total <= 0 {
		return ""
	}
	share := min(max(float64(done)/float64(total), 0), 1)
	return fmt.Sprintf(" [%-*s] %.0f%%", width, strings.Repeat("=", int(share*width)), 100*share)
}

// Plain spells out the control characters in text from a file, which a terminal
// would otherwise obey.
func Plain(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

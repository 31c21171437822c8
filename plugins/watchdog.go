package plugins

import (
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// slowRate is the operations a second of a machine slower than any in use.
	slowRate = 1e7

	// startWork allows for an interpreter that loads large libraries.
	startWork = 60 * slowRate

	// looks is how often in one timeout a watchdog looks at the plugin.
	looks = 20
)

// A watchdog fails a plugin that hangs in a call.
//
// Time alone cannot tell a hang from a large factorization, but the system
// knows whether a process is computing. One that is stopped, deadlocked or
// asleep is not, and fails after the timeout. One that computes for ever fails
// once it has had the time for the most work that the call can take.
type watchdog struct {
	timer  *time.Timer
	done   chan struct{}
	heard  atomic.Bool // the plugin sent something since the last look
	paused atomic.Bool // the host is keeping the plugin waiting
}

// watch starts a watchdog for a call of at most that many operations.
func (c *client) watch(call string, work float64) *watchdog {
	w := &watchdog{done: make(chan struct{})}
	timeout := c.timeout
	interval := max(timeout/looks, time.Millisecond)
	limit := 3*timeout.Seconds() + work/slowRate
	w.timer = time.AfterFunc(interval, func() {
		// Counting looks, and not reading the clock, leaves out the time for
		// which the host itself was suspended.
		var idle, total time.Duration
		for {
			if !w.paused.Load() {
				idle, total = idle+interval, total+interval
			}
			if w.heard.Swap(false) || c.process.Busy() {
				idle = 0
			}
			switch {
			case idle >= timeout:
				_ = c.fail(fmt.Errorf("hung in %s: it neither answered nor computed for %v", call, timeout))
				return
			case total.Seconds() >= limit:
				_ = c.fail(fmt.Errorf("hung in %s: no answer after %v, far longer than the work can take", call, total))
				return
			}
			select {
			case <-w.done:
				return
			case <-time.After(interval):
			}
		}
	})
	return w
}

func (w *watchdog) stop() {
	w.timer.Stop()
	close(w.done)
}

// Package process runs a plugin so that neither it nor its children outlive
// the host.
package process

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"time"
)

// A Process is a running program that leads a process group of its own. Its
// standard input is a pipe that ends when the host does.
type Process struct {
	cmd      *exec.Cmd
	lifeline io.Closer
	stdout   firstLine
	stderr   tail
	exited   chan struct{}
}

// Start starts the program at path, with env added to the host's environment.
func Start(path string, env []string) (*Process, error) {
	p := &Process{cmd: exec.Command(path), exited: make(chan struct{})}
	p.stdout = firstLine{ready: make(chan struct{})}
	p.cmd.Env = append(os.Environ(), env...)
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.stderr
	p.cmd.WaitDelay = 200 * time.Millisecond // a child of the program may hold its output open
	err := isolate(p.cmd)
	if err != nil {
		return nil, err
	}
	p.lifeline, err = p.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	started := make(chan error)
	go func() {
		// Linux sends the parent's death signal when the starting thread
		// ends, so that thread is kept for as long as the program runs.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := p.cmd.Start()
		if err != nil {
			started <- err
			return
		}
		dismiss := guardGroup(p.cmd.Process)
		started <- nil
		_ = p.cmd.Wait() // Status tells how it ended
		killGroup(p.cmd.Process)
		dismiss()
		close(p.exited)
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	return p, nil
}

// ID returns the process's number.
func (p *Process) ID() string { return strconv.Itoa(p.cmd.Process.Pid) }

// FirstLine waits for the first line of standard output. The rest is dropped.
func (p *Process) FirstLine(ctx context.Context) (string, error) {
	select {
	case <-p.stdout.ready:
	case <-p.exited:
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
	select {
	case <-p.stdout.ready:
		return string(p.stdout.line), nil
	default:
		return "", errors.New("ended before its handshake (" + p.Status() + ")")
	}
}

// Exited is closed once the process has ended and its group has been killed.
func (p *Process) Exited() <-chan struct{} { return p.exited }

// ExitsWithin reports whether the process ends before d has passed.
func (p *Process) ExitsWithin(d time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(d):
		return false
	}
}

// Status waits for the process to end and tells how it did.
func (p *Process) Status() string {
	<-p.exited
	return p.cmd.ProcessState.String()
}

// Stop closes the process's standard input and kills it unless it ends within
// the time of grace.
func (p *Process) Stop(grace time.Duration) {
	p.lifeline.Close()
	if !p.ExitsWithin(grace) {
		p.Kill()
	}
}

// Kill ends the process and its group and waits for that.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // fails only if it has ended already
	<-p.exited
}

// Busy reports whether, at this instant, a thread in the process's group is
// computing, waiting for a processor or waiting for a disk. If the system
// does not tell, it reports true.
func (p *Process) Busy() bool {
	busy, err := groupBusy(p.cmd.Process.Pid)
	return busy || err != nil
}

// Stderr returns a writer that adds to what LastWords returns.
func (p *Process) Stderr() io.Writer { return &p.stderr }

// LastWords returns the last few lines of standard error.
func (p *Process) LastWords() []string { return p.stderr.last() }

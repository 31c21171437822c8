package process

import (
	"bytes"
	"slices"
	"strings"
	"sync"
)

const (
	maxLine  = 512 // bytes kept of a line
	maxLines = 5   // lines kept of standard error
)

// extend appends text to a line, as far as there is room.
func extend(line, text []byte) []byte {
	return append(line, text[:min(len(text), maxLine-len(line))]...)
}

// firstLine is a writer that keeps its first line.
type firstLine struct {
	line  []byte
	done  bool
	ready chan struct{} // closed once line is whole
}

func (f *firstLine) Write(b []byte) (int, error) {
	if !f.done {
		text, _, ended := bytes.Cut(b, []byte("\n"))
		f.line = extend(f.line, text)
		f.done = ended || len(f.line) == maxLine
		if f.done {
			close(f.ready)
		}
	}
	return len(b), nil
}

// tail is a writer that keeps its last lines. It stops at the line that
// announces a Go program's crash, which the stack traces would push out.
type tail struct {
	mu      sync.Mutex
	lines   []string
	open    []byte
	crashed bool
}

func (t *tail) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for text := range bytes.Lines(b) {
		if t.crashed {
			break
		}
		t.open = extend(t.open, text)
		if text[len(text)-1] != '\n' {
			break
		}
		line := string(t.open)
		t.lines, t.open = keep(t.lines, line), t.open[:0]
		t.crashed = slices.ContainsFunc([]string{"panic: ", "fatal error: ", "SIGSEGV: "}, func(start string) bool {
			return strings.HasPrefix(line, start)
		})
	}
	return len(b), nil
}

func (t *tail) last() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return keep(slices.Clone(t.lines), string(t.open))
}

// keep appends a line unless it is blank, and drops the oldest if need be.
func keep(lines []string, line string) []string {
	line = strings.TrimSpace(line)
	if line != "" {
		lines = append(lines, line)
	}
	return lines[max(0, len(lines)-maxLines):]
}

package textio

import (
	"context"
	"errors"
	"fmt"
	"strconv"
)

// An Error is a fault in an input file. It prints as file:line: cause.
type Error struct {
	File string // empty if not known yet
	Line int    // from 1, or 0 for the file as a whole
	Err  error
}

func (e *Error) Error() string {
	switch {
	case e.Line == 0:
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	case e.File == "":
		return fmt.Sprintf("line %d: %v", e.Line, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an error at a line of a file that is yet to be named.
func Errorf(line int, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if line == 0 {
		return err
	}
	return &Error{Line: line, Err: err}
}

// In names the file that err is about. It leaves alone nil, the end of a
// context, and an error that already names a file.
func In(file string, err error) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	var at *Error
	if errors.As(err, &at) {
		if at.File != "" {
			return err
		}
		if at.Error() == err.Error() {
			return &Error{file, at.Line, at.Err}
		}
	}
	return &Error{File: file, Err: err}
}

// Quote returns text from a file in a form that is short and safe to print.
func Quote[T string | []byte](text T) string {
	const most = 40
	if len(text) > most {
		return strconv.Quote(string(text[:most])) + "..."
	}
	return strconv.Quote(string(text))
}

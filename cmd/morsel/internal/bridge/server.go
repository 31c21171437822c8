// Package bridge does the work of the Python package, in a child process that
// lives as long as the interpreter. A shared library could not do that, since
// Go's runtime does not survive fork.
//
// On a control socket, Python sends notes of 8 bytes. A note that carries a socket
// opens a connection, and any other is the number of an object to forget. A
// connection takes one call at a time, and closing it cancels that call. The
// protocol is private: a wheel holds both of its ends.
package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/plugins"
)

var operations = map[string]func(*call, context.Context) error{
	"simplices": (*call).simplices, "boundaries": (*call).boundaries, "read": (*call).read,
	"weigh": (*call).weigh, "boundary": (*call).boundary, "cells": (*call).cells, "signal": (*call).signal,
	"hodge": (*call).hodge, "encode": (*call).encode, "decode": (*call).decode, "archive": (*call).archive,
	"reduce": (*call).reduce, "map": (*call).useMap, "matching": (*call).matching, "reduced": (*call).reduced,
	"compress": (*call).compress, "decompress": (*call).decompress, "pack": (*call).openPack, "field": (*call).field,
}

// A server holds what outlasts a call.
type server struct {
	mu      sync.Mutex
	objects map[uint64]object

	starting sync.Mutex
	plugins  map[string]backend.Backend // by the name that Python gave
	stops    []func()
}

// A call is one request, with the object that it is about and its reply.
type call struct {
	request
	object
	engine morse.Engine
	reply  reply
}

// Serve answers calls until Python closes the control socket, or ctx is done.
func Serve(ctx context.Context, control *os.File) error {
	conn, _ := net.FileConn(control)
	notes, ok := conn.(*net.UnixConn)
	if !ok {
		return errors.New("standard input is not the socket that the Python package gives")
	}
	context.AfterFunc(ctx, func() { notes.Close() })
	s := &server{objects: map[uint64]object{}, plugins: map[string]backend.Backend{}}
	for id, conn, err := readNote(notes); err == nil; id, conn, err = readNote(notes) {
		if conn != nil {
			go s.converse(ctx, conn)
		}
		s.mu.Lock()
		delete(s.objects, id)
		s.mu.Unlock()
	}
	s.starting.Lock()
	for _, stop := range s.stops {
		stop()
	}
	return nil
}

// converse answers the calls on one connection. It goes on reading during a
// call, and so notices if Python hangs up.
func (s *server) converse(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for c := new(call); c.receive(conn) == nil; c = new(call) {
		go func() { c.reply.send(conn, s.run(ctx, c)) }()
	}
}

func (s *server) run(ctx context.Context, c *call) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v; please report this bug with the call and its data", cause)
		}
	}()
	s.mu.Lock()
	c.object = s.objects[c.Of]
	s.mu.Unlock()
	c.engine = morse.Engine{Tolerance: c.tolerance, MaxBytes: c.MemoryLimit, Warn: c.reply.warn}
	c.engine.Backend, err = s.backend(ctx, cmp.Or(c.Backend, c.usualBackend, "csr"), c.Environment)
	if err := cmp.Or(c.malformed, err); err != nil {
		return err
	}
	err = operations[c.Operation](c, ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil && c.As != 0 && ctx.Err() == nil {
		s.objects[c.As] = c.object
	}
	return err
}

// backend returns the one of that name. It starts a plugin at its first use,
// and again if it has failed since.
func (s *server) backend(ctx context.Context, name string, environment map[string]string) (backend.Backend, error) {
	if b, err := backend.Lookup(name); err == nil {
		return b, nil
	}
	s.starting.Lock()
	defer s.starting.Unlock()
	if b := s.plugins[name]; b != nil {
		if probe, err := b.Open(context.WithoutCancel(ctx), spmat.Zero(1, 1)); err == nil {
			return b, probe.Close()
		}
	}
	for key, value := range environment {
		os.Setenv(key, value)
	}
	b, stop, err := plugins.Host{}.Open(ctx, name)
	if err == nil {
		s.plugins[name], s.stops = b, append(s.stops, stop)
	}
	return b, err
}

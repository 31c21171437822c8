package textio

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// maxBytes bounds the size of any input, after expansion.
	maxBytes = 16 << 30

	// Compressed input may expand to freeExpansion bytes or to maxRatio times
	// its own size, whichever is more.
	freeExpansion = 64 << 20
	maxRatio      = 100

	// Stdin is the path that stands for standard input.
	Stdin = "-"

	block = 4 << 20 // bytes read between looks at the context
)

var errTooLarge = fmt.Errorf("input is larger than the limit of %d GiB", maxBytes>>30)

// Name returns what messages call the file at path.
func Name(path string) string {
	if path == Stdin {
		return "standard input"
	}
	return path
}

// ReadFile returns the content of the file at path, expanded if it is gzipped.
// For the path [Stdin] it reads stdin, or [os.Stdin] if that is nil.
// Its errors name the file.
func ReadFile(ctx context.Context, path string, stdin io.Reader) ([]byte, error) {
	data, err := readFile(ctx, path, stdin)
	pathErr, ok := errors.AsType[*fs.PathError](err)
	if ok {
		err = pathErr.Err
	}
	return data, In(Name(path), err)
}

func readFile(ctx context.Context, path string, stdin io.Reader) ([]byte, error) {
	if path == Stdin {
		if stdin == nil {
			stdin = os.Stdin
		}
		return ReadAll(ctx, stdin)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("is a folder, not a file")
	case info.Size() > maxBytes:
		return nil, errTooLarge
	case !info.Mode().IsRegular() || info.Size() < block:
		return ReadAll(ctx, f)
	}
	if err := headroom.Check(info.Size()); err != nil {
		return nil, err
	}
	data := mem.Make[byte](int(info.Size()))
	err = Each(ctx, (len(data)+block-1)/block, func(i int) error {
		_, err := f.ReadAt(data[i*block:min(len(data), (i+1)*block)], int64(i)*block)
		return err
	})
	if err != nil {
		return nil, err
	}
	return gunzip(ctx, data)
}

// ReadAll returns all that r holds, expanded if it is gzipped. It returns as
// soon as ctx is done, even if r is waiting for input.
func ReadAll(ctx context.Context, r io.Reader) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = drain(ctx, r)
		done <- err
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-done:
		if err != nil {
			return nil, err
		}
		return gunzip(ctx, data)
	}
}

// drain reads r to its end in pieces, so that nothing is copied twice.
func drain(ctx context.Context, r io.Reader) ([]byte, error) {
	var pieces [][]byte
	piece := make([]byte, 0, 4096)
	for total := int64(0); total <= maxBytes; {
		if len(piece) == cap(piece) {
			// Joining the pieces will take as much again.
			if err := headroom.Check(total); err != nil {
				return nil, err
			}
			pieces, piece = append(pieces, piece), make([]byte, 0, min(total, block))
		}
		n, err := contextReader{ctx, r}.Read(piece[len(piece):cap(piece)])
		piece, total = piece[:len(piece)+n], total+int64(n)
		if errors.Is(err, io.EOF) {
			return slices.Concat(append(pieces, piece)...), nil
		} else if err != nil {
			return nil, err
		}
	}
	return nil, errTooLarge
}

// MaxExpansion returns the number of bytes that a compressed file of that size may expand to.
func MaxExpansion(size int) int64 { return min(maxBytes, max(freeExpansion, maxRatio*int64(size))) }

// gunzip expands data if it is gzipped. A first pass measures and verifies the
// stream, so that nothing is allocated for one that is damaged or too large.
func gunzip(ctx context.Context, data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte{0x1f, 0x8b, 8}) {
		return data, nil
	}
	limit := MaxExpansion(len(data))
	z, err := gzip.NewReader(bytes.NewReader(data))
	var size int64
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(contextReader{ctx, z}, limit+1))
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, fmt.Errorf("damaged gzip data: %w", err)
	case size > limit:
		return nil, fmt.Errorf("gzip data expands past the limit of %d MiB for its size; unpack it first", limit>>20)
	}
	if err := z.Reset(bytes.NewReader(data)); err != nil {
		return nil, err
	}
	if err := headroom.Check(size); err != nil {
		return nil, err
	}
	plain := mem.Make[byte](int(size))
	_, err = io.ReadFull(contextReader{ctx, z}, plain)
	return plain, err
}

// WithContext returns a reader that fails once ctx is done.
func WithContext(ctx context.Context, r io.Reader) io.Reader { return contextReader{ctx, r} }

type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (c contextReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}

// Each calls fn(0) to fn(n−1) on all cores, and returns the error of the first
// of them that fails, or the context's.
func Each(ctx context.Context, n int, fn func(i int) error) error {
	errs := make([]error, n)
	par.For(n, 1, func(i, _ int) {
		errs[i] = ctx.Err()
		if errs[i] == nil {
			errs[i] = fn(i)
		}
	})
	return cmp.Or(cmp.Or(errs...), ctx.Err())
}

package textio

import (
	"context"
	"io"
	"runtime"
	"strconv"
)

// WriteRows writes what row appends for each of 0 to n−1, in order. It formats
// blocks of rows on all cores while it writes the blocks before them.
func WriteRows(ctx context.Context, w io.Writer, n int, row func(dst []byte, i int) []byte) error {
	const rows = 4096
	blocks := 4 * runtime.GOMAXPROCS(0)
	ready, next := make([][]byte, blocks), make([][]byte, blocks)
	for from := 0; from < n+blocks*rows; from += blocks * rows {
		err := Each(ctx, blocks+1, func(task int) error {
			if task == 0 {
				return writeAll(w, ready)
			}
			b := task - 1
			text := next[b][:0]
			for i := from + b*rows; i < min(n, from+(b+1)*rows); i++ {
				text = row(text, i)
			}
			next[b] = text
			return nil
		})
		if err != nil {
			return err
		}
		ready, next = next, ready
	}
	return nil
}

func writeAll(w io.Writer, blocks [][]byte) error {
	for _, b := range blocks {
		if len(b) == 0 {
			continue
		}
		if _, err := w.Write(b); err != nil {
			return err
		}
	}
	return nil
}

// AppendFloat appends the shortest text that reads back as v.
func AppendFloat(dst []byte, v float64) []byte {
	i := int64(v)
	if i != 0 && max(v, -v) < 1e15 && float64(i) == v {
		return strconv.AppendInt(dst, i, 10)
	}
	return strconv.AppendFloat(dst, v, 'g', -1, 64)
}

package table

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"io"
)

// Marshal returns the stored form of t: the columns, each after its length, under DEFLATE.
func (t *Table) Marshal() []byte {
	c := new(columns)
	t.transfer(c)
	// Writing to a buffer at a valid level cannot fail.
	var stored bytes.Buffer
	w, _ := flate.NewWriter(&stored, flate.BestCompression)
	for i, column := range c.data {
		_, _ = w.Write(binary.AppendUvarint(nil, uint64(len(column))))
		_, _ = w.Write(column)
		if i == sums {
			_ = w.Flush() // random bytes would spoil the Huffman code of the rest
		}
	}
	_ = w.Close()
	return stored.Bytes()
}

// Unmarshal reads a stored table.
func Unmarshal(stored []byte) (*Table, error) {
	data, err := io.ReadAll(flate.NewReader(bytes.NewReader(stored)))
	if err != nil {
		return nil, errTable
	}
	c := &columns{reading: true, room: len(data)}
	for i := range c.data {
		size, n := binary.Uvarint(data)
		if n <= 0 || size > uint64(len(data)-n) {
			return nil, errTable
		}
		c.data[i], data = data[n:][:size], data[n:][size:]
	}
	t := new(Table)
	t.transfer(c)
	if c.failed {
		return nil, errTable
	}
	return t, t.check()
}

// Columns take values from a table, or give them to it when reading.
type columns struct {
	data    [columnCount][]byte
	reading bool
	failed  bool
	room    int // how many more elements the lists can have, at a byte or more each
}

// next takes n bytes from a column, or returns nil if it has too few.
func (c *columns) next(column, n int) []byte {
	if n < 0 || n > len(c.data[column]) {
		c.failed = true
		return nil
	}
	taken := c.data[column][:n]
	c.data[column] = c.data[column][n:]
	return taken
}

// number transfers the difference between *x and a prediction, as a signed varint.
func number[T ~uint8 | ~uint32 | ~int | ~int64](c *columns, column int, x *T, predicted T) {
	if !c.reading {
		c.data[column] = binary.AppendVarint(c.data[column], int64(*x)-int64(predicted))
		return
	}
	difference, n := binary.Varint(c.data[column])
	c.failed = c.failed || n <= 0
	c.next(column, n)
	*x = predicted + T(difference)
}

// length transfers the length of a list, and returns it.
func length[T any](c *columns, column int, list *[]T) int {
	n := len(*list)
	number(c, column, &n, 0)
	switch {
	case !c.reading || n == 0:
	case n < 0 || n > c.room:
		c.failed = true
	default:
		c.room -= n
		*list = make([]T, n)
	}
	return len(*list)
}

func (c *columns) text(column int, s *string) {
	n := len(*s)
	number(c, column, &n, 0)
	if c.reading {
		*s = string(c.next(column, n))
	} else {
		c.data[column] = append(c.data[column], *s...)
	}
}

func (c *columns) flag(column int, b *bool) {
	var n int
	if *b {
		n = 1
	}
	number(c, column, &n, 0)
	*b = n != 0
}

func (c *columns) fixed(x *uint64) {
	if !c.reading {
		c.data[sums] = binary.LittleEndian.AppendUint64(c.data[sums], *x)
	} else if b := c.next(sums, 8); b != nil {
		*x = binary.LittleEndian.Uint64(b)
	}
}

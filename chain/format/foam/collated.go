package foam

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/morsel/morsel/internal/files/textio"
)

const collatedClass = "decomposedBlockData"

// What stands for a block in a layout. OpenFOAM gives only the first block a
// header, and reads the others by it.
const (
	ownHeader      = "h"
	borrowedHeader = "b"
)

var errLayout = errors.New("the layout of the collated file is damaged, or is that of other blocks")

// A Collated is a file that holds a block of bytes for each of several subdomains.
type Collated struct {
	// Layout is all of the file but its blocks, for [JoinCollated].
	Layout []byte

	name   string
	header []byte // of the first block that has one
	blocks [][]byte
}

// IsCollated reports whether data, with gzip undone, starts like a collated file.
func IsCollated(data []byte) bool {
	class, _ := newScanner(data).header()
	return class == collatedClass
}

// SplitCollated finds the blocks of a collated file, whose bytes the result shares.
func SplitCollated(file File) (*Collated, error) {
	c := &Collated{name: file.Name}
	var layout bytes.Buffer
	err := replaceBlocks(&layout, file.Data, func(block []byte) ([]byte, error) {
		c.blocks = append(c.blocks, block)
		header, _ := headerOf(block)
		switch {
		case len(block) == 0:
			return nil, nil
		case header == nil:
			return []byte(borrowedHeader), nil
		case c.header == nil:
			c.header = header
		}
		return []byte(ownHeader), nil
	})
	if err == nil && c.header == nil {
		err = errors.New("no block of the collated file has a header")
	}
	if err != nil {
		return nil, textio.In(file.Name, err)
	}
	c.Layout = layout.Bytes()
	return c, nil
}

// Len returns the number of blocks.
func (c *Collated) Len() int { return len(c.blocks) }

// Block returns block i as a file of its own, with a header. It is empty if the
// subdomain wrote nothing.
func (c *Collated) Block(i int) File {
	data := c.blocks[i]
	if header, _ := headerOf(data); header == nil && len(data) > 0 {
		data = slices.Concat(c.header, data)
	}
	return File{Name: fmt.Sprintf("%s, block %d", c.name, i), Data: data}
}

// JoinCollated writes a collated file, and asks block for the content of each
// subdomain in turn. Given what [Collated.Block] gave, it repeats the file exactly.
// It fails if a block is not in the encoding of the header that it borrows.
func JoinCollated(w io.Writer, layout []byte, block func(i int) ([]byte, error)) error {
	var shared *encoding
	next := 0
	return replaceBlocks(w, layout, func(mark []byte) ([]byte, error) {
		data, err := block(next)
		next++
		header, e := headerOf(data)
		if shared == nil && string(mark) == ownHeader {
			shared = &e
		}
		switch {
		case err != nil || len(mark) == 0 && len(data) == 0:
			return nil, err
		case header != nil && string(mark) == ownHeader:
			return data, nil
		case header == nil || string(mark) != borrowedHeader:
			return nil, errLayout
		case shared != nil && e != *shared:
			return nil, fmt.Errorf("block %d of a collated file is in another format than the first", next-1)
		}
		return data[len(header):], nil
	})
}

// headerOf returns data up to the brace that ends its header, or nil if it has none.
func headerOf(data []byte) ([]byte, encoding) {
	s := &scanner{data: data}
	s.header()
	if s.err != nil {
		return nil, encoding{}
	}
	return data[:s.at], s.encoding
}

// replaceBlocks copies a collated file to w with other bytes for each block. A
// block is a list of bytes, perhaps in an entry: processor1 List<char> 3(abc);
func replaceBlocks(w io.Writer, data []byte, replace func(block []byte) ([]byte, error)) error {
	s := &scanner{data: data}
	if class, _ := s.header(); class != collatedClass {
		s.failf("the class is %s, not %s", textio.Quote(class), collatedClass)
	}
	copied := 0
	for s.skip() != 0 {
		if !isDigit(s.skip()) {
			s.word()
			continue
		}
		start := s.at
		length, digits := textio.IntPrefix(data[start:])
		s.at += digits
		open := s.at // of the block's first byte
		switch bracketed := s.accept('('); {
		case digits != len(strconv.FormatInt(length, 10)):
			s.failf("the length of a block is not a plain number")
		case bracketed && length < int64(len(data)-s.at) && data[s.at+int(length)] == ')':
			open = s.at
			s.at += int(length) + 1
		case bracketed || length > 0:
			s.failf("a block is cut short, or is not of the %d bytes that it declares", length)
		}
		s.spend(1, 0)
		if s.err != nil {
			break
		}
		end := open + int(length)
		block, err := replace(data[open:end])
		if err != nil {
			return err
		}
		before := fmt.Appendf(nil, "%s%d%s", data[copied:start], len(block), data[start+digits:open])
		if _, err := io.Copy(w, io.MultiReader(bytes.NewReader(before), bytes.NewReader(block))); err != nil {
			return err
		}
		copied = end
	}
	if s.err != nil {
		return s.err
	}
	_, err := w.Write(data[copied:])
	return err
}

// Package lossless codes the files that a pack keeps byte for byte.
package lossless

import (
	"bytes"
	"context"
	"errors"
)

// MaxGroup is the most bytes that the files of one group may have.
const MaxGroup = 1 << 30

// A File is a path with slashes, and its content.
type File struct {
	Name string
	Data []byte
}

// An Entry is what a decoder must be told of a file.
type Entry struct {
	Name string
	Size int64
}

var errDamaged = errors.New("the coded files are damaged")

// Encode codes a group of files together.
func Encode(ctx context.Context, files, earlier []File) ([]byte, error) {
	var all, coded bytes.Buffer
	for _, f := range files {
		all.Write(f.Data)
	}
	if err := Compress(&coded, &all); err != nil {
		return nil, err
	}
	return coded.Bytes(), ctx.Err()
}

// Decode undoes Encode, given the same earlier files.
func Decode(ctx context.Context, data []byte, entries []Entry, earlier []File) ([]File, error) {
	var size int64
	for _, e := range entries {
		if e.Size < 0 || e.Size > MaxGroup-size {
			return nil, errDamaged
		}
		size += e.Size
	}
	var all bytes.Buffer
	if err := Expand(&all, bytes.NewReader(data), size); err != nil {
		return nil, err
	}
	files := make([]File, len(entries))
	for i, e := range entries {
		files[i] = File{e.Name, all.Next(int(e.Size))}
	}
	return files, ctx.Err()
}

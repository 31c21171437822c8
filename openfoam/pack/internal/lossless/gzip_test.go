package lossless

import (
	"bytes"
	"compress/gzip"
	"math/rand/v2"
	"os/exec"
	"strconv"
	"testing"

	"github.com/morsel/morsel/internal/testutil/need"
)

func TestGzipGivesTheBytesOfZlib(t *testing.T) {
	python := need.Python(t, "zlib")
	r := rand.New(rand.NewPCG(7, 8))
	var numbers, skewed []byte
	for i := range 60_000 { // several blocks, and more than one window
		numbers = append(strconv.AppendInt(numbers, int64(i/3+r.IntN(40)), 10), '\n')
		skewed = append(skewed, byte(8*r.ExpFloat64()))
	}
	for name, data := range map[string][]byte{
		"nothing": nil, "a byte": {1}, "a word": []byte("abracadabra"), "zeros": make([]byte, 1000),
		"primer": []byte(primer), "numbers": numbers, "skewed": skewed,
	} {
		zlib := exec.Command(python, "-c", "import sys, zlib; c = zlib.compressobj(wbits=31); sys.stdout.buffer.write(c.compress(sys.stdin.buffer.read()) + c.flush())")
		zlib.Stdin = bytes.NewReader(data)
		want, err := zlib.Output()
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(gzipAsZlib(data), want) {
			t.Errorf("%s: the bytes differ", name)
		}
	}
}

func TestAnotherGzipIsKeptAsItIs(t *testing.T) {
	var other bytes.Buffer
	w := gzip.NewWriter(&other)
	w.OS = 3
	_, _ = w.Write([]byte(primer))
	_ = w.Close()
	whole := gzipAsZlib([]byte(primer))
	for _, data := range [][]byte{other.Bytes(), whole[:len(whole)-1], append(whole, 0)} {
		if _, undone := gunzip(data); undone {
			t.Error("gzip was undone")
		}
		modelled(t, []File{{"points.gz", data}}, nil)
	}
}

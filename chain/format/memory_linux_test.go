package format_test

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// capMemory leaves the process that many more bytes of data until the test ends.
func capMemory(t *testing.T, bytes uint64) {
	var old syscall.Rlimit
	var data, unused uint64
	statm, _ := os.ReadFile("/proc/self/statm")
	_, err := fmt.Sscan(string(statm), &unused, &unused, &unused, &unused, &unused, &data)
	if err = errors.Join(err, syscall.Getrlimit(syscall.RLIMIT_DATA, &old)); err != nil {
		t.Skip(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: data*uint64(os.Getpagesize()) + bytes, Max: old.Max}); err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() {
		if err := syscall.Setrlimit(syscall.RLIMIT_DATA, &old); err != nil {
			t.Error(err)
		}
	})
}

func TestInputThatMemoryCannotHold(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector needs memory of its own")
	}
	var picture bytes.Buffer
	if err := png.Encode(&picture, image.NewGray(image.Rect(0, 0, 2000, 2000))); err != nil {
		t.Fatal(err)
	}
	var complete strings.Builder
	for u := range 400 {
		for v := range u {
			fmt.Fprintln(&complete, u, v)
		}
	}
	long := files(t, "long.off", "")
	if err := os.Truncate(long, 2<<30); err != nil {
		t.Fatal(err)
	}
	inputs := map[string]format.Fill{
		long:                                    {},
		files(t, "image.png", picture.String()): {},
		files(t, "volume.npy", array("|u1", "False", "150, 150, 150", strings.Repeat("\x00", 150*150*150))): {},
		files(t, "empty.mtx", "%%MatrixMarket matrix coordinate real general\n16000000 16000000 0\n"):       {},
		files(t, "graph.txt", complete.String()):                                                            {Cliques: 2},
	}
	capMemory(t, 200<<20)
	for path, fill := range inputs {
		if _, err := format.Read(t.Context(), path, format.Options{Fill: fill}); !errors.Is(err, headroom.ErrMemory) {
			t.Errorf("%s: got error %v", path, err)
		}
	}
	if got := cells(parse(t, square)); got != "4,5,2" {
		t.Errorf("a small complex has the cells %s", got)
	}
}

package format_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
)

// square has the edges 1-2, 1-3, 2-3, 2-10 and 3-10.
const square = "1 2 3\n10 3 2\n"

// files makes a folder with the given names and contents, and returns the first one's path.
func files(t testing.TB, namesAndContents ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(namesAndContents); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, namesAndContents[i]), []byte(namesAndContents[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, namesAndContents[0])
}

func read(t testing.TB, path string, opt format.Options) *format.File {
	t.Helper()
	f, err := format.Read(t.Context(), path, opt)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// parse returns the complex that text describes.
func parse(t testing.TB, text string) *chain.Complex {
	t.Helper()
	return read(t, "-", format.Options{Stdin: strings.NewReader(text)}).Complex
}

func signalFrom(t testing.TB, c *chain.Complex, text string, opt format.SignalOptions) (*chain.Signal, error) {
	opt.Stdin = strings.NewReader(text)
	return format.ReadSignal(t.Context(), "-", c, opt)
}

func csv(t testing.TB, c *chain.Complex, s *chain.Signal) string {
	t.Helper()
	var b strings.Builder
	if err := format.WriteSignal(t.Context(), &b, "csv", c, s); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// cells returns the numbers of cells, as in "4,5,2".
func cells(c *chain.Complex) string {
	var counts []string
	for n := range c.Dim() + 1 {
		counts = append(counts, fmt.Sprint(c.Cells(n)))
	}
	return strings.Join(counts, ",")
}

func wantError(t testing.TB, what string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got error %v, want %q", what, err, want)
	}
}

// array returns a NumPy file of version 1.
func array(kind, fortran, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", kind, fortran, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), byte(len(header) >> 8)}) + header + data
}

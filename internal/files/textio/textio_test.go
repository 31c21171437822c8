package textio

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	const want = "é 1\n2\n"
	for name, data := range map[string]string{
		"plain":             want,
		"mark":              "\ufeff" + want,
		"joined files":      "\ufeffé 1\n\ufeff2\n",
		"CRLF":              "é 1\r\n2\r\n\x1a",
		"CR CR LF":          "é 1\r\r\n2\r\r\n",
		"CR":                "é 1\r2\r",
		"Windows-1252":      "\xe9 1\n2\n",
		"UTF-16LE":          "\xff\xfe\xe9\x00 \x001\x00\r\x00\n\x002\x00\n\x00",
		"UTF-16BE":          "\xfe\xff\x00\xe9\x00 \x001\x00\n\x002\x00\n",
		"UTF-16LE, no mark": "\xe9\x00 \x001\x00\n\x002\x00\n\x00",
		"UTF-32LE":          "\xff\xfe\x00\x00\xe9\x00\x00\x00 \x00\x00\x001\x00\x00\x00\n\x00\x00\x002\x00\x00\x00\n\x00\x00\x00",
	} {
		if got, err := Decode([]byte(data)); err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if got, _ := Decode([]byte("é \xe9\x80")); string(got) != "é é€" {
		t.Errorf("mixed encodings: got %q", got)
	}
	for _, data := range []string{"1 2 3 4\x00\x00\x00", "\xff\xfe1\x002"} {
		if got, err := Decode([]byte(data)); err == nil {
			t.Errorf("Decode(%q) = %q", data, got)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, s := range []string{"a\r\nb", "\xff\xfea\x00", "\xef\xbb\xbf\xe9", "\x00\x00\xfe\xff\x00\x00\x00a"} {
		f.Add([]byte(s))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		before := bytes.Clone(data)
		text, err := Decode(data)
		if !bytes.Equal(data, before) {
			t.Fatal("input was changed")
		}
		if err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Fatalf("decoded to %q", text)
		}
	})
}

func gzipped(data []byte) []byte {
	var b bytes.Buffer
	z, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	_, _ = z.Write(data)
	_ = z.Close()
	return b.Bytes()
}

func TestReadFile(t *testing.T) {
	large := bytes.Repeat([]byte("0123456\n"), block/3)
	for name, data := range map[string][]byte{"plain": large, "zipped": gzipped(large), "two members": append(gzipped(large[:5]), gzipped(large[5:])...)} {
		path := filepath.Join(t.TempDir(), "input")
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		for _, path := range []string{path, Stdin} {
			if got, err := ReadFile(t.Context(), path, iotest.HalfReader(bytes.NewReader(data))); err != nil || !bytes.Equal(got, large) {
				t.Errorf("%s from %s: %d bytes, %v", name, path, len(got), err)
			}
		}
	}
	if _, err := ReadFile(t.Context(), "absent.txt", nil); !errors.Is(err, fs.ErrNotExist) || !strings.HasPrefix(err.Error(), "absent.txt: ") {
		t.Errorf("absent file: %v", err)
	}
}

func TestReadAllRefuses(t *testing.T) {
	zipped := gzipped([]byte("some text"))
	for want, r := range map[string]io.Reader{
		"damaged gzip":   bytes.NewReader(zipped[:len(zipped)-3]),
		"past the limit": bytes.NewReader(bytes.Repeat(gzipped(make([]byte, 1<<20)), 2*freeExpansion>>20)),
		"unexpected EOF": iotest.ErrReader(io.ErrUnexpectedEOF),
	} {
		if _, err := ReadAll(t.Context(), r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestReadAllStopsWaiting(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = w.Write([]byte("1"))
		cancel()
	}()
	if _, err := ReadAll(ctx, r); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestScanner(t *testing.T) {
	s := NewScanner([]byte("# title\n\nv 1\t-2.5e1 # note\n3\n\n4 x\n5\n"))
	s.Comment = '#'
	s.Next()
	got := fmt.Sprintln(s.Line(), string(s.Peek()), string(s.Word()), s.Int(), s.Float(), s.More())
	s.Flow = true
	got += fmt.Sprintln(s.Int(), s.Count("things", 4), s.Int(), s.Int(), s.Next(), In("f.txt", s.Err()))
	if want := "3 v v 1 -25 false\n3 4 0 0 false f.txt:6: \"x\" is not an integer\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestScannerDoesNotAllocate(t *testing.T) {
	text := []byte("f 1 2.5\nf 3 0.12345678901234567\n")
	if n := testing.AllocsPerRun(10, func() {
		for s := NewScanner(text); s.Next(); {
			_, _, _ = s.Word(), s.Int(), s.Float()
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestRowsInOrderAndFirstError(t *testing.T) {
	const rows = 200_000
	var text bytes.Buffer
	err := WriteRows(t.Context(), &text, rows, func(dst []byte, i int) []byte {
		return append(strconv.AppendInt(dst, int64(i+1), 10), '\n')
	})
	chunks := Split(text.Bytes(), 1)
	if last := chunks[len(chunks)-1]; err != nil || len(chunks) < 4 || last.Line+last.Lines != rows+1 {
		t.Fatalf("%d chunks up to line %d, %v", len(chunks), last.Line+last.Lines, err)
	}
	err = Each(t.Context(), len(chunks), func(i int) error {
		s := chunks[i].Scanner()
		for s.Next() {
			if v := s.Int(); v != int64(s.Line()) {
				t.Errorf("line %d holds %d", s.Line(), v)
			} else if v >= rows/2 {
				s.Failf("too high")
			}
		}
		return s.Err()
	})
	if err == nil || err.Error() != "line 100000: too high" {
		t.Errorf("got %v", err)
	}
}

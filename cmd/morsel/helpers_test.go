package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/testutil/sample"
)

// A desk is an empty current folder in which a test runs command lines, in
// process. A line is a format, and its result is split at spaces.
type desk struct {
	*testing.T
	stdin string
}

func newDesk(t *testing.T) *desk {
	t.Chdir(t.TempDir())
	return &desk{T: t}
}

// newMeshDesk has a planar complex mesh.txt with holes, and an edge signal s.csv.
func newMeshDesk(t *testing.T) *desk {
	w := newDesk(t)
	w.ok("generate alpha --size 150 --seed 3 -o mesh.txt --signal height=s.csv")
	return w
}

// newDataDesk has the public sample data as the folder data.
func newDataDesk(t *testing.T) *desk {
	data := sample.Path(t, "")
	w := newDesk(t)
	w.check(os.Symlink(data, "data"))
	return w
}

func (w *desk) check(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

// run returns a line's exit code, standard output and standard error.
func (w *desk) run(line string, args ...any) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	code = newApp(strings.NewReader(w.stdin), &out, &errs).run(w.Context(), strings.Fields(fmt.Sprintf(line, args...)))
	return code, out.String(), errs.String()
}

// ok returns the standard output of a line that must succeed.
func (w *desk) ok(line string, args ...any) string {
	w.Helper()
	code, stdout, stderr := w.run(line, args...)
	if code != exitSuccess {
		w.Fatalf("%s: exit %d\n%s%s", fmt.Sprintf(line, args...), code, stdout, stderr)
	}
	return stdout
}

// warns runs a line that must succeed with a warning.
func (w *desk) warns(want, line string, args ...any) {
	w.Helper()
	if code, _, stderr := w.run(line, args...); code != exitSuccess || !strings.Contains(stderr, "warning") || !strings.Contains(stderr, want) {
		w.Errorf("%s: exit %d and %q, want a warning with %q", fmt.Sprintf(line, args...), code, stderr, want)
	}
}

// fails runs a line that must exit with the code and the message, and leave
// every file as it was. It returns the standard output.
func (w *desk) fails(code int, want, line string, args ...any) string {
	w.Helper()
	before := w.snapshot()
	got, stdout, stderr := w.run(line, args...)
	if got != code || !strings.Contains(stderr, want) || strings.Contains(stderr, "internal error") {
		w.Errorf("%s: exit %d and %q, want %d and %q", fmt.Sprintf(line, args...), got, stderr, code, want)
	}
	if !maps.Equal(before, w.snapshot()) {
		w.Errorf("%s: files changed", fmt.Sprintf(line, args...))
	}
	return stdout
}

// snapshot returns the content of all files, and the names of all folders.
func (w *desk) snapshot() map[string]string {
	files := map[string]string{}
	w.check(filepath.WalkDir(".", func(path string, d fs.DirEntry, err error) error {
		if files[path] = ""; err == nil && d.Type().IsRegular() {
			files[path] = w.read(path)
		}
		return err
	}))
	return files
}

// json runs a line with --json, and decodes the one object that it prints.
func (w *desk) json(dst any, line string, args ...any) {
	w.Helper()
	w.check(json.Unmarshal([]byte(w.ok(line+" --json", args...)), dst))
}

// printed has the fields that scripts read. It is spelled apart from the
// program's own types, so that renaming one of theirs fails a test.
type printed struct {
	Cells, Betti, Critical, Coordinates []int
	Pairs                               int
	Loss                                float64
	SignalNorm                          float64 `json:"signal_norm"`
	Gradient, Harmonic, Curl            float64
	Eigenvalues                         []float64
	Class                               [][]float64
	Backend, Strategy, Lift, Keep       string
	Complete, Passed                    bool
	StoredValues                        int `json:"stored_values"`
	ArchiveBytes                        int `json:"archive_bytes"`
}

// get returns the JSON of a line.
func (w *desk) get(line string, args ...any) (p printed) {
	w.Helper()
	w.json(&p, line, args...)
	return p
}

func (w *desk) write(name, text string) {
	w.Helper()
	w.check(os.MkdirAll(filepath.Dir(name), 0o777))
	w.check(os.WriteFile(name, []byte(text), 0o666))
}

func (w *desk) read(name string) string {
	w.Helper()
	data, err := os.ReadFile(name)
	w.check(err)
	return string(data)
}

func (w *desk) rows(name string) [][]string {
	w.Helper()
	rows, err := csv.NewReader(strings.NewReader(w.read(name))).ReadAll()
	w.check(err)
	return rows
}

// column returns the numbers under a heading, or the last column for "".
func (w *desk) column(name, heading string) (values []float64) {
	w.Helper()
	rows := w.rows(name)
	j := len(rows[0]) - 1
	if heading != "" {
		if j = slices.Index(rows[0], heading); j < 0 {
			w.Fatalf("%s has no column %s among %v", name, heading, rows[0])
		}
	}
	for _, row := range rows[1:] {
		v, err := strconv.ParseFloat(row[j], 64)
		w.check(err)
		values = append(values, v)
	}
	return values
}

// distance returns the Euclidean distance between the last columns of two tables.
func (w *desk) distance(a, b string) float64 {
	w.Helper()
	return floats.Distance(w.column(a, ""), w.column(b, ""), 2)
}

// writeColumn writes a bare table of n values.
func (w *desk) writeColumn(name string, n int, value func(i int) float64) {
	text := []byte("value\n")
	for i := range n {
		text = fmt.Appendln(text, value(i))
	}
	w.write(name, string(text))
}

func (w *desk) matrix(name string, args ...any) *mat.Dense {
	w.Helper()
	m, err := format.ReadMatrix(w.Context(), fmt.Sprintf(name, args...))
	w.check(err)
	return mat.DenseCopyOf(m)
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func (w *desk) near(what string, got, want, tolerance float64) {
	w.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		w.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func (w *desk) same(what string, got, want any) {
	w.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		w.Errorf("%s is %v, want %v", what, got, want)
	}
}

func wave(i int) float64     { return math.Sin(float64(i * i)) }
func positive(i int) float64 { return 2 + wave(i+1) }

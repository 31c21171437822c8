package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/morsel/morsel/cmd/morsel/internal/console"
)

// A result is what a command prints: its exported fields as JSON, or else a table.
type result interface{ print(t *table) }

func printResult(w io.Writer, r result, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(r)
	}
	var text bytes.Buffer
	t := table{tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)}
	r.print(&t)
	if err := t.w.Flush(); err != nil {
		return err
	}
	var trimmed []byte
	for line := range bytes.Lines(text.Bytes()) {
		trimmed = append(append(trimmed, bytes.TrimRight(line, " \n")...), '\n')
	}
	_, err := w.Write(trimmed)
	return err
}

// A table aligns the cells of rows that follow each other.
type table struct{ w *tabwriter.Writer }

func (t *table) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = console.Plain(cell)
	}
	fmt.Fprintln(t.w, strings.Join(cells, "\t"))
}

// field adds a row of a name and a formatted value.
func (t *table) field(name, format string, args ...any) { t.row(name, fmt.Sprintf(format, args...)) }

// list returns the values, each in the given format, with commas between them.
func list[T any](format string, values []T) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = fmt.Sprintf(format, v)
	}
	if len(texts) == 0 {
		return "none"
	}
	return strings.Join(texts, ", ")
}

// byDegree returns count(0) to count(dim).
func byDegree(dim int, count func(n int) int) []int {
	counts := make([]int, dim+1)
	for n := range counts {
		counts[n] = count(n)
	}
	return counts
}

// share returns part over whole, or zero if the whole is.
func share[T int | float64](part, whole T) float64 {
	if whole == 0 {
		return 0
	}
	return float64(part) / float64(whole)
}

// plural returns a count with its noun.
func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// percent returns part over whole as text.
func percent(part, whole int) string {
	v := 100 * share(part, whole)
	if v >= 10 {
		return fmt.Sprintf("%.0f%%", v)
	}
	return fmt.Sprintf("%.2g%%", v)
}

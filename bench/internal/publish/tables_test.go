package main

import (
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const output = `pkg: example.com/bench
BenchmarkStudy/family=torus/order=shuffled/work=hodge/strategy=none/backend=csr/n=10-2    5   1000000 ns/op
BenchmarkStudy/family=torus/order=shuffled/work=hodge/strategy=none/backend=csr/n=10-2    5   9000000 ns/op
BenchmarkStudy/family=torus/order=shuffled/work=hodge/strategy=none/backend=csr/n=10-2    5   2340000 ns/op
BenchmarkTarget/n=10-2    1    0.1234 sec    1234.5 x-sort
BenchmarkTarget/n=20-2    1    13.96 sec
--- SKIP: BenchmarkStudy/backend=dense
`

func TestFill(t *testing.T) {
	page := func(figures ...string) string {
		text := "# Page\n\n<!-- Study ms -->\n| Family | a<!--csr--> | b<!--dense--> |\n| - | - | - |\n| `torus` | ? | ? |\n\n" +
			"<!-- -->\n| Work | Time<!--sec--> | Ratio<!--x-sort--> | Goal |\n| - | - | - | - |\n" +
			"| `Target/n=10` | ? | ? | 5 |\n| on `csr`<!--Target 20--> | ? | ? | 6 |\n| `NotRun` | 7 | 8 | 9 |\n"
		for _, figure := range figures {
			text = strings.Replace(text, "?", figure, 1)
		}
		return text
	}
	got, _, err := fill(page(), parse(output))
	want := page("2.3", "–", "0.123", "1234", "14.0", "–")
	if err != nil || got != want {
		t.Errorf("got %v and\n%s\nwant\n%s", err, got, want)
	}
	if _, _, err := fill(strings.Replace(page(), "/n=10", "", 1), parse(output)); err == nil {
		t.Error("a cell that two benchmarks fit was filled")
	}
}

func TestDrawStudy(t *testing.T) {
	path := filepath.Join(t.TempDir(), "study.png")
	if err := drawStudy(parse(output), path); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := png.Decode(file); err != nil {
		t.Error(err)
	}
}

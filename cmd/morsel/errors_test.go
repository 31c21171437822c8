package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestWrongUsage(t *testing.T) {
	w := newMeshDesk(t)
	const compress = "compress mesh.txt --signal s.csv -o a "
	for line, want := range map[string]string{
		"":                                "no command",
		"compres mesh.txt":                "Did you mean compress?",
		"compres --signal s.csv":          "Did you mean compress?",
		"compres mesh.txt --signal s.csv": "Did you mean compress?",
		"help hoge":                       "Did you mean hodge?",
		"completion bsh":                  "Did you mean bash",
		"backends chek csr":               "Did you mean check?",
		"generate toros -o t.txt":         "Did you mean torus?",
		"generate torus -o t.txt --signal heigth=h.csv":  "Did you mean height?",
		"generate torus -o t.txt --sheaf flat":           ".json",
		"generate torus -o t.txt --size 1e12":            "limit",
		"info":                                           "COMPLEX is missing",
		"info mesh.txt s.csv":                            "unexpected argument",
		"reconstruct mesh.txt -o b.csv":                  "ARCHIVE is missing",
		"reconstruct mesh.txt a -o b.jpg":                "not as .jpg",
		"reconstruct - - -o b.csv":                       "standard input",
		"compress mesh.txt --signal s.csv":               "output",
		"compress mesh.txt --signal s.csv -o - --json":   "standard output",
		"morsify mesh.txt":                               "matching",
		"reduce mesh.txt --free 1 --class s.csv":         "free",
		"verify mesh.txt a --lift morse":                 "settled by the archive",
		compress + "--strategy gredy":                    "Did you mean greedy?",
		compress + "--keep cocycle":                      "Did you mean cocycles?",
		compress + "--lift none":                         "orthogonal, morse",
		compress + "--format stp":                        "Did you mean stl or vtp?",
		compress + "--ration 1":                          "Did you mean --ratio?",
		compress + "--ratio 1.5":                         "from 0 to 1",
		compress + "--ratio NaN":                         "from 0 to 1",
		compress + "--pairs -1":                          "whole number",
		compress + "--pairs 1.5":                         "whole number",
		compress + "--max-loss -1":                       "from 0 up",
		compress + "--degree -1":                         "whole number",
		compress + "--seed x":                            "whole number",
		compress + "--tolerance 0":                       "above 0",
		compress + "--fill squares":                      "squares",
		compress + "--memory-limit lots":                 "512MB",
		compress + "--plugin-timeout 5":                  "30s",
		compress + "--weights w.csv":                     "DEGREE=FILE",
		compress + "--weights 1=w.csv --weights 1=v.csv": "already",
		compress + "--pairs 1 --ratio 0.5":               "pairs ratio",
		compress + "--pairs 1 --matching m.csv":          "matching pairs",
		compress + "--exchange":                          "--lift morse",
		compress + "--check-matching":                    "needs --matching",
		compress + "--strategy optimal --max-loss 0.1":   "optimal",
		compress + "--strategy optimal --curve c.csv":    "--curve",
	} {
		if stdout := w.fails(exitUsage, want, "%s", line); stdout != "" {
			t.Errorf("%s prints %q", line, stdout)
		}
	}
}

func TestBadInputLeavesFilesAlone(t *testing.T) {
	w := newMeshDesk(t)
	w.ok("compress mesh.txt --signal s.csv -o a")
	w.ok("generate alpha --size 150 --seed 3 --shuffle -o other.txt")
	w.ok("generate torus --size 18 -o torus/")
	w.write("out", "precious")
	stored, rows := w.read("a"), strings.SplitAfter(w.read("s.csv"), "\n")
	key := rows[2][:strings.LastIndex(rows[2], ",")]
	for name, text := range map[string]string{
		"malformed.txt": "0 1 2\n1 2 x\n",
		"sixty.txt":     strings.Trim(fmt.Sprint(integers(60)), "[]") + "\n",
		"huge.off":      "OFF\n1000000000000 1 0\n0 0 0\n",
		"short.csv":     "1\n2\n3\n",
		"nan.csv":       strings.Join(slices.Concat(rows[:2], []string{key + ",NaN\n"}, rows[3:]), ""),
		"missing.csv":   strings.Join(slices.Concat(rows[:2], rows[3:]), ""),
		"repeated.csv":  strings.Join(rows, "") + rows[2],
		"unknown.csv":   strings.Join(rows, "") + "0,9999,1\n",
		"cut":           stored[:len(stored)-9],
		"changed":       stored[:50] + string([]byte{stored[50] ^ 1}) + stored[51:],
	} {
		w.write(name, text)
	}
	w.writeColumn("negative.csv", len(rows)-2, wave)
	w.check(os.Symlink("s.csv", "link.csv"))
	const compress = "compress mesh.txt -o out --signal "
	for line, want := range map[string]string{
		"info absent.txt":    "absent.txt: no such file",
		"info malformed.txt": "malformed.txt:2: ",
		"info sixty.txt":     "sixty.txt:1: ",
		"info huge.off":      "huge.off",
		"info cut":           "damaged",

		compress + "short.csv":                                         "short.csv",
		compress + "nan.csv":                                           "nan.csv:3: ",
		compress + "missing.csv":                                       key,
		compress + "repeated.csv":                                      key,
		compress + "unknown.csv":                                       "9999",
		compress + "s.csv --degree 7":                                  "degree 7",
		compress + "s.csv --column width":                              "width",
		compress + "s.csv --weights 1=negative.csv":                    "not positive",
		compress + "s.csv --backend crs":                               "Did you mean csr?",
		compress + "s.csv --strategy optimal":                          "at most 64",
		compress + "s.csv --save-matching nowhere/m.csv":               "no folder",
		compress + "s.csv --save-matching ./out":                       "two outputs",
		compress + "s.csv --save-matching new --curve ./new":           "two outputs",
		"compress mesh.txt --signal s.csv -o mesh.txt":                 "which is an input",
		"hodge mesh.txt --signal s.csv -o link.csv":                    "which is an input",
		"hodge mesh.txt --signal s.csv -o .":                           "is a folder",
		"reconstruct mesh.txt a -o a":                                  "which is an input",
		"reconstruct mesh.txt cut -o out":                              "cut: the archive is damaged",
		"reconstruct mesh.txt changed -o out":                          "changed: the archive is damaged",
		"reconstruct mesh.txt s.csv -o out":                            "s.csv: not a Morsel archive",
		"reconstruct other.txt a -o out":                               "another complex",
		"reconstruct a mesh.txt -o out":                                "a is an archive, not a complex",
		"generate torus -o out --signal height=h.csv --degree 3":       "no signals of degree 3",
		"reduce mesh.txt -o out":                                       "not a folder",
		"reduce torus -o new/folder --generators 1=no-shapes.vtk":      "no-shapes.vtk",
		"compress other.txt --signal negative.csv --matching a -o out": "another complex",
	} {
		if stdout := w.fails(exitFailure, want, "%s", line); stdout != "" {
			t.Errorf("%s prints %q", line, stdout)
		}
	}
}

func integers(n int) []int { return byDegree(n-1, func(i int) int { return i }) }

func TestDenseRefusesALargeComplex(t *testing.T) {
	w := newDesk(t)
	w.ok("generate torus --size 40000 -o big.txt --signal uniform=s.npy")
	w.fails(exitFailure, "csr", "compress big.txt --signal s.npy --backend dense --strategy greedy -o a")
}

func TestGreedyStopsAtTheMemoryLimit(t *testing.T) {
	w := newDesk(t)
	w.ok("generate tetrahedral --size 3000 -o solid.txt --signal uniform=s.npy")
	const line = "compress solid.txt --signal s.npy --memory-limit 3MB -o a"
	w.fails(exitFailure, "use the least-energy strategy", line+" --strategy greedy")
	w.ok(line)
}

func TestMemorySizes(t *testing.T) {
	for text, want := range map[string]int64{"100": 100, "2kb": 2000, "1.5GiB": 3 << 29, "512M": 512 << 20, "3 MB": 3e6, "0": 0, "-1G": 0, "1BB": 0, "1e30": 0} {
		var got int64
		if err := byteSize(&got).Set(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q is %d, %v; want %d", text, got, err, want)
		}
	}
}

// A brokenWriter fails or panics, as its function does.
type brokenWriter func() error

func (b brokenWriter) Write([]byte) (int, error) { return 0, b() }

func TestFaultsOfTheProgramItself(t *testing.T) {
	for want, stdout := range map[string]brokenWriter{
		"morsel: disk full":            func() error { return errors.New("disk full") },
		"morsel: internal error: oops": func() error { panic("oops") },
	} {
		var stderr bytes.Buffer
		code := newApp(nil, stdout, &stderr).run(t.Context(), []string{"demo", "--size", "20"})
		if code != exitFailure || !strings.HasPrefix(stderr.String(), want) || strings.Contains(stderr.String(), "goroutine") {
			t.Errorf("exit %d and %q, want %q", code, &stderr, want)
		}
	}
}

func TestACancelledCommandWritesNothing(t *testing.T) {
	w := newMeshDesk(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	before := w.snapshot()
	for _, line := range []string{"compress mesh.txt --signal s.csv -o a", "reduce mesh.txt -o r", "generate torus -o t/", "demo"} {
		var out bytes.Buffer
		code := newApp(nil, &out, &out).run(ctx, strings.Fields(line))
		w.same(line, []any{code, out.String(), w.snapshot()}, []any{exitFailure, "morsel: interrupted\n", before})
	}
}

// commands returns all commands below the root, but for the shells of completion.
func commands(parent *cobra.Command) (all []*cobra.Command) {
	for _, cmd := range parent.Commands() {
		if all = append(all, cmd); cmd.Name() != "completion" {
			all = append(all, commands(cmd)...)
		}
	}
	return all
}

func TestHelpHasExamplesThatParse(t *testing.T) {
	w := newDesk(t)
	for _, cmd := range commands(newApp(nil, nil, nil).root()) {
		path := strings.TrimPrefix(cmd.CommandPath(), "morsel ")
		if help := w.ok("%s --help", path); !strings.Contains(help, "Examples:") || !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example", path)
		}
		for example := range strings.Lines(cmd.Example) {
			if line, ok := strings.CutPrefix(strings.TrimSpace(example), "morsel "); ok {
				w.ok("%s --help", line)
			}
		}
	}
}

func TestVersionAndCompletion(t *testing.T) {
	w := newDesk(t)
	for line, want := range map[string]string{
		"--version":                         "morsel version ",
		"completion bash":                   "__complete",
		"__complete rec":                    "reconstruct",
		"__complete compress --strategy le": "least-energy",
		"__complete hodge --backend d":      "dense",
		"__complete generate to":            "torus",
	} {
		if got := w.ok("%s", line); !strings.Contains(got, want) {
			t.Errorf("%s prints %q, want %q", line, got, want)
		}
	}
}

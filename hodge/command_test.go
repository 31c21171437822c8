package hodge_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// spluScript writes a signal for sheaf.json, and prints the least time in which
// SciPy factors the sheaf's Laplacian and solves with it. It is spared the
// reading and the product that the command has to do.
const spluScript = `
import json, timeit
import numpy as np, scipy.sparse as sp, scipy.sparse.linalg as linalg
maps = json.load(open("sheaf.json"))["maps"]
blocks, nodes = np.array([m["matrix"] for m in maps]), [int(m["face"][1:]) for m in maps]
d = sp.bsr_matrix((blocks, nodes, 2 * np.arange(len(maps) // 2 + 1))).tocsr()
laplacian, x = (d.T @ d).tocsc(), np.random.default_rng(0).normal(size=d.shape[1])
np.save("signal.npy", x)
options = dict(permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
print(min(timeit.repeat(lambda: linalg.splu(laplacian, **options).solve(x), number=1, repeat=3 if len(x) < 20000 else 1)))
`

// BenchmarkCommandOnSheaf times the whole hodge command on learned sheaves, and
// reports its ratio to SciPy's splu with a symmetric minimum-degree order.
func BenchmarkCommandOnSheaf(b *testing.B) {
	python := need.Python(b, "scipy")
	morsel := buildCommand(b)
	for _, size := range [][2]int{{3000, 4}, {20_000, 3}} {
		b.Run(fmt.Sprintf("nodes=%d/stalk=%d", size[0], size[1]), func(b *testing.B) {
			writeSheaf(b, "sheaf.json", learned(seeded(1), size[0], size[1]))
			splu := trial.Must(strconv.ParseFloat(execute(b, python, "-c", spluScript), 64))
			for b.Loop() {
				execute(b, morsel, strings.Fields("hodge sheaf.json --signal signal.npy --degree 0 -o parts.npy")...)
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/splu, "splus/op")
		})
	}
}

// BenchmarkCommandOnMesh times the whole hodge command on 500,000 edges, in
// units of sorting 10⁶ floats. The torus has holes, and so needs both solves.
func BenchmarkCommandOnMesh(b *testing.B) {
	morsel := buildCommand(b)
	unit := math.Inf(1)
	for range 5 {
		x, start := trial.Noise(seeded(1), 1e6), time.Now()
		slices.Sort(x)
		unit = min(unit, time.Since(start).Seconds())
	}
	for _, family := range []string{"delaunay", "torus"} {
		b.Run("family="+family, func(b *testing.B) {
			execute(b, morsel, strings.Fields("generate "+family+" --size 333333 --shuffle -o mesh.txt --signal normal=signal.npy")...)
			for b.Loop() {
				execute(b, morsel, strings.Fields("hodge mesh.txt --signal signal.npy -o parts.npy")...)
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/unit, "sorts/op")
		})
	}
}

// buildCommand builds morsel in a new folder, changes to that and returns its path.
func buildCommand(b *testing.B) string {
	path := filepath.Join(b.TempDir(), "morsel")
	execute(b, "go", "build", "-o", path, "../cmd/morsel")
	b.Chdir(filepath.Dir(path))
	return path
}

func execute(b *testing.B, program string, args ...string) string {
	var stderr strings.Builder
	cmd := exec.CommandContext(b.Context(), program, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		b.Fatalf("%s: %v: %s", program, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// writeSheaf writes a sheaf on a graph whose maps have no zeros.
func writeSheaf(b *testing.B, path string, c *chain.Complex) {
	var cells, maps []map[string]any
	stalk, d := c.Layout(0).Dim(0), c.Boundary(1)
	for degree, prefix := range []string{"v", "e"} {
		for i := range c.Cells(degree) {
			cells = append(cells, map[string]any{"id": fmt.Sprint(prefix, i), "degree": degree, "stalk": stalk})
		}
	}
	for e := range c.Cells(1) {
		for end := range 2 {
			matrix, node := make([][]float64, stalk), 0
			for i := range matrix {
				rows, values := d.Column(e*stalk + i)
				matrix[i], node = values[end*stalk:][:stalk], int(rows[end*stalk])/stalk
			}
			maps = append(maps, map[string]any{"face": fmt.Sprint("v", node), "coface": fmt.Sprint("e", e), "sign": 1, "matrix": matrix})
		}
	}
	if err := os.WriteFile(path, trial.Must(json.Marshal(map[string]any{"cells": cells, "maps": maps})), 0o600); err != nil {
		b.Fatal(err)
	}
}

package main

import (
	"io"
	"runtime/debug"
	"strings"
	"testing"
)

// BenchmarkCommands times whole commands, files included.
func BenchmarkCommands(b *testing.B) {
	defer debug.SetGCPercent(debug.SetGCPercent(gcPercent))
	b.Chdir(b.TempDir())
	run := func(b *testing.B, line string) {
		var stderr strings.Builder
		if newApp(nil, io.Discard, &stderr).run(b.Context(), strings.Fields(line)) != exitSuccess {
			b.Fatalf("%s: %s", line, &stderr)
		}
	}
	run(b, "generate delaunay --size 1e6 --shuffle -o mesh.txt --signal uniform=s.csv")
	run(b, "compress mesh.txt --signal s.csv -o full")
	for _, c := range []struct{ name, line string }{
		{"info", "info mesh.txt"},
		{"greedy", "compress mesh.txt --signal s.csv --strategy greedy --lift morse -o a"},
		{"compress", "compress mesh.txt --signal s.csv -o a"},
		{"reconstruct", "reconstruct mesh.txt full -o back.csv"},
		{"hodge", "hodge mesh.txt --signal s.csv -o parts.csv"},
	} {
		b.Run("command="+c.name, func(b *testing.B) {
			for b.Loop() {
				run(b, c.line)
			}
		})
	}
}

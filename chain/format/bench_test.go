package format_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
)

// mesh returns a triangulation with its vertices in random order, and a signal on its edges.
func mesh(t testing.TB, triangles int) (*chain.Complex, *chain.Signal) {
	t.Helper()
	c, err := generate.Delaunay(t.Context(), triangles, generate.Options{Shuffle: true})
	if err != nil {
		t.Fatal(err)
	}
	r, values := rand.New(rand.NewPCG(1, 2)), make([]float64, c.Cells(1))
	for i := range values {
		values[i] = r.NormFloat64()
	}
	return c, chain.NewSignal(1, values)
}

// shuffled returns a table with its rows in random order.
func shuffled(text string) string {
	lines := strings.SplitAfter(text, "\n")
	rows := lines[1 : len(lines)-1]
	rand.New(rand.NewPCG(3, 4)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return strings.Join(lines, "")
}

func bySize(b *testing.B, run func(b *testing.B, c *chain.Complex, s *chain.Signal)) {
	for _, triangles := range []int{100_000, 300_000, 1_000_000} {
		b.Run(fmt.Sprint(triangles), func(b *testing.B) {
			c, s := mesh(b, triangles)
			run(b, c, s)
		})
	}
}

// measure runs fn on a file, whose size it counts as the bytes processed.
func measure(b *testing.B, name, path string, fn func() error) {
	b.Run(name, func(b *testing.B) {
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			b.SetBytes(info.Size())
		}
		b.ReportAllocs()
		for b.Loop() {
			if err := fn(); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// BenchmarkRead includes building the complex.
func BenchmarkRead(b *testing.B) {
	bySize(b, func(b *testing.B, c *chain.Complex, s *chain.Signal) {
		facets, matrices := files(b, "mesh.txt", ""), b.TempDir()
		if err := errors.Join(format.SaveFacets(b.Context(), facets, c), format.SaveMatrixFolder(b.Context(), matrices, c, nil)); err != nil {
			b.Fatal(err)
		}
		for _, input := range [][2]string{{"facets", facets}, {"matrices", matrices}, {"edges", files(b, "edges.csv", shuffled(csv(b, c, s)))}} {
			measure(b, input[0], input[1], func() error {
				_, err := format.Read(b.Context(), input[1], format.Options{})
				return err
			})
		}
	})
}

// BenchmarkReadTenfold reads the same network at two sizes. A reader whose time
// is linear in the file has the same rate at both.
func BenchmarkReadTenfold(b *testing.B) {
	for _, triangles := range []int{30_000, 300_000} {
		b.Run(fmt.Sprint(triangles), func(b *testing.B) {
			c, s := mesh(b, triangles)
			var dictionaries, tntp, grouped, matrix strings.Builder
			for e, v := range s.Values {
				ends := c.Degree(1).Shapes.Cell(e)
				fmt.Fprintf(&dictionaries, "%d %d {'flow': %v, 'kind': 'road'}\n", ends[0], ends[1], v)
				fmt.Fprintf(&tntp, "\t%d\t%d\t%v\t;\n", ends[0], ends[1], v)
				fmt.Fprintf(&grouped, "%d;%d;(1.%03d,25)\n", ends[0], ends[1], e%1000)
			}
			if err := format.WriteSparse(b.Context(), &matrix, c.Boundary(1)); err != nil {
				b.Fatal(err)
			}
			for _, input := range [][2]string{
				{"networkx.edgelist", dictionaries.String()}, {"flow.tntp", "From\tTo\tVolume\n" + tntp.String()},
				{"grouped.csv", "from;to;flow\n" + grouped.String()}, {"sparse.npz", matrix.String()}, {"book.xlsx", workbook(sheet(csv(b, c, s)))},
			} {
				path := files(b, input[0], input[1])
				measure(b, input[0], path, func() error {
					_, err := format.Read(b.Context(), path, format.Options{})
					return err
				})
			}
		})
	}
}

func BenchmarkReadSignal(b *testing.B) {
	bySize(b, func(b *testing.B, c *chain.Complex, s *chain.Signal) {
		text := csv(b, c, s)
		for _, input := range [][2]string{
			{"ordered", text},
			{"shuffled", shuffled(text)},
			{"spreadsheet", strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n").Replace(text)},
		} {
			path := files(b, "signal.csv", input[1])
			measure(b, input[0], path, func() error {
				_, err := format.ReadSignal(b.Context(), path, c, format.SignalOptions{})
				return err
			})
		}
	})
}

func BenchmarkWriteSignal(b *testing.B) {
	bySize(b, func(b *testing.B, c *chain.Complex, s *chain.Signal) {
		measure(b, "csv", files(b, "signal.csv", csv(b, c, s)), func() error {
			return format.WriteSignal(b.Context(), io.Discard, "csv", c, s)
		})
	})
}

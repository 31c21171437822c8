package output

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/morse"
)

// Extension returns that of path in lower case, without its dot or a final .gz.
func Extension(path string) string {
	return strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz")), ".")
}

// Style says how a [Set] writes signals and matrices.
type Style struct {
	Signals *format.WriteOptions // nil for the defaults
	Sparse  bool                 // whether matrices are .npz files of SciPy, and not Matrix Market
}

// CheckSignalPath refuses a name that promises a format in which no signal is written.
func CheckSignalPath(path string) error {
	others := []string{
		"bmp", "gif", "h5", "jpeg", "jpg", "json", "mat", "mesh", "morsel", "msh", "obj", "off", "parquet", "ply", "stl", "tif", "tiff",
		"vti", "vtp", "vtr", "vts", "xdmf", "xls", "xlsx",
	}
	if slices.Contains(others, Extension(path)) {
		return fmt.Errorf("a signal is written as .%s, not as .%s", strings.Join(format.SignalFormats(), ", ."), Extension(path))
	}
	return nil
}

// AddSignal adds a signal in the format that path names, or else as CSV.
func (s *Set) AddSignal(path string, c *chain.Complex, signal *chain.Signal) {
	opt := cmp.Or(s.Signals, new(format.WriteOptions))
	s.Add(path, func(ctx context.Context, w io.Writer) error {
		return opt.WriteSignal(ctx, w, format.SignalFormat(path), c, signal)
	})
}

// matrixFormat returns the extension and the writer of matrices.
func (s Style) matrixFormat() (string, func(context.Context, io.Writer, mat.Matrix) error) {
	if s.Sparse {
		return ".npz", format.WriteSparse
	}
	return ".mtx", format.WriteMatrix
}

// Bytes is the content data.
func Bytes(data []byte) Content {
	return func(_ context.Context, w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// Matching is m as a table that --matching reads.
func Matching(m morse.Matching) Content {
	return func(ctx context.Context, w io.Writer) error {
		pairs := make([]format.Pair, len(m))
		for i, p := range m {
			pairs[i] = format.Pair{Degree: p.Degree, Upper: p.Upper, Lower: p.Lower, Split: p.Split}
		}
		return format.WriteMatching(ctx, w, pairs)
	}
}

// Steps is a table of the pairs with their losses, which also reads as a matching.
func Steps(steps []morse.Step) Content {
	header := "degree,upper,lower,conditional,bound,loss"
	split := slices.ContainsFunc(steps, func(s morse.Step) bool { return s.Pair.Split })
	if split {
		header += ",split"
	}
	return table(header, len(steps), func(i int) []float64 {
		s := steps[i]
		row := []float64{float64(s.Pair.Degree), float64(s.Pair.Upper), float64(s.Pair.Lower), s.Conditional, s.Bound, s.Loss}
		if s.Pair.Split {
			return append(row, 1)
		} else if split {
			return append(row, 0)
		}
		return row
	})
}

// Curve is a table of the loss against the number of pairs.
func Curve(points []morse.Point) Content {
	return table("pairs,loss", len(points), func(i int) []float64 { return []float64{float64(points[i].Pairs), points[i].Loss} })
}

// Points is a table of places, with a third column only if one needs it.
func Points(points [][3]float64) Content {
	header, dim := "x,y", 2
	if slices.ContainsFunc(points, func(p [3]float64) bool { return p[2] != 0 }) {
		header, dim = "x,y,z", 3
	}
	return table(header, len(points), func(i int) []float64 { return points[i][:dim] })
}

func table(header string, rows int, row func(i int) []float64) Content {
	return func(ctx context.Context, w io.Writer) error {
		if _, err := io.WriteString(w, header+"\n"); err != nil {
			return err
		}
		return textio.WriteRows(ctx, w, rows, func(dst []byte, i int) []byte {
			for _, v := range row(i) {
				dst = append(textio.AppendFloat(dst, v), ',')
			}
			dst[len(dst)-1] = '\n'
			return dst
		})
	}
}

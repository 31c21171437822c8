package network

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// IsAdjacencyTable reports whether the rows of t are named as its columns are.
func IsAdjacencyTable(t *table.Table) bool {
	rows := slices.DeleteFunc(t.Sample(0), isMargin)
	if t.Header == nil || len(rows) < 2 || len(rows) >= t.Width {
		return false
	}
	return !slices.ContainsFunc(rows, func(name []byte) bool { return !slices.Contains(t.Header[1:], string(name)) })
}

// isMargin reports whether a name is that of the totals of a table, which pandas calls All.
func isMargin(name []byte) bool { return table.IsTotal(name) || string(name) == "All" }

// HasCorner reports whether a header starts with the empty field above the names of rows.
func HasCorner(keys []string) bool { return len(keys) > 2 && keys[0] == "" }

// ReadAdjacencyTable returns the graph of a table for which [IsAdjacencyTable]
// is true. Its rows may come in any order, and an empty field is zero.
func ReadAdjacencyTable(ctx context.Context, t *table.Table) (*parsed.File, error) {
	names := t.Header[1:]
	margins := isMargin([]byte(names[len(names)-1]))
	if margins {
		names = names[:len(names)-1]
	}
	index := keys.NewNames(names)
	if index == nil {
		return nil, textio.Errorf(t.HeaderLine, "the columns of an adjacency matrix need different names")
	}
	cols := make([]int, len(names))
	for j := range cols {
		cols[j] = j + 1
	}
	selection, err := t.Select(nil, cols)
	if err != nil {
		return nil, err
	}
	selection.Texts, selection.Optional = true, len(cols)
	var entries []spmat.Triplet
	seen := make([]bool, len(names))
	err = selection.Each(ctx, func(r *table.Rows) {
		i := index.Find(r.Text(0))
		if i < 0 && isMargin(r.Text(0)) {
			margins = true
			return
		}
		if i < 0 || seen[i] {
			r.Failf("row %s is repeated, or no column has its name", textio.Quote(r.Text(0)))
			return
		}
		seen[i] = true
		for j, v := range r.Floats {
			switch {
			case math.IsNaN(v) && len(r.Text(j+1)) > 0:
				r.Failf("%s is not a number", textio.Quote(r.Text(j+1)))
			case !math.IsNaN(v) && v != 0:
				entries = append(entries, spmat.Triplet{Row: i, Col: int32(j), Value: v})
			}
		}
	})
	if err != nil {
		return nil, err
	}
	if slices.Contains(seen, false) {
		return nil, fmt.Errorf("column %s has no row", textio.Quote(names[slices.Index(seen, false)]))
	}
	f := &parsed.File{Warnings: t.Warnings}
	if margins {
		f.Warnf("skipped the totals")
	}
	var l links
	nodes := nodes{positions: map[string]int64{}}
	for _, name := range names {
		l.others = nodes.add(l.others, table.ParseName([]byte(name)))
	}
	l.names = nodes.finish(l.others, f)
	return f, l.adjacency(ctx, f, spmat.FromTriplets(len(names), len(names), entries))
}

// FromAdjacency returns the graph with a vertex for each row of a square matrix,
// in which entry (i, j) is a link from i to j.
func FromAdjacency(ctx context.Context, m *backend.Matrix) (*parsed.File, error) {
	if m.Rows != m.Cols {
		return nil, fmt.Errorf("an adjacency matrix is square, and this one is %d×%d", m.Rows, m.Cols)
	}
	const bytesPerVertex = 48 // its label twice, its position and its counts of links
	if err := headroom.Check(bytesPerVertex * int64(m.Rows)); err != nil {
		return nil, err
	}
	l := links{others: make([]int64, m.Rows)}
	for v := range l.others {
		l.others[v] = int64(v)
	}
	f := new(parsed.File)
	return f, l.adjacency(ctx, f, m)
}

// Symmetry returns 1 if m is symmetric, −1 if it is skew-symmetric, and else 0.
func Symmetry(m *backend.Matrix) int {
	if m.Rows != m.Cols {
		return 0
	}
	t := spmat.Transpose(m)
	switch {
	case !slices.Equal(m.Start, t.Start) || !slices.Equal(m.Index, t.Index):
		return 0
	case slices.Equal(m.Value, t.Value):
		return 1
	case slices.EqualFunc(m.Value, t.Value, func(a, b float64) bool { return a == -b }):
		return -1
	}
	return 0
}

// adjacency builds the graph on the nodes l.others. A matrix with a symmetry
// lists each link twice, so only one of its triangles counts.
func (l *links) adjacency(ctx context.Context, f *parsed.File, m *backend.Matrix) error {
	symmetry := Symmetry(m)
	for j, head := range l.others {
		rows, values := m.Column(j)
		for p, i := range rows {
			if symmetry == 0 || l.others[i] <= head {
				l.ends, l.values = append(l.ends, l.others[i], head), append(l.values, values[p])
			}
		}
	}
	if symmetry != 1 || slices.ContainsFunc(l.values, func(v float64) bool { return v != 1 }) {
		l.fields = []string{"weight"}
	}
	if symmetry == 1 && l.fields != nil {
		f.Warnf("the entries of a symmetric matrix are read as a flow from the lower node to the higher; they do not set an inner product")
	}
	err := l.graph(ctx, f)
	f.Listing = nil // a matrix has no order of links
	return err
}

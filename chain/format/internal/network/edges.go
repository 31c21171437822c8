package network

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// IsHeader reports whether the keys of a header name the two ends of a link.
func IsHeader(keys []string) bool { return len(table.VertexColumns(keys)) >= 2 }

// ReadEdges returns the graph with a link for each row of a table. Its ends are
// the columns that the header calls so, or else the first two. Each other
// column of numbers is a flow.
func ReadEdges(ctx context.Context, data []byte) (*parsed.File, error) {
	t, err := table.Open(data, IsHeader)
	if err != nil {
		return nil, err
	}
	ends := table.VertexColumns(t.Keys())
	switch {
	case len(ends) > 2:
		return nil, textio.Errorf(t.HeaderLine, "the header has the vertices of %d-cells, not of edges; give simplices as a facet list", len(ends)-1)
	case t.Width < 2:
		return nil, errors.New("an edge list needs two columns of nodes")
	case len(ends) < 2 && t.Header != nil:
		if ends = []int{0, 1}; t.Header[0] == "" && t.Width > 2 {
			ends = []int{1, 2}
		}
		t.Warnf("links are taken to run from column %s to column %s", textio.Quote(t.Name(ends[0])), textio.Quote(t.Name(ends[1])))
	case len(ends) < 2:
		if ends = []int{0, 1}; !t.IsNumeric(0) && !t.IsNumeric(t.Width-1) {
			t.Warnf("the first row is read as a link; a header must name its columns source,target")
		}
	}
	if err := t.Unique(ends); err != nil {
		return nil, err
	}
	var l links
	cols := slices.DeleteFunc(t.Values(ends), func(j int) bool { return t.Header != nil && table.Key(t.Header[j]) == "id" })
	for _, j := range cols {
		if l.fields = append(l.fields, t.Name(j)); table.Key(t.Name(j)) == "weight" {
			t.Warnf("column %s is read as a flow; it does not set an inner product", textio.Quote(t.Name(j)))
		}
	}
	if t.Header == nil && len(cols) == 1 {
		l.fields[0] = "value"
	}
	selection, err := t.Select(nil, cols)
	if err != nil {
		return nil, err
	}
	selection.Texts, selection.Optional = true, max(len(cols)-1, 0)
	nodes := nodes{positions: map[string]int64{}}
	for _, chunk := range selection.Chunks {
		r := selection.Rows(chunk)
		for r.Next() {
			l.ends = nodes.add(nodes.add(l.ends, r.Name(ends[0])), r.Name(ends[1]))
			l.values = append(l.values, r.Floats...)
		}
		if err := cmp.Or(r.Err(), ctx.Err(), nodes.checkRoom()); err != nil {
			return nil, err
		}
	}
	selection.WarnOfGap(l.values)
	f := &parsed.File{Warnings: t.Warnings}
	l.names = nodes.finish(l.ends, f)
	return f, l.graph(ctx, f)
}

// nodes turns the ends of links into integers: their own values as long as all
// are written as plain integers, and from then on the positions of their names.
type nodes struct {
	named     bool
	positions map[string]int64
}

func (n *nodes) add(ends []int64, name []byte) []int64 {
	if !n.named {
		if label, size := textio.IntPrefix(name); size > 0 && size == len(name) && (name[0] > '0' || size == 1) {
			return append(ends, label)
		}
		n.named = true
		for i, label := range ends {
			ends[i] = n.position(strconv.AppendInt(nil, label, 10))
		}
	}
	return append(ends, n.position(name))
}

// checkRoom returns an error unless there is memory to sort and compare the names so far.
func (n *nodes) checkRoom() error { return headroom.Check(128 * int64(len(n.positions))) }

func (n *nodes) position(name []byte) int64 {
	if p, ok := n.positions[string(name)]; ok {
		return p
	}
	canonical := keys.Canonical(name)
	p, ok := n.positions[canonical]
	if !ok {
		p = int64(len(n.positions))
		n.positions[canonical] = p
	}
	return p
}

// finish makes ends either labels, or positions in the rising list of names that it returns.
func (n *nodes) finish(ends []int64, f *parsed.File) []string {
	if !n.named {
		return nil
	}
	names := slices.Sorted(maps.Keys(n.positions))
	labels, ranks, integers := make([]int64, len(names)), make([]int64, len(names)), true
	folded, warned := make(map[string]string, len(names)), false
	for rank, name := range names {
		p := n.positions[name]
		ranks[p] = int64(rank)
		if integers {
			label, err := textio.ParseInt([]byte(name))
			padded := len(name) > 1 && name[0] == '0' && name[1] != '.'
			labels[p], integers = label, err == nil && !padded
		}
		look := strings.TrimRight(strings.ToLower(norm.NFKC.String(name)), ".")
		if other, ok := folded[look]; ok && !warned {
			f.Warnf("%s and %s are different nodes", textio.Quote(other), textio.Quote(name))
			warned = true
		}
		folded[look] = name
	}
	if integers {
		ranks, names = labels, nil
	}
	for i, p := range ends {
		ends[i] = ranks[p]
	}
	return names
}

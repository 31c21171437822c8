package network

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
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
// the two columns that chosen names or numbers, or those that the header calls
// so, or else the first two. Each other column of numbers is a flow.
func ReadEdges(ctx context.Context, data []byte, chosen []string) (*parsed.File, error) {
	t, err := table.Open(data, func(keys []string) bool { return IsHeader(keys) || namesEnds(keys, chosen) })
	if err != nil {
		return nil, err
	}
	ends, err := endColumns(t, chosen)
	if err != nil {
		return nil, err
	}
	var l links
	cols := slices.DeleteFunc(t.Values(ends), func(j int) bool { return t.Header != nil && table.Key(t.Header[j]) == "id" })
	for _, j := range cols {
		l.fields = append(l.fields, t.Name(j))
		if table.Key(t.Name(j)) == "weight" {
			t.Warnf("column %s is read as a flow; it does not set an inner product", textio.Quote(t.Name(j)))
		}
	}
	if t.Header == nil && len(cols) == 1 {
		l.fields[0] = "value"
	}
	t.SkipTotals(ctx, ends, cols, func(name []byte) bool { return len(name) > 0 })
	selection, err := t.Select(nil, cols)
	if err != nil {
		return nil, err
	}
	selection.Texts = true
	if len(cols) > 1 || t.Ragged {
		selection.Optional = len(cols)
	}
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
	f := &parsed.File{Warnings: t.Warnings}
	f.Gaps = selection.Gaps(l.values)
	if t.Header != nil && t.Header[ends[0]] != "" && t.Header[ends[1]] != "" {
		f.Ends = []string{t.Keys()[ends[0]], t.Keys()[ends[1]]}
	}
	l.names = nodes.finish(l.ends, f)
	return f, l.graph(ctx, f)
}

// namesEnds reports whether a row has the names of the chosen columns. Numbers
// do not count, since any row might hold them.
func namesEnds(keys, chosen []string) bool {
	if len(chosen) != 2 || strings.Trim(chosen[0]+chosen[1], "0123456789") == "" {
		return false
	}
	return table.Find(keys, table.Key(chosen[0]), table.Key(chosen[1])) != nil
}

// endColumns returns the columns of a link's tail and head.
func endColumns(t *table.Table, chosen []string) (ends []int, err error) {
	ends = table.VertexColumns(t.Keys())
	switch {
	case t.Width < 2:
		return nil, errors.New("an edge list needs two columns of nodes")
	case chosen != nil:
		names := make([]string, t.Width)
		for j := range names {
			names[j] = t.Name(j)
		}
		ends, err = table.Choose("column", names, chosen)
		if err == nil && (len(ends) != 2 || ends[0] == ends[1]) {
			err = fmt.Errorf("the ends of a link are two different columns, not %s", table.List(chosen))
		}
	case len(ends) > 2:
		return nil, textio.Errorf(t.HeaderLine, "the header has the vertices of %d-cells, not of edges; give simplices as a facet list", len(ends)-1)
	case len(ends) == 2:
		err = t.Unique(ends)
	case t.Header != nil:
		ends = []int{0, 1}
		if t.Header[0] == "" && t.Width > 2 {
			ends = []int{1, 2}
		}
		t.Warnf("links are taken to run from column %s to column %s; --ends picks others", textio.Quote(t.Name(ends[0])), textio.Quote(t.Name(ends[1])))
	default:
		ends = []int{0, 1}
	}
	if err == nil && t.Header == nil && mayBeHeader(t, ends) {
		t.Warnf("the first row is read as a link; a header must name its columns source,target")
	}
	t.WarnOfHeader()
	return ends, err
}

// mayBeHeader reports whether nothing shows the first row to be a link: its ends
// are words, and it has no number or neither word comes again.
func mayBeHeader(t *table.Table, ends []int) bool {
	tails, heads := t.Sample(ends[0]), t.Sample(ends[1])
	if len(tails) == 0 {
		return false
	}
	_, isNumber := textio.ParseAnyFloat(tails[0])
	if isNumber {
		return false
	}
	recurs := slices.ContainsFunc(slices.Concat(tails[1:], heads[1:]), func(name []byte) bool {
		return bytes.Equal(name, tails[0]) || bytes.Equal(name, heads[0])
	})
	last := t.Width - 1
	return !t.IsNumeric(last) || !recurs && !table.IsFloatLiteral(t.Sample(last)[0])
}

// nodes turns the ends of links into integers: their own values as long as all
// are written as plain integers, and from then on the positions of their names.
type nodes struct {
	named     bool
	positions map[string]int64
}

func (n *nodes) add(ends []int64, name []byte) []int64 {
	if !n.named {
		label, size := textio.IntPrefix(name)
		if size > 0 && size == len(name) && (name[0] > '0' || size == 1) {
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
	p, ok := n.positions[string(name)]
	if ok {
		return p
	}
	canonical := keys.Canonical(name)
	p, ok = n.positions[canonical]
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
		other, ok := folded[look]
		if ok && !warned {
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

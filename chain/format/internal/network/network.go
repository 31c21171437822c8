// Package network reads edge lists, TNTP files and adjacency matrices as graphs with flows.
package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/internal/graph"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// links are directed links with values.
type links struct {
	ends   []int64  // the tail and head of each
	others []int64  // nodes that count even without a link
	names  []string // what the ends index, in rising order, if they are not labels
	fields []string
	values []float64 // a row for each link
}

// graph returns the graph with an edge for each pair of nodes that has a link,
// and the net flow from the lower node to the higher. A loop is an edge whose
// boundary is zero.
func (l *links) graph(ctx context.Context, f *parsed.File) error {
	count, k := len(l.ends)/2, len(l.fields)
	if count == 0 && len(l.others) == 0 {
		return errors.New("lists no links")
	}
	nodes, labels, err := l.number(ctx)
	if err != nil {
		return err
	}

	edges := &chain.Shapes{Width: 2, Vertices: make([]int32, 0, len(nodes))}
	boundary := spmat.NewBuilder(len(labels), len(nodes))
	flows := make([][]float64, k)
	var directions [2]int // links of the current edge, along it and against it
	repeats, loops := 0, 0
	listing := make([]keys.Match, count)
	for _, link := range byPair(nodes, len(labels)) {
		tail, head := nodes[2*link], nodes[2*link+1]
		low, high := min(tail, head), max(tail, head)
		ends := edges.Vertices
		if len(ends) == 0 || ends[len(ends)-2] != low || ends[len(ends)-1] != high {
			edges.Vertices, directions = append(ends, low, high), [2]int{}
			boundary.Add(low, -1)
			boundary.Add(high, 1)
			boundary.End()
			for j := range flows {
				flows[j] = append(flows[j], 0)
			}
			if low == high {
				loops++
			}
		}
		against := 0
		listing[link] = keys.NewMatch(int32(edges.Len() - 1))
		if tail > head {
			against, listing[link] = 1, listing[link].Reversed()
		}
		directions[against]++
		if directions[against] > 1 {
			repeats++
		}
		for j, flow := range flows {
			flow[len(flow)-1] += float64(1-2*against) * l.values[int(link)*k+j]
		}
	}
	if repeats > 0 {
		f.Warnf("%d link(s) repeat an earlier one, and add to its edge", repeats)
	}
	if loops > 0 {
		f.Warnf("%d loop(s) become edges with zero boundary", loops)
	}
	f.Links = true
	f.Listing = func(_ context.Context, n int) ([]keys.Match, error) {
		if n != 1 {
			return nil, nil
		}
		return listing, nil
	}
	l.warnOfNetting(f, listing, edges.Len())
	for j, name := range l.fields {
		s := &chain.Signal{Degree: 1, Width: 1, Values: flows[j], Names: []string{name}}
		f.Fields = append(f.Fields, parsed.Field{Name: name, Signal: s})
	}
	vertices := chain.Vertices{Labels: labels}
	if l.names != nil {
		vertices.Labels = nil
	}
	f.Complex, err = chain.Assemble([]chain.Degree{
		{Layout: backend.Scalars(len(labels)), Names: l.names},
		{Layout: backend.Scalars(edges.Len()), Boundary: boundary.Matrix(), Shapes: edges},
	}, vertices)
	return err
}

// warnOfNetting tells how much flow cancels between opposite links, for the
// field that loses the largest share. Of the sums a along an edge and b against
// it, |a| + |b| − |a − b| cancels.
func (l *links) warnOfNetting(f *parsed.File, listing []keys.Match, edges int) {
	if len(listing) == edges {
		return
	}
	worst, warning := 0.0, ""
	sums := make([][2]float64, edges)
	for j, name := range l.fields {
		clear(sums)
		for link, m := range listing {
			side := 0
			if m.Sign() < 0 {
				side = 1
			}
			sums[m.Cell()][side] += l.values[link*len(l.fields)+j]
		}
		var total, cancelled float64
		pairs := 0
		for _, sum := range sums {
			a, b := math.Abs(sum[0]), math.Abs(sum[1])
			total += a + b
			if sum[0]*sum[1] > 0 {
				cancelled += 2 * min(a, b)
				pairs++
			}
		}
		if cancelled > worst*total {
			worst = cancelled / total
			warning = fmt.Sprintf("opposite links are netted on %d edge(s), which cancels %.6g of the %.6g in %s (%.3g%%)",
				pairs, cancelled, total, textio.Quote(name), 100*worst)
		}
	}
	if warning != "" {
		f.Warnf("%s", warning)
	}
}

// number returns the position of each end among the distinct ones, and those.
func (l *links) number(ctx context.Context) (nodes []int32, labels []int64, err error) {
	points, err := simplicial.FromFacets(ctx, simplicial.Facets{Labels: append(l.ends, l.others...), Width: 1})
	if err != nil {
		return nil, nil, err
	}
	index, nodes := keys.NewLabels(points), make([]int32, len(l.ends))
	for i, end := range l.ends {
		nodes[i] = index.Find(end)
	}
	return nodes, points.Vertices().Labels, nil
}

// byPair orders links by their lower node, then their higher one, then as they are.
func byPair(nodes []int32, n int) []int32 {
	lower := func(link int) int32 { return min(nodes[2*link], nodes[2*link+1]) }
	higher := func(link int32) int32 { return max(nodes[2*link], nodes[2*link+1]) }
	return graph.Order(n, len(nodes)/2, lower, func(a, b int32) int { return cmp.Compare(higher(a), higher(b)) })
}

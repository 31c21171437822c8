package pivot

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/queue"
)

// A pivot must reach this share of the largest entry in its row and in its
// column. Exact elimination takes ones from lines with entries up to 1024
// instead, so that every sum stays an integer that a float64 holds.
const (
	scalarShare = 0.5
	blockShare  = 0.1
	exactShare  = 1.0 / 1024
)

// weakShare is how far blockShare is lowered, a decade at a time, as stable
// blocks run out. Stalks in skewed bases leave many invertible blocks behind,
// and pairing their coordinates one by one would fill in heavily.
const weakShare = 1e-4

// Markowitz eliminates for little fill: it takes the shortest line, and in it
// the stable pivot with the shortest crossing line.
type Markowitz struct {
	Backend      backend.Backend
	Matrix       *backend.Matrix
	Lower, Upper backend.Layout

	// Scale is nil for exact elimination of an integer matrix.
	Scale *Scale

	// Accept, if not nil, may refuse a pair.
	Accept func(backend.Pair) bool

	// Record, if not nil, sees each elimination.
	Record func(backend.Pair, *backend.Changes)

	// Pairs is the result, and Doubtful counts those near the tolerance.
	Pairs    []backend.Pair
	Doubtful int

	op         backend.Operator
	blockShare float64
	sides      [2]side // rows, columns
	queue      queue.Queue
	clock      uint32
	own, cross backend.Lines
	changes    backend.Changes
	choices    []choice
	inverter   small.Inverter
}

type side struct {
	layout backend.Layout
	read   func(*backend.Lines, []int32) error
	count  []int32
	stamp  []uint32 // when the line was last queued
	cell   [1]int32
}

type choice struct {
	cell    int32
	quality float64
}

// Run eliminates until no stable pivot is left, and returns what remains.
func (m *Markowitz) Run(ctx context.Context) (rest *backend.Matrix, err error) {
	if m.op, err = backend.Open(ctx, m.Backend, m.Matrix, m.Lower, m.Upper); err != nil {
		return nil, err
	}
	defer m.op.Close()
	pattern, blocks := m.Matrix, !m.Lower.IsScalar() || !m.Upper.IsScalar()
	if m.blockShare = blockShare; blocks {
		pattern = BlockSizes(m.Matrix, m.Lower, m.Upper)
	}
	m.sides[0] = side{layout: m.Lower, read: m.op.Cofaces, count: make([]int32, pattern.Rows), stamp: make([]uint32, pattern.Rows)}
	m.sides[1] = side{layout: m.Upper, read: m.op.Faces, count: make([]int32, pattern.Cols), stamp: make([]uint32, pattern.Cols)}
	for i, n := range spmat.RowCounts(pattern) {
		m.push(0, int32(i), n)
	}
	for j := range int32(pattern.Cols) {
		m.push(1, j, pattern.Start[j+1]-pattern.Start[j])
	}
	var pair [1]backend.Pair
	for {
		it, ok := m.queue.Pop(queue.All)
		if !ok {
			if m.blockShare /= 10; !blocks || m.blockShare < weakShare/2 {
				return m.op.Export()
			}
			m.requeueAll()
			continue
		}
		s := int(it.Key >> 32 & 1)
		if m.sides[s].stamp[it.Cell] != uint32(it.Key) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if pair[0], ok, err = m.search(s, it.Cell); err != nil {
			return nil, err
		}
		if ok {
			if err := m.eliminate(pair[:]); err != nil {
				return nil, err
			}
		}
	}
}

// push queues a line behind all others of its length.
func (m *Markowitz) push(s int, cell, count int32) {
	m.clock++
	m.sides[s].count[cell], m.sides[s].stamp[cell] = count, m.clock
	if count > 0 {
		m.queue.Push(queue.Item{Key: uint64(count)<<33 | uint64(s)<<32 | uint64(m.clock), Cell: cell})
	}
}

func (m *Markowitz) eliminate(pair []backend.Pair) error {
	if err := m.op.Eliminate(&m.changes, pair); err != nil {
		return err
	}
	m.Pairs = append(m.Pairs, pair[0])
	if m.Record != nil {
		m.Record(pair[0], &m.changes)
	}
	// Lines are requeued in order, since backends list them in any.
	m.requeue(0, m.changes.Columns.Cells, m.changes.CofaceCount)
	m.requeue(1, m.changes.Rows.Cells, m.changes.FaceCount)
	return nil
}

func (m *Markowitz) requeue(s int, cells, counts []int32) {
	count := m.sides[s].count
	for n, cell := range cells {
		count[cell] = counts[n]
	}
	slices.Sort(cells)
	for _, cell := range cells {
		m.push(s, cell, count[cell])
	}
}

func (m *Markowitz) requeueAll() {
	for s := range m.sides {
		for cell, count := range m.sides[s].count {
			m.push(s, int32(cell), count)
		}
	}
}

// search looks for a pivot in one line. A line without one is left alone until
// it changes. That loses no rank, as the largest entry of all is always stable.
func (m *Markowitz) search(s int, cell int32) (p backend.Pair, found bool, err error) {
	largest, err := m.measure(&m.own, s, cell)
	if err != nil {
		return p, false, err
	}
	share, tolerance := exactShare, 0.0
	dim, other := m.sides[s].layout.Dim(int(cell)), &m.sides[1-s]
	if m.Scale != nil {
		share, tolerance = scalarShare, m.Scale.Tolerance
		if dim > 1 {
			share = m.blockShare
		}
	}
	m.choices = m.choices[:0]
	blocks := m.own.Blocks
	for _, c := range m.own.Cells {
		n := dim * other.layout.Dim(int(c))
		if n == dim*dim && (m.Scale != nil || math.Abs(blocks[0]) == 1) {
			quality := m.inverter.Quick(blocks[:n], dim) * m.factor(s, cell) * m.factor(1-s, c)
			if quality > tolerance && quality >= share*largest {
				m.choices = append(m.choices, choice{c, quality})
			}
		}
		blocks = blocks[n:]
	}
	slices.SortFunc(m.choices, func(a, b choice) int {
		return cmp.Or(cmp.Compare(other.count[a.cell], other.count[b.cell]), cmp.Compare(a.cell, b.cell))
	})
	for _, c := range m.choices {
		if p = (backend.Pair{Upper: cell, Lower: c.cell}); s == 0 {
			p = backend.Pair{Upper: c.cell, Lower: cell}
		}
		if m.Accept != nil && !m.Accept(p) {
			continue
		}
		if largest, err = m.measure(&m.cross, 1-s, c.cell); err != nil {
			return p, false, err
		}
		if c.quality < share*largest {
			continue
		}
		if m.Scale != nil && m.Scale.Doubtful(c.quality) {
			m.Doubtful++
		}
		return p, true, nil
	}
	return p, false, nil
}

// measure reads a line and returns the relative size of its largest entry.
func (m *Markowitz) measure(dst *backend.Lines, s int, cell int32) (float64, error) {
	own := &m.sides[s]
	own.cell[0] = cell
	if err := own.read(dst, own.cell[:]); err != nil {
		return 0, err
	}
	var largest float64
	dim, blocks := own.layout.Dim(int(cell)), dst.Blocks
	for _, c := range dst.Cells {
		n := dim * m.sides[1-s].layout.Dim(int(c))
		largest = max(largest, small.MaxAbs(blocks[:n])*m.factor(s, cell)*m.factor(1-s, c))
		blocks = blocks[n:]
	}
	return largest, nil
}

func (m *Markowitz) factor(s int, cell int32) float64 {
	switch {
	case m.Scale == nil:
		return 1
	case s == 0:
		return m.Scale.Row(m.Lower.Start(int(cell)))
	}
	return m.Scale.Col(m.Upper.Start(int(cell)))
}

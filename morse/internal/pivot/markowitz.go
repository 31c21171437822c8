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

// Thresholds u of rook pivoting: a pivot p is stable if |p| ≥ u·|a| for every
// entry a of its row and of its column. For a block, |p| is 1/max|p⁻¹|.
const (
	scalarThreshold = 0.5

	// Exact elimination takes pivots ±1 from lines with entries up to 1024, so
	// that every sum stays an integer that a float64 holds.
	exactThreshold = 1.0 / 1024
)

// weakThresholds are tried in turn as stable pivots run out. Stalks in skewed
// bases leave many invertible blocks behind, and pairing their coordinates one
// by one would fill in heavily.
var weakThresholds = [...]float64{1e-1, 1e-2, 1e-3, 1e-4}

// Markowitz is sparse Gaussian elimination with Markowitz's rule for little
// fill and threshold rook pivoting for stability: it takes the shortest line,
// and in it the stable pivot with the shortest crossing line. See Duff, Erisman
// and Reid, "Direct Methods for Sparse Matrices".
type Markowitz struct {
	Backend      backend.Backend
	Matrix       *backend.Matrix
	Lower, Upper backend.Layout

	// Scale is nil for exact elimination of an integer matrix.
	Scale *Scale

	// Record, if not nil, sees each elimination.
	Record func(backend.Pair, *backend.Changes)

	// Pairs is the result, and Doubtful counts those near the tolerance.
	Pairs    []backend.Pair
	Doubtful int

	accept func(backend.Pair) bool // if not nil, may refuse a pair
	gain   *gainBound              // if not nil, refuses large multipliers

	op         backend.Operator
	pass       pass
	sides      [2]side // by axis
	queue      queue.Queue
	clock      uint32
	changes    backend.Changes
	candidates []candidate
	inverter   small.Inverter
}

// An axis says whether a line is a row or a column.
type axis uint8

const (
	rowAxis axis = iota
	columnAxis
)

func (a axis) across() axis { return 1 - a }

// pair returns the pair where a line of this axis meets a crossing one.
func (a axis) pair(line, crossing int32) backend.Pair {
	if a == rowAxis {
		return backend.Pair{Upper: crossing, Lower: line}
	}
	return backend.Pair{Upper: line, Lower: crossing}
}

// A side is what is known of all rows, or of all columns.
type side struct {
	layout backend.Layout
	read   func(*backend.Lines, []int32) error
	count  []int32       // of the blocks in each line
	queued []uint32      // when each line was last queued; earlier items are stale
	line   backend.Lines // the one last read
	cell   [1]int32
}

func newSide(layout backend.Layout, read func(*backend.Lines, []int32) error) side {
	return side{layout: layout, read: read, count: make([]int32, layout.Cells()), queued: make([]uint32, layout.Cells())}
}

// A key orders lines by length, then rows before columns, then by the time of queueing.
type key uint64

func newKey(count int32, a axis, time uint32) key { return key(count)<<33 | key(a)<<32 | key(time) }

func (k key) axis() axis   { return axis(k >> 32 & 1) }
func (k key) time() uint32 { return uint32(k) }

// A candidate is a crossing line, with the relative size of the pivot that it offers.
type candidate struct {
	cell int32
	size float64
}

// Run eliminates until no stable pivot is left, and returns what remains.
func (m *Markowitz) Run(ctx context.Context) (rest *backend.Matrix, err error) {
	m.op, err = backend.Open(ctx, m.Backend, m.Matrix, m.Lower, m.Upper)
	if err != nil {
		return nil, err
	}
	defer m.op.Close()
	pattern := m.Matrix
	blocks := !m.Lower.IsScalar() || !m.Upper.IsScalar()
	if blocks {
		pattern = BlockSizes(m.Matrix, m.Lower, m.Upper)
	}
	m.sides = [2]side{newSide(m.Lower, m.op.Cofaces), newSide(m.Upper, m.op.Faces)}
	m.sides[rowAxis].count = spmat.RowCounts(pattern)
	for j := range pattern.Cols {
		m.sides[columnAxis].count[j] = pattern.Start[j+1] - pattern.Start[j]
	}

	for _, p := range m.passes(blocks) {
		m.pass = p
		if err := m.exhaust(ctx); err != nil {
			return nil, err
		}
	}
	return m.op.Export()
}

// A pass is the rules by which pivots are taken until none is left.
type pass struct {
	scalar, block float64 // thresholds
	gain          float64 // that a gainBound allows, or 0 for any
}

func (m *Markowitz) passes(blocks bool) []pass {
	if m.Scale == nil {
		return []pass{{scalar: exactThreshold}}
	}
	var passes []pass
	if blocks {
		for _, u := range weakThresholds {
			passes = append(passes, pass{scalarThreshold, u, blockGain})
		}
		return passes
	}
	if m.gain != nil {
		// The largest entry in the user's norm may be a weak one in the scale.
		passes = append(passes, pass{scalar: scalarThreshold, gain: scalarGain})
		for _, u := range weakThresholds {
			passes = append(passes, pass{scalar: u, gain: scalarGain})
		}
	}
	// This pass leaves no rank behind, as the largest entry of all is stable.
	return append(passes, pass{scalar: scalarThreshold})
}

// exhaust makes one pass. A line without a pivot is left alone until it changes.
func (m *Markowitz) exhaust(ctx context.Context) error {
	for a := range m.sides {
		for cell := range m.sides[a].count {
			m.push(axis(a), int32(cell))
		}
	}
	var pair [1]backend.Pair
	for {
		it, ok := m.queue.Pop(queue.All)
		if !ok {
			return nil
		}
		k := key(it.Key)
		if m.sides[k.axis()].queued[it.Cell] != k.time() {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		p, found, err := m.search(k.axis(), it.Cell)
		if err == nil && found {
			pair[0] = p
			err = m.eliminate(pair[:])
		}
		if err != nil {
			return err
		}
	}
}

// push queues a line behind all others of its length.
func (m *Markowitz) push(a axis, cell int32) {
	s := &m.sides[a]
	m.clock++
	s.queued[cell] = m.clock
	if s.count[cell] > 0 {
		m.queue.Push(queue.Item{Key: uint64(newKey(s.count[cell], a, m.clock)), Cell: cell})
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
	m.requeue(rowAxis, m.changes.Columns.Cells, m.changes.CofaceCount)
	m.requeue(columnAxis, m.changes.Rows.Cells, m.changes.FaceCount)
	return nil
}

// requeue queues the lines that have changed. It sorts them, since backends
// list them in any order.
func (m *Markowitz) requeue(a axis, cells, counts []int32) {
	for n, cell := range cells {
		m.sides[a].count[cell] = counts[n]
	}
	slices.Sort(cells)
	for _, cell := range cells {
		m.push(a, cell)
	}
}

// search looks in one line for a pivot, which the caller must then eliminate.
func (m *Markowitz) search(a axis, cell int32) (p backend.Pair, found bool, err error) {
	largest, err := m.read(a, cell)
	if err != nil {
		return p, false, err
	}
	threshold := m.pass.scalar
	if m.sides[a].layout.Dim(int(cell)) > 1 {
		threshold = m.pass.block
	}
	for _, c := range m.pivotsOf(a, cell, threshold*largest) {
		p = a.pair(cell, c.cell)
		if m.accept != nil && !m.accept(p) {
			continue
		}
		crossing, err := m.read(a.across(), c.cell)
		if err != nil {
			return p, false, err
		}
		if c.size < threshold*crossing {
			continue
		}
		if m.gain != nil && m.pass.gain > 0 && !m.gain.admit(m.pass.gain, m.Lower, p.Lower, &m.sides[columnAxis].line) {
			continue
		}
		if m.Scale != nil && m.Scale.Doubtful(c.size) {
			m.Doubtful++
		}
		return p, true, nil
	}
	return p, false, nil
}

// pivotsOf returns the pivots of at least the given size in the line that was
// just read, those with the shortest crossing line first.
func (m *Markowitz) pivotsOf(a axis, cell int32, least float64) []candidate {
	own, other := &m.sides[a], &m.sides[a.across()]
	dim, blocks := own.layout.Dim(int(cell)), own.line.Blocks
	m.candidates = m.candidates[:0]
	for _, c := range own.line.Cells {
		block := blocks[:dim*other.layout.Dim(int(c))]
		blocks = blocks[len(block):]
		if len(block) != dim*dim || m.Scale == nil && math.Abs(block[0]) != 1 {
			continue
		}
		size := m.inverter.Quick(block, dim) * m.factor(a, cell) * m.factor(a.across(), c)
		if size >= least && (m.Scale == nil || size > m.Scale.Tolerance) {
			m.candidates = append(m.candidates, candidate{c, size})
		}
	}
	slices.SortFunc(m.candidates, func(x, y candidate) int {
		return cmp.Or(cmp.Compare(other.count[x.cell], other.count[y.cell]), cmp.Compare(x.cell, y.cell))
	})
	return m.candidates
}

// read reads a line and returns the relative size of its largest entry.
func (m *Markowitz) read(a axis, cell int32) (float64, error) {
	own := &m.sides[a]
	own.cell[0] = cell
	if err := own.read(&own.line, own.cell[:]); err != nil {
		return 0, err
	}
	var largest float64
	dim, blocks := own.layout.Dim(int(cell)), own.line.Blocks
	for _, c := range own.line.Cells {
		n := dim * m.sides[a.across()].layout.Dim(int(c))
		largest = max(largest, small.MaxAbs(blocks[:n])*m.factor(a, cell)*m.factor(a.across(), c))
		blocks = blocks[n:]
	}
	return largest, nil
}

// factor returns the scale's factor for a line.
func (m *Markowitz) factor(a axis, cell int32) float64 {
	switch {
	case m.Scale == nil:
		return 1
	case a == rowAxis:
		return m.Scale.Row(m.Lower.Start(int(cell)))
	}
	return m.Scale.Col(m.Upper.Start(int(cell)))
}

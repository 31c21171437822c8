// Package footprint is the model of how much memory Morsel takes. Estimates,
// refusals and the limit on fill all come from it.
//
// A complex is counted from its arrays. Work on a boundary takes
//
//	bytes = a·(rows + columns) + b·entries,
//
// where a and b are fitted to the peak resident size of runs on shuffled
// surfaces, which take the most. They include the garbage collector's slack.
package footprint

import (
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
)

// Sizes in bytes.
const (
	Program = 24 << 20 // the process before it reads anything

	Index = 4
	Value = 8
	Entry = Index + Value // of a boundary

	name  = 32
	point = 3 * Value
	label = 8
)

// Complex returns the bytes that c holds.
func Complex(c *chain.Complex) int64 {
	size := point*int64(len(c.Vertices().Points)) + label*int64(len(c.Vertices().Labels))
	for n := range c.Dim() + 1 {
		d, b := c.Degree(n), c.Boundary(n)
		size += Index*int64(b.Cols) + Entry*int64(len(b.Index)) + name*int64(len(d.Names))
		if d.Shapes != nil {
			size += Index * int64(len(d.Shapes.Vertices)+len(d.Shapes.Start))
		}
	}
	return size
}

// Work is a kind of computation on a boundary.
type Work int

// The kinds of work.
const (
	LeastEnergy Work = iota // with its least-squares solve
	PairByPair              // a strategy that eliminates in a workspace
	Hodge
)

// cost returns the bytes of a row or column and of an entry, and how many
// entries of each column are stored with the column at no further cost.
func (w Work) cost() (line, entry, inline int64) {
	switch w {
	case LeastEnergy:
		return 125, 34, 0
	case PairByPair:
		return 128, 136, 3
	}
	return 188, 81, 0
}

// Bytes returns what the work takes on m, before any fill.
func (w Work) Bytes(m *backend.Matrix) int64 {
	line, entry, inline := w.cost()
	return line*int64(m.Rows+m.Cols) + entry*max(0, int64(len(m.Index))-inline*int64(m.Cols))
}

// Peak returns the most that a process takes to read c and do the work on its
// dearest boundary.
func (w Work) Peak(c *chain.Complex) int64 {
	const sheafReading = 7 // times the complex: its text, and its maps before they are assembled
	var work int64
	for n := range c.Dim() + 1 {
		work = max(work, w.Bytes(c.Boundary(n)))
	}
	held := Complex(c)
	peak := held + held/4 + work // a quarter is slack
	if !c.IsScalar() {
		peak = max(peak, sheafReading*held)
	}
	return Program + peak
}

// Job returns what a job's workspace takes before any fill, with its copy of the signal.
func Job(job *backend.Job) int64 {
	return PairByPair.Bytes(job.Matrix) + Value*int64(len(job.Signal))
}

// MaxEntries returns how many entries a job's matrix may grow to within job.MaxBytes.
func MaxEntries(job *backend.Job) int {
	_, entry, inline := PairByPair.cost()
	paidFor := max(int64(len(job.Matrix.Index)), inline*int64(job.Matrix.Cols))
	return int(min(paidFor+(job.MaxBytes-Job(job))/entry, math.MaxInt))
}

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
	Program = 40 << 20 // the process before it reads anything

	Index = 4
	Value = 8
	Entry = Index + Value // of a boundary
)

// Complex returns the bytes that c holds.
func Complex(c *chain.Complex) int64 {
	const point, label, name = 3 * Value, 8, 32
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

// Work is the cost of a kind of computation on a boundary: the bytes of a row or
// column and of an entry, and how many entries of each column cost nothing more.
type Work struct{ line, entry, inline int64 }

// LeastEnergy is the default compression, with its least-squares solve.
func LeastEnergy() Work { return Work{line: 125, entry: 34} }

// PairByPair is a strategy that eliminates in a workspace.
func PairByPair() Work { return Work{line: 128, entry: 136, inline: 3} }

// Hodge is the Hodge decomposition.
func Hodge() Work { return Work{line: 188, entry: 81} }

// bytes returns what the work takes on m, before any fill.
func (w Work) bytes(m *backend.Matrix) int64 {
	return w.line*int64(m.Rows+m.Cols) + w.entry*max(0, int64(len(m.Index))-w.inline*int64(m.Cols))
}

// Peak returns the most that a process takes to read c and do the work on its
// dearest boundary.
func (w Work) Peak(c *chain.Complex) int64 {
	const sheafReading = 7 // times the complex: its text, and its maps before they are assembled
	var work int64
	for n := range c.Dim() + 1 {
		work = max(work, w.bytes(c.Boundary(n)))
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
	return PairByPair().bytes(job.Matrix) + Value*int64(len(job.Signal))
}

// MaxEntries returns how many entries a job's matrix may grow to within job.MaxBytes.
func MaxEntries(job *backend.Job) int {
	w := PairByPair()
	paidFor := max(int64(len(job.Matrix.Index)), w.inline*int64(job.Matrix.Cols))
	return int(min(paidFor+(job.MaxBytes-Job(job))/w.entry, math.MaxInt))
}

package job

import (
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// Memory estimates the peak bytes of whole runs on one signal. A strategy that
// fills in takes more, up to its limit.
type Memory struct {
	Complex     int64 `json:"complex"`
	LeastEnergy int64 `json:"least_energy"`
	Greedy      int64 `json:"greedy"`
	Hodge       int64 `json:"hodge"`
}

// program is what the process takes before it reads anything.
const program = 24 << 20

// Estimate returns the memory for a signal in the dearest degree of c. The
// costs of a coordinate and an entry are fitted to runs on shuffled surfaces,
// which take the most.
func Estimate(c *chain.Complex) Memory {
	var m Memory
	var lines, entries int64 // of the largest boundary
	for n := range c.Dim() + 1 {
		d, b := c.Degree(n), c.Boundary(n)
		m.Complex += 4*int64(b.Cols) + 12*int64(len(b.Index)) + 32*int64(len(d.Names))
		if d.Shapes != nil {
			m.Complex += 4 * int64(len(d.Shapes.Vertices)+len(d.Shapes.Start))
		}
		lines, entries = max(lines, int64(b.Rows+b.Cols)), max(entries, int64(len(b.Index)))
	}
	m.Complex += 24*int64(len(c.Vertices().Points)) + 8*int64(len(c.Vertices().Labels))
	var reading int64
	if !c.IsScalar() {
		reading = 7 * m.Complex // the text of a sheaf, and its maps
	}
	run := func(line, entry int64) int64 {
		return program + max(reading, (m.Complex+line*lines+entry*entries)*5/4)
	}
	m.LeastEnergy, m.Greedy, m.Hodge = run(100, 27), run(100, 35), run(150, 65)
	return m
}

// Afford returns an error if a run on c, which is loaded, clearly cannot have
// its estimated peak. Most runs take less, so it asks for two thirds.
func Afford(c *chain.Complex, peak int64) error {
	if !c.IsScalar() {
		return nil // the peak of a sheaf is in reading it
	}
	return headroom.Check((peak - program - Estimate(c).Complex) * 2 / 3)
}

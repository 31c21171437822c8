package job

import (
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse"
)

// Memory is [morse.Memory].
type Memory = morse.Memory

// Estimate is [morse.EstimateMemory].
func Estimate(c *chain.Complex) Memory { return morse.EstimateMemory(c) }

// Afford is [morse.CheckMemory].
func Afford(c *chain.Complex, peak int64) error { return morse.CheckMemory(c, peak) }

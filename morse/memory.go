package morse

import (
	"fmt"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/footprint"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// ErrMemory matches, under [errors.Is], a refusal for lack of memory: an input
// or a run that the process has no room for, an [Engine.MaxBytes] that is too
// small to start with, and a [*FillError]. The readers and builders of
// complexes return the same error.
var ErrMemory = headroom.ErrMemory

// A FillError reports that a strategy stopped at the engine's memory limit.
type FillError struct {
	Strategy string
	Pairs    int // taken so far
	MaxBytes int64
}

func (e *FillError) Error() string {
	return fmt.Sprintf("the %s strategy filled in the boundary and reached the memory limit of %.4g MiB after %d pairs; "+
		"use the least-energy strategy, which chooses for little fill, or ask for fewer pairs or more memory",
		e.Strategy, float64(e.MaxBytes)/(1<<20), e.Pairs)
}

// Unwrap returns [ErrMemory].
func (e *FillError) Unwrap() error { return ErrMemory }

// Memory holds the bytes of a complex, and the estimated peak of a process that
// reads it and works on one signal. A strategy that fills in takes more, up to
// [Engine.MaxBytes].
type Memory struct {
	Complex     int64 `json:"complex"`
	LeastEnergy int64 `json:"least_energy"`
	Greedy      int64 `json:"greedy"`
	Hodge       int64 `json:"hodge"`
}

// EstimateMemory returns the memory for a signal in the dearest degree of c.
// It is zero for a nil complex.
func EstimateMemory(c *chain.Complex) Memory {
	if c == nil {
		return Memory{}
	}
	return Memory{footprint.Complex(c), footprint.LeastEnergy().Peak(c), footprint.PairByPair().Peak(c), footprint.Hodge().Peak(c)}
}

// CheckMemory returns an error that wraps [ErrMemory] if the process, which
// holds c already, clearly cannot reach a peak from [EstimateMemory]. On Linux it
// heeds resource limits, control groups and the size of the machine. Most runs
// stay below the estimate, so it asks for two thirds of what is still to come.
func CheckMemory(c *chain.Complex, peak int64) error {
	if c == nil || !c.IsScalar() {
		return nil // the peak of a sheaf is in reading it
	}
	return headroom.Check((peak - footprint.Program - footprint.Complex(c)) / 3 * 2)
}

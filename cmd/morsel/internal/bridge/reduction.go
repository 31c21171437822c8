package bridge

import (
	"context"
	"errors"
	"slices"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/cmd/morsel/internal/job"
	"github.com/morsel/morsel/morse"
)

// A reduction retracts the user's complex, or its dual for a cochain.
type reduction struct {
	*morse.Retraction
	compressed *morse.Compressed // nil without a signal
}

func (c *call) method() (m job.Method, err error) {
	var keepErr, liftErr error
	m.Keep, keepErr = choose("keep", c.Keep, morse.Cocycles, morse.Cycles)
	m.Lift, liftErr = choose("lift", c.Lift, morse.Orthogonal, morse.Morse)
	m.Seed, m.Exchange, m.Optimal = c.Seed, c.Exchange, c.Strategy == "optimal"
	if c.Strategy != "" && !m.Optimal {
		m.Strategy, err = morse.StrategyByName(c.Strategy)
	}
	switch {
	case c.Pairs != nil:
		m.Limit = morse.Pairs(*c.Pairs)
	case c.Ratio != nil:
		m.Limit = morse.Ratio(*c.Ratio)
	case c.MaxLoss != nil:
		m.Limit = morse.MaxLoss(*c.MaxLoss)
	}
	return m, errors.Join(keepErr, liftErr, err)
}

func (c *call) reduce(ctx context.Context) error {
	m, methodErr := c.method()
	on, s, err := c.pose()
	if err := errors.Join(methodErr, err); err != nil {
		return err
	}
	result := new(morse.Result)
	switch rows := get[int64](c, "matching"); {
	case rows != nil:
		var matching morse.Matching
		for row := range slices.Chunk(rows, 4) {
			matching = append(matching, morse.Pair{Degree: int(row[0]), Upper: int(row[1]), Lower: int(row[2]), Split: row[3] != 0})
		}
		result.Retraction, err = c.engine.Retract(ctx, on, matching.Primal(on))
		if err == nil && s != nil {
			result, err = result.Retraction.Compress(ctx, s, m.Keep.Primal(on), m.Lift)
		}
	case s != nil:
		result, err = m.Compress(ctx, c.engine, on, s)
	default:
		result.Retraction, err = c.engine.Reduce(ctx, on)
	}
	if err != nil {
		return err
	}
	if c.Degree != nil {
		put(c, "critical", "int32", result.Retraction.Critical(on.PrimalDegree(*c.Degree)), -1)
	}
	c.reduction = &reduction{result.Retraction, result.Compressed}
	c.reply.Loss, c.reply.Norm, c.reply.Sizes = result.Loss, result.Norm, result.Retraction.PrimalSizes()
	return nil
}

func (c *call) archive(context.Context) error {
	return c.putArchive(archive.New(c.reduction.Complex(), c.reduction.compressed))
}

// useMap applies a map to the call's signals, or without any gives its matrix.
func (c *call) useMap(ctx context.Context) error {
	n := c.reduction.Complex().PrimalDegree(*c.Degree)
	m, back := c.reduction.Psi(n), c.reduction.Phi(n)
	if z := c.reduction.compressed; z != nil && z.Keep == morse.Cycles {
		m, back = back.Adjoint(), m.Adjoint() // s goes to Φ†s, and comes back as Ψ†Φ†s
	}
	if c.Map == "phi" {
		m = back
	}
	if c.Transpose {
		m = m.T()
	}
	if x, ok := c.arrays["x"]; ok {
		return c.putSignal(m.Apply(ctx, &chain.Signal{Degree: n, Width: x.Shape[1], Values: view[float64](x.Data)}))
	}
	return c.putMatrix(m.Matrix(ctx))
}

func (c *call) matching(context.Context) error {
	var rows []int64
	for _, p := range c.reduction.PrimalMatching() {
		rows = append(rows, int64(p.Degree), int64(p.Upper), int64(p.Lower), 0)
		if p.Split {
			rows[len(rows)-1] = 1
		}
	}
	put(c, "matching", "int64", rows, -1, 4)
	return nil
}

// reduced assembles the reduced complex in the user's degrees, as nobody's dual.
func (c *call) reduced(ctx context.Context) error {
	reduced, err := c.reduction.Reduced(ctx)
	if err != nil {
		return err
	}
	if c.reduction.Complex().IsDual() {
		reduced = reduced.Dual()
	}
	degrees := make([]chain.Degree, reduced.Dim()+1)
	for n := range degrees {
		degrees[n] = reduced.Degree(n)
	}
	c.object = object{isSheaf: c.isSheaf, usualBackend: c.usualBackend, tolerance: c.tolerance}
	return c.made(chain.Assemble(degrees, chain.Vertices{}))
}

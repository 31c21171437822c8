package backend

import "context"

// A Blocker is a backend that stores block cells itself.
type Blocker interface {
	// OpenBlocks is like Backend.Open, with the rows and columns of m
	// grouped into cells.
	OpenBlocks(ctx context.Context, m *Matrix, lower, upper Layout) (Operator, error)
}

// A Limiter is a backend that cannot hold operators of every size.
type Limiter interface {
	// Fits returns an error that says what to use instead if an operator
	// with that many rows and columns is too large.
	Fits(rows, cols int) error
}

// Fits reports whether b can hold an operator of m's size, without allocating.
func Fits(b Backend, m *Matrix) error {
	if m == nil {
		return m.Validate()
	}
	if l, ok := b.(Limiter); ok {
		return l.Fits(m.Rows, m.Cols)
	}
	return nil
}

// A Prefetcher is an operator that gains from knowing its next pivots.
type Prefetcher interface {
	// Prefetch hints that the pairs may soon be eliminated. They need not be
	// valid. It appends to lowers and uppers some cells near them, with repeats,
	// so that the caller can fetch its own data about those too.
	Prefetch(pairs []Pair, lowers, uppers []int32) (newLowers, newUppers []int32)
}

// A Runner is a backend that chooses a whole sequence of pairs where its
// storage is, which saves a backend in another process a call for each pair.
// Package morse runs a job for any backend with RunJob.
type Runner interface {
	// Run returns the pairs that the job's strategy takes. It returns an
	// error that wraps errors.ErrUnsupported to leave the job to the caller.
	// If progress is not nil, it is called with the number of pairs so far.
	Run(ctx context.Context, job *Job, progress func(pairs int)) (*Outcome, error)
}

// A Job asks for a sequence of pairs on one operator.
type Job struct {
	Matrix       *Matrix
	Lower, Upper Layout

	// Strategy is "greedy", "cumulative" or "random".
	Strategy string
	Seed     uint64

	// Signal holds Width vectors over the rows of Matrix, and Gram their
	// inner product, which is the standard one if Gram is nil.
	Signal []float64
	Width  int
	Gram   *Matrix

	// MaxPairs and MaxRank bound the number of pairs and the number of lower
	// coordinates that they span.
	MaxPairs, MaxRank int

	// Tolerance is the relative size below which a pivot counts as zero.
	Tolerance float64

	// MaxBytes bounds the storage that elimination may fill. Zero is no bound.
	MaxBytes int64
}

// An Outcome is the result of a Job.
type Outcome struct {
	// Pairs is the sequence taken. The first Whole pair cells; the others
	// pair single coordinates of cells whose blocks could not be inverted.
	Pairs []Pair
	Whole int

	// Filled reports that the job stopped early at MaxBytes.
	Filled bool

	// Doubtful counts the pivots taken or refused that lay near the tolerance.
	Doubtful int
}

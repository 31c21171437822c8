package job

import (
	"context"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/verify"
)

// A Trip is what became of a signal on its way into an archive and back.
type Trip struct {
	Strategy     string  `json:"strategy"`
	Lift         string  `json:"lift"`
	Pairs        int     `json:"pairs"`
	ArchiveBytes int     `json:"archive_bytes"`
	Loss         float64 `json:"loss"`

	// KeptChange is the change in the kept part, relative to the signal.
	KeptChange float64 `json:"kept_change"`
}

// RoundTrip compresses s, reconstructs it from its archive and measures the outcome.
func RoundTrip(ctx context.Context, e morse.Engine, c *chain.Complex, s *chain.Signal, o morse.Options) (Trip, error) {
	r, err := e.Compress(ctx, c, s, o)
	if err != nil {
		return Trip{}, err
	}
	stored, err := archive.New(c, r.Compressed)
	if err != nil {
		return Trip{}, err
	}
	z, err := stored.Compressed(c)
	if err != nil {
		return Trip{}, err
	}
	back, err := e.Reconstruct(ctx, c, z)
	if err != nil {
		return Trip{}, err
	}
	t := Trip{Strategy: o.Strategy.Name(), Lift: o.Lift.String(), Pairs: len(r.Retraction.Matching()), ArchiveBytes: len(stored.Bytes())}
	t.KeptChange, t.Loss, err = verify.Kept(ctx, e, c, o.Keep, s, back)
	return t, err
}

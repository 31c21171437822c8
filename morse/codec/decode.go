package codec

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
)

// ErrMismatch reports bytes that do not decode to the values that were encoded.
var ErrMismatch = errors.New("the data is damaged, or was encoded for another complex or with other options")

// Decode returns the set of width signals in data, which [Coder.Encode] made for
// the same complex, places, weights and options. Otherwise it fails with [ErrMismatch].
func (c *Coder) Decode(ctx context.Context, data []byte, width int) (*chain.Signal, error) {
	if rest, ok := bytes.CutPrefix(data, []byte(version2)); ok {
		known, err := c.DecodeGiven(ctx, rest, width, Prior{})
		if err != nil {
			return nil, err
		}
		return known.Signal, nil
	}
	if err := c.checkWidth(width); err != nil {
		return nil, err
	}
	c.progress("analysing the complex", 0, 0)
	in, err := c.openStream(ctx, entropy.NewDecoder(data), c.newSiteSource(), header{}, nil)
	if err != nil {
		return nil, err
	}
	s, decoded := c.newSignal(width), mem.Make[float64](c.size())
	for j := range width {
		c.progress("decoding", j, width)
		if err := in.codeSignal(ctx, decoded, precision{}, nil); err != nil {
			return nil, err
		}
		c.setColumn(s, j, decoded)
	}
	if in.bits.Raw(0, checksumBits) != checksum(s.Values) || c.checkSignal(s) != nil {
		return nil, ErrMismatch
	}
	return s, nil
}

// checkWidth returns an error unless c can decode so many signals.
func (c *Coder) checkWidth(width int) error {
	if c == nil || c.plan == nil {
		return errNoCoder
	}
	if width < 1 || int64(width) > 1<<31/int64(max(c.size(), 1)) {
		return fmt.Errorf("cannot decode %d signals of %d values", width, c.size())
	}
	return headroom.Check(8 * int64(width) * int64(c.size()))
}

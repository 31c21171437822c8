// Package limit bounds what the builders make of a small input.
package limit

import (
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/internal/sys/footprint"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// ErrTooLarge is wrapped by every refusal.
var ErrTooLarge = errors.New("complex is too large")

// A Budget counts boundary entries against the limit.
type Budget struct{ limit, spent int64 }

// For returns the budget for an input of that many vertex numbers.
func For(input int) Budget { return Budget{limit: 1<<25 + 64*int64(input)} }

// Spend accounts for more cells with that many faces each.
func (b *Budget) Spend(cells, faces int) error {
	entries := int64(cells) * int64(faces)
	b.spent += entries
	if b.spent > b.limit || entries >= math.MaxInt32 {
		return b.refusal()
	}
	return nil
}

// Check returns an error unless there is memory for the entries spent: an
// index, a value and a vertex for each.
func (b *Budget) Check() error { return headroom.Check((footprint.Entry + footprint.Index) * b.spent) }

func (b *Budget) refusal() error {
	return fmt.Errorf("%w: its boundaries would have more than %d entries", ErrTooLarge, min(b.limit, math.MaxInt32))
}

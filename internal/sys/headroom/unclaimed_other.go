//go:build !linux

package headroom

import "math"

func (Share) unclaimed() int64 { return math.MaxInt64 }

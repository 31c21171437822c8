//go:build !linux

package headroom

import "math"

func unclaimed() int64 { return math.MaxInt64 }

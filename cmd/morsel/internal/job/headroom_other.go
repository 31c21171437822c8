//go:build !linux

package job

import "math"

// Headroom returns [math.MaxInt64], since no limit on memory is known.
func Headroom() int64 { return math.MaxInt64 }

package pack

import (
	"cmp"
	"errors"
	"strconv"
	"strings"

	"github.com/morsel/morsel/morse"
)

// Options say which part of a case or pack to deal with, and how. The zero value
// takes all of it, and lacks only the backend that [Write] needs.
type Options struct {
	// Times limits [Write], [Verify] and [Unpack] to some times. The mesh in force at
	// those times comes along, as does all that is outside the time folders.
	Times Range

	// Fields, if there are any, limits [Unpack] to the fields with these names, such as
	// U or, for one region, fluid/U.
	Fields []string

	// Revision makes [Unpack] and [Open] give each file that has changed as it was in
	// that revision, counted from 1, or in its last if it has fewer. Zero means the
	// current one.
	Revision int

	// Rank is the share of the work to take.
	Rank Rank

	// CacheBytes limits what a [Reader] keeps of decoded data, and as much again of
	// analysed meshes. It always keeps the last mesh. Zero means 256 MiB.
	CacheBytes int64

	// Engine gives the backend, and takes progress and warnings.
	Engine morse.Engine
}

// A Range is the times from one to another, both included. The zero value is all times.
type Range struct {
	from, to float64
	text     string
}

// ParseRange reads FROM:TO, where either may be left out, or a single time.
func ParseRange(text string) (Range, error) {
	from, to, ok := strings.Cut(text, ":")
	if !ok {
		to = from
	}
	r := Range{text: text}
	var fromErr, toErr error
	r.from, fromErr = strconv.ParseFloat(cmp.Or(from, "-inf"), 64)
	r.to, toErr = strconv.ParseFloat(cmp.Or(to, "inf"), 64)
	if text == "" || fromErr != nil || toErr != nil || !(r.from <= r.to) {
		return Range{}, errors.New("want a time, or FROM:TO with FROM no later than TO, such as 100: or 0.5:2")
	}
	return r, nil
}

func (r Range) isAll() bool { return r.text == "" }

// admits reports whether a folder is anything but a time outside r.
func (r Range) admits(folder string) bool {
	t, ok := timeOf(folder)
	return !ok || r.isAll() || r.from <= t && t <= r.to
}

// follows reports whether all of r is later than a time.
func (r Range) follows(time string) bool {
	t, _ := timeOf(time)
	return !r.isAll() && t < r.from
}

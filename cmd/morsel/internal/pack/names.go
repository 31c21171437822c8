package pack

import (
	"cmp"
	"errors"
	"math"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// top is the folder of the case itself, which is treated like a subdomain.
	top = "."

	// The pieces that are not times.
	constantPiece = "constant"
	otherPiece    = "other"
)

var (
	subdomainPattern = regexp.MustCompile(`^(processor\d+|processors\d+(_\d+-\d+)?)$`)
	timePattern      = regexp.MustCompile(`^-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

// timeOf returns the time that a folder or a piece is named after.
func timeOf(name string) (float64, bool) {
	t, err := strconv.ParseFloat(name, 64)
	return t, err == nil && timePattern.MatchString(name)
}

func isTime(name string) bool {
	_, ok := timeOf(name)
	return ok
}

func isPiece(name string) bool { return name == constantPiece || name == otherPiece || isTime(name) }

// sortPieces returns the distinct pieces: those that are not times, and then the
// times in order.
func sortPieces(pieces []string) []string {
	key := func(name string) float64 {
		if t, ok := timeOf(name); ok {
			return t
		}
		return math.Inf(-1)
	}
	slices.SortFunc(pieces, func(a, b string) int { return cmp.Or(cmp.Compare(key(a), key(b)), cmp.Compare(a, b)) })
	return slices.Compact(pieces)
}

// sortSubdomains returns the distinct folders, with processor9 before processor10.
func sortSubdomains(folders []string) []string {
	slices.SortFunc(folders, func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) })
	return slices.Compact(folders)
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

// pick returns the pieces that are not times outside r.
func (r Range) pick(pieces []string) []string {
	return slices.DeleteFunc(slices.Clone(pieces), func(piece string) bool {
		t, ok := timeOf(piece)
		return ok && !r.isAll() && (t < r.from || t > r.to)
	})
}

// A name is a path with slashes. It is stored with percent escapes, since a file's
// name need not be the UTF-8 that JSON asks for.
type name string

func (n name) MarshalText() ([]byte, error) {
	return []byte(strings.ReplaceAll(url.PathEscape(string(n)), "%2F", "/")), nil
}

func (n *name) UnmarshalText(text []byte) error {
	plain, err := url.PathUnescape(string(text))
	*n = name(plain)
	return err
}

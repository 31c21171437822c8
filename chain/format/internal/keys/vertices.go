// Package keys finds the cells of a complex by what users call them: vertices
// by label or name, simplices by their vertices, and other cells by name.
package keys

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/sys/mem"
)

// Labels finds vertices by their numbers in the user's file.
type Labels struct {
	first  int64
	count  int
	dense  []int32 // by distance from first, if there are few gaps
	sparse []int64 // all labels, if there are many
}

// NewLabels indexes the vertices of c.
func NewLabels(c *chain.Complex) *Labels {
	labels := c.Vertices().Labels
	l := &Labels{count: c.Cells(0)}
	if len(labels) == 0 {
		return l
	}
	l.first = labels[0]
	switch span := uint64(labels[len(labels)-1] - l.first); {
	case span == uint64(len(labels)-1):
	case span < 8*uint64(len(labels)) && slices.IsSorted(labels):
		l.count = int(span) + 1
		l.dense = mem.Filled[int32](l.count, -1)
		for v, label := range labels {
			l.dense[label-l.first] = int32(v)
		}
	default:
		l.sparse = labels
	}
	return l
}

// Find returns the position of the vertex with a label, or −1.
func (l *Labels) Find(label int64) int32 {
	switch offset := uint64(label - l.first); {
	case l.sparse != nil:
		v, ok := slices.BinarySearch(l.sparse, label)
		if ok {
			return int32(v)
		}
		return -1
	case offset >= uint64(l.count):
		return -1
	case l.dense != nil:
		return l.dense[offset]
	default:
		return int32(offset)
	}
}

// Names finds cells by their names.
type Names map[string]int32

// NewNames indexes a list of names. It returns nil if they cannot serve as
// keys, because two are alike or one cannot be written.
func NewNames(list []string) Names {
	names := make(Names, len(list))
	for i, name := range list {
		names[name] = int32(i)
		if len(names) != i+1 || !table.IsWritable(name) {
			return nil
		}
	}
	return names
}

// Find returns the position of the cell with a name, or else with its [Canonical] form, or −1.
func (n Names) Find(name []byte) int32 {
	i, ok := n[string(name)]
	if ok {
		return i
	}
	i, ok = n[Canonical(name)]
	if ok {
		return i
	}
	return -1
}

// Canonical returns a name without blanks around it and with accents composed,
// so that names that look the same are the same.
func Canonical(name []byte) string { return norm.NFC.String(strings.TrimSpace(string(name))) }
